"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "data" / "cases"
CORE = "sst,throttled,2cst,dst,acst"


def show(label, value):
    print(f"  {label:<62}{value}", flush=True)


def command(*arguments, cwd=ROOT, **environment):
    """Seconds, and the peak memory in MB of the largest process, for one run of the command line."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [Path(sys.executable).with_name("surge-atlas"), *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {key: str(value) for key, value in environment.items()},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - began, usage.ru_maxrss / 1024
