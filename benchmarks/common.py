"""What the benchmarks share: their options, the commit that they compare with, and how a process is timed."""

import json
import math
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "data" / "cases"
NEW_PLANT, DEODAR = CASES / "new-plant.yaml", ROOT / "tests" / "data" / "sizing" / "deodar.yaml"
CORE = ("sst", "throttled", "2cst", "dst", "acst")
RELEASE = "48b4345"
KEPT = ROOT / "build" / RELEASE  # that commit's code and designs, which never change


class Options(NamedTuple):
    part: int = 1
    parts: int = 1
    jobs: int = 2
    alone: bool = False

    def share_of(self, items):
        return list(items)[self.part - 1 :: self.parts]

    def repeats(self, count):
        return range(math.ceil(count / self.parts))

    def codes(self):
        """By label, the folders whose package is to be timed."""
        return {"now": ROOT} | ({} if self.alone else {RELEASE: release()})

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


def show_ratio(label, seconds):
    """`seconds` is by the labels of `Options.codes`."""
    if RELEASE in seconds:
        show(f"{label}: now over {RELEASE}", f"{seconds['now'] / seconds[RELEASE]:.2f}")


def release():
    """The folder with that commit's files."""
    if not (KEPT / "code").exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=KEPT) as name:
            subprocess.run(["git", "archive", "-o", Path(name, "code.tar"), RELEASE], cwd=ROOT, check=True)
            with tarfile.open(Path(name, "code.tar")) as files:
                files.extractall(Path(name, "code"), filter="data")
            Path(name, "code").rename(KEPT / "code")
    return KEPT / "code"


def _timed(code, arguments, cwd, environment):
    began = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, arguments)),
        cwd=cwd,
        env=os.environ | {key: str(value) for key, value in {"PYTHONPATH": code, **environment}.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    with process.stdout:
        lines = [(time.perf_counter() - began, line) for line in process.stdout]
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise RuntimeError(f"{' '.join(process.args)} failed in {code}:\n{''.join(line for _, line in lines[-30:])}")
    return Timed(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, lines)


def probe(code, *arguments, **environment):
    """What probe.py finds with the package in the folder `code`, and its process's peak memory in MB."""
    timed = _timed(code, [sys.executable, "-P", ROOT / "benchmarks" / "probe.py", *arguments], code, environment)
    return next(json.loads(line) for _, line in timed.lines if line.startswith("{")), timed.memory


def build(code, folder, *arguments):
    """One build in `folder`, which also holds its cache. The engines are compiled before the time is taken."""
    probe(code, "compile")
    folder.mkdir(parents=True, exist_ok=True)
    command = [Path(sys.executable).with_name("surge-atlas"), "build", *arguments]
    return _timed(code, command, folder, {"SURGE_ATLAS_CACHE": folder / "cache"})


def keep_designs(output, plant, variants=()):
    """Those that the released commit wrote for a plant. The folder appears whole or not at all."""
    if not (folder := _designs_folder(plant, variants)).exists():
        (partial := folder.with_name(f"{folder.name}.partial")).mkdir(parents=True, exist_ok=True)
        for design in (output / plant.stem).glob("*.yaml"):
            (partial / design.name).write_bytes(design.read_bytes())
        partial.rename(folder)


def _designs_folder(plant, variants):
    return KEPT / "designs" / "-".join((plant.stem, *variants))


def released_designs(plant, variants, jobs):
    """The design files that the released commit writes for a plant's file; without `variants`, for the plant's own."""
    if not (folder := _designs_folder(plant, variants)).exists():
        show(f"{plant.stem}: sizing with {RELEASE}", "once; the designs are kept")
        options = "--variants", ",".join(variants), "--no-studies", "--format", "data", "--jobs", jobs
        build(release(), KEPT / "work", plant, *options, "-o", folder.name)
        keep_designs(KEPT / "work" / folder.name, plant, variants)
    return sorted(folder.glob("*.yaml"))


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
