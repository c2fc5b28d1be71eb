"""Whole builds: cold, cached, after small changes, and on one worker against two."""

import shutil
import tempfile
from pathlib import Path

from benchmarks.common import CASES, CORE, ROOT, command, show


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def build(label, *arguments, **environment):
            seconds, memory = command(
                "build", *arguments, cwd=folder, SURGE_ATLAS_CACHE=folder / "cache", **environment
            )
            show(label, f"{seconds:.1f} s, {memory:.0f} MB")
            return seconds

        steady = "simulate", CASES / "common.yaml", "--case", "steady"
        cold, warm = (command(*steady, NUMBA_CACHE_DIR=folder / "numba")[0] for _ in range(2))
        show("first compilation", f"{cold - warm:.1f} s")
        command(*steady)
        new_plant = CASES / "new-plant.yaml", "--variants", CORE, "--no-cache", "-o", "one"
        two = build("a new plant, five variants, to PDF, two workers", *new_plant, "--jobs", 2)
        one = build("the same, one worker", *new_plant, "--jobs", 1)
        show("two workers over one", f"{one / two:.2f}")
        shutil.copytree(ROOT / "plants", folder / "plants")
        build("every shipped plant, nothing cached, two workers", "--jobs", 2)
        build("again, with nothing changed", "--jobs", 2)
        plant = folder / "plants" / "storvatnet.yaml"
        plant.write_text(plant.read_text("utf-8").replace("length_m: 600", "length_m: 660"), "utf-8")
        build("after a change to one plant", "--jobs", 2)
        (folder / "templates").mkdir()
        (folder / "templates" / "custom.css").write_text("h1 { color: black }")
        build("after a change to a template", "--jobs", 2)
