"""The shipped atlas on two cores: cold, beside that of the last release, and after small changes."""

import shutil
import tempfile
from pathlib import Path

from benchmarks.common import CASES, RELEASE, ROOT, command, show, unpack_release


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, release = Path(name), Path(name, "release")
        release.mkdir()
        unpack_release(release)
        shutil.copytree(ROOT / "plants", folder / "plants")

        def build(label, cwd=folder, **code):
            command("simulate", CASES / "common.yaml", "--case", "steady", cwd=cwd, **code)  # compiles the engine
            timed = command("build", "--jobs", 2, cwd=cwd, SURGE_ATLAS_CACHE=cwd / "cache", **code)
            show(label, f"{timed.seconds:.0f} s, {timed.memory:.0f} MB")
            return timed.seconds

        before = build(f"{RELEASE}, with its own plants and variants", release, PYTHONPATH=release)
        now = build("now, nothing cached")
        show("now over then", f"{now / before:.1f}")
        build("again, with nothing changed")
        plant = folder / "plants" / "storvatnet.yaml"
        plant.write_text(plant.read_text("utf-8").replace("length_m: 600", "length_m: 660"), "utf-8")
        build("after a change to one plant")
        (folder / "templates").mkdir()
        (folder / "templates" / "custom.css").write_text("h1 { color: black }")
        build("after a change to a template")
