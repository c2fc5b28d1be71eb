"""The shipped atlas: with nothing cached, and after small changes.

The items of `--part` are the plants.
"""

import shutil
import tempfile
from pathlib import Path

from benchmarks.common import ROOT, build, show


def with_plants(folder, names):
    shutil.copytree(ROOT / "plants", folder / "plants")
    for plant in (folder / "plants").glob("*.yaml"):
        if plant.name not in names:
            plant.unlink()
    return sorted((folder / "plants").glob("*.yaml"))


def main(options):
    names = options.share_of(sorted(plant.name for plant in (ROOT / "plants").glob("*.yaml")))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def timed(label):
            show(label, build(folder, "--jobs", options.jobs))

        show("plants", ", ".join(plant.stem for plant in with_plants(folder, names)))
        timed("with nothing cached")
        timed("again, with nothing changed")
        if (plant := folder / "plants" / "storvatnet.yaml").exists():
            plant.write_text(plant.read_text("utf-8").replace("length_m: 600", "length_m: 660"), "utf-8")
            timed("after a change to Storvatnet")
        (folder / "templates").mkdir()
        (folder / "templates" / "custom.css").write_text("h1 { color: black }")
        timed("after a change to a template")
