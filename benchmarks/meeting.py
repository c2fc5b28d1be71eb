"""A new plant with every default, and a what-if on it, beside the last release on two cores."""

import tempfile
from pathlib import Path

from benchmarks.common import CASES, CORE, RELEASE, command, show, unpack_release


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, release = Path(name), Path(name, "release")
        release.mkdir()
        unpack_release(release)

        def build(*options, **code):
            command("simulate", CASES / "common.yaml", "--case", "steady", cwd=folder, **code)  # compiles the engine
            arguments = "build", CASES / "new-plant.yaml", "--jobs", 2, "-o", "old" if code else "new", *options
            return command(*arguments, cwd=folder, SURGE_ATLAS_CACHE=folder / "cache", **code)

        before, now = build(PYTHONPATH=release), build()
        show(f"from YAML to PDF, {RELEASE}", f"{before.seconds:.0f} s, {before.memory:.0f} MB")
        show("now", f"{now.seconds:.0f} s, {now.memory:.0f} MB: {now.seconds / before.seconds:.1f} times as long")
        show("until the choice among the core variants", f"{now.first_choice:.0f} s")
        what_if = build("--set", "G1.discharge_m3s=52", "--no-studies", "--format", "html", "--variants", CORE)
        show("a what-if on the core variants, until the choice", f"{what_if.first_choice:.0f} s")
        show("and until its pages", f"{what_if.seconds:.0f} s")
