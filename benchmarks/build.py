"""The first compilation, and a build on one worker against two."""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks.common import CASES, CORE, command, show

ROUNDS = 3


def main():
    with tempfile.TemporaryDirectory() as name:
        steady = "simulate", CASES / "common.yaml", "--case", "steady"
        cold, warm = (command(*steady, cwd=name, NUMBA_CACHE_DIR=Path(name, "numba")).seconds for _ in range(2))
        show("first compilation", f"{cold - warm:.1f} s")
        command(*steady, cwd=name)
        build = "build", CASES / "new-plant.yaml", "--variants", CORE, "--no-cache", "--jobs"
        rounds = ([command(*build, jobs, cwd=name).seconds for jobs in (2, 1)] for _ in range(ROUNDS))
        two, one = zip(*rounds, strict=True)
        for label, times in (("a new plant, five variants, to PDF, two workers", two), ("the same, one worker", one)):
            show(label, ", ".join(f"{seconds:.1f}" for seconds in times) + " s")
        show("two workers over one, from the medians", f"{median(one) / median(two):.2f}")
