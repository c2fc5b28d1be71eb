"""What the benchmarks share."""

import os
import subprocess
import sys
import tarfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "data" / "cases"
CORE = "sst,throttled,2cst,dst,acst"
RELEASE = "29bf1ce"


class Timed(NamedTuple):
    seconds: float
    memory: float  # MB; the peak of the largest process
    first_choice: float | None  # s until the choice among the core variants was printed


def show(label, value):
    print(f"  {label:<62}{value}", flush=True)


def unpack_release(folder):
    """Its code runs with this folder as PYTHONPATH."""
    archive = Path(folder, "release.tar")
    subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")


def command(*arguments, cwd=ROOT, **environment):
    """One run of the command line."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [Path(sys.executable).with_name("surge-atlas"), *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {key: str(value) for key, value in environment.items()},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    )
    choices = [time.perf_counter() - began for line in process.stderr if b"so far" in line]
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return Timed(time.perf_counter() - began, usage.ru_maxrss / 1024, min(choices, default=None))
