"""What the benchmarks share: their options, their plants, and how a process is timed."""

import math
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "data" / "cases"
NEW_PLANT, DEODAR = CASES / "new-plant.yaml", ROOT / "tests" / "data" / "sizing" / "deodar.yaml"
CORE = ("sst", "throttled", "2cst", "dst", "acst")


class Options(NamedTuple):
    part: int = 1
    parts: int = 1
    jobs: int = 2

    def share_of(self, items):
        return list(items)[self.part - 1 :: self.parts]

    def repeats(self, count):
        return range(math.ceil(count / self.parts))

    def map(self, function, items):
        """The results in order, each as soon as it is there."""
        from joblib import Parallel, delayed

        return Parallel(self.jobs, return_as="generator")(map(delayed(function), items))


class Timed(NamedTuple):
    seconds: float  # of the clock
    processor: float  # s, with the workers
    memory: float  # MB; the peak of the largest process
    lines: list[tuple[float, str]]  # what it printed, and after how many seconds

    def until(self, words):
        """The seconds until a line with these words was printed, or None."""
        return next((seconds for seconds, line in self.lines if words in line), None)

    def __str__(self):
        return f"{self.processor:.1f} s of processor time, in {self.seconds:.1f} s; {self.memory:.0f} MB"


def show(label, value):
    print(f"  {label:<61} {value}", flush=True)


def run(arguments, cwd=ROOT, **environment):
    """Times a command, which imports this checkout's package."""
    began = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, arguments)),
        cwd=cwd,
        env=os.environ | {key: str(value) for key, value in {"PYTHONPATH": ROOT, **environment}.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    with process.stdout:
        lines = [(time.perf_counter() - began, line) for line in process.stdout]
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise RuntimeError(f"{' '.join(process.args)} failed:\n{''.join(line for _, line in lines[-30:])}")
    return Timed(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, lines)


def compile_loops(**environment):
    """Times a process that compiles both loops of the engine, or loads them if they are cached."""
    return run([sys.executable, "-m", "benchmarks.compilation"], **environment)


def build(folder, *arguments):
    """Times one build in `folder`, which also holds its cache. The engine is compiled before the time is taken."""
    compile_loops()
    command = [Path(sys.executable).with_name("surge-atlas"), "build", *arguments]
    return run(command, folder, SURGE_ATLAS_CACHE=folder / "cache")


@contextmanager
def time_in(owner, name):
    """A list that gets the processor time of each call of a function."""
    function, seconds = getattr(owner, name), []

    def timed(*arguments):
        began = time.process_time()
        found = function(*arguments)
        seconds.append(time.process_time() - began)
        return found

    with patch.object(owner, name, timed):
        yield seconds
