"""The shipped atlas: with nothing cached, after small changes, and as the released commit builds its own plants.

The items of `--part` are the plants.
"""

import shutil
import tempfile
from pathlib import Path

from benchmarks.common import RELEASE, ROOT, build, keep_designs, release, show, show_ratio


def with_plants(folder, code, names):
    shutil.copytree(code / "plants", folder / "plants")
    for plant in (folder / "plants").glob("*.yaml"):
        if plant.name not in names:
            plant.unlink()
    return sorted((folder / "plants").glob("*.yaml"))


def main(options):
    names = options.share_of(sorted(plant.name for plant in (ROOT / "plants").glob("*.yaml")))
    with tempfile.TemporaryDirectory() as name:
        folder, seconds = Path(name, "now"), {}

        def timed(label, code=ROOT, folder=folder):
            show(label, found := build(code, folder, "--jobs", options.jobs))
            return found.processor

        show("plants", ", ".join(plant.stem for plant in with_plants(folder, ROOT, names)))
        seconds["now"] = timed("now, nothing cached")
        timed("again, with nothing changed")
        if (plant := folder / "plants" / "storvatnet.yaml").exists():
            plant.write_text(plant.read_text("utf-8").replace("length_m: 600", "length_m: 660"), "utf-8")
            timed("after a change to Storvatnet")
        (folder / "templates").mkdir()
        (folder / "templates" / "custom.css").write_text("h1 { color: black }")
        timed("after a change to a template")
        if not options.alone:
            plants = with_plants(Path(name, RELEASE), release(), names)
            seconds[RELEASE] = timed(f"{RELEASE}, nothing cached", release(), Path(name, RELEASE))
            for plant in plants:
                keep_designs(Path(name, RELEASE, "output"), plant)  # which spares `margins` the sizing
        show_ratio("processor time", seconds)
