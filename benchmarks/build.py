"""Whole builds: cold, cached, after small changes, and on one worker against two."""

import shutil
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.common import CASES, CORE, ROOT, command, show

ROUNDS = 3


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def timed(*arguments):
            return command("build", *arguments, cwd=folder, SURGE_ATLAS_CACHE=folder / "cache")

        def build(label, *arguments):
            show(label, "{:.1f} s, {:.0f} MB".format(*timed(*arguments)))

        steady = "simulate", CASES / "common.yaml", "--case", "steady"
        cold, warm = (command(*steady, NUMBA_CACHE_DIR=folder / "numba")[0] for _ in range(2))
        show("first compilation", f"{cold - warm:.1f} s")
        command(*steady)
        new_plant = CASES / "new-plant.yaml", "--variants", CORE, "--no-cache", "-o", "one"
        two, one = zip(*([timed(*new_plant, "--jobs", jobs)[0] for jobs in (2, 1)] for _ in range(ROUNDS)), strict=True)
        for label, times in (("a new plant, five variants, to PDF, two workers", two), ("the same, one worker", one)):
            show(label, ", ".join(f"{seconds:.1f}" for seconds in times) + " s")
        show("two workers over one, from the medians", f"{median(one) / median(two):.2f}")
        shutil.copytree(ROOT / "plants", folder / "plants")
        build("every shipped plant, nothing cached, two workers", "--jobs", 2)
        build("again, with nothing changed", "--jobs", 2)
        plant = folder / "plants" / "storvatnet.yaml"
        plant.write_text(plant.read_text("utf-8").replace("length_m: 600", "length_m: 660"), "utf-8")
        build("after a change to one plant", "--jobs", 2)
        (folder / "templates").mkdir()
        (folder / "templates" / "custom.css").write_text("h1 { color: black }")
        build("after a change to a template", "--jobs", 2)
