"""Short builds on two workers, each sent one Ctrl-C at a random moment."""

import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from benchmarks.common import CASES, show

BUILDS = 50
HANG_SECONDS = 30
ARGUMENTS = "--variants", "sst,none", "--format", "data", "--no-studies", "--no-cache", "--jobs", "2"


def start(output):
    """In a process group of its own, since a terminal sends Ctrl-C to the workers too."""
    command = [Path(sys.executable).with_name("surge-atlas"), "build", CASES / "common.yaml", *ARGUMENTS, "-o", output]
    return subprocess.Popen(command, start_new_session=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_for_staging(process, output):
    """The workers are started right after it."""
    while process.poll() is None and not any(output.glob(".atlas-staging*")):
        time.sleep(0.005)


def contents(output):
    return {path: path.read_bytes() for path in output.rglob("*") if path.is_file()}


def main(options):
    chance, counts, waits = random.Random(0), Counter(), []
    with tempfile.TemporaryDirectory() as name:
        output = Path(name)
        for _ in range(2):  # the first may compile
            process, began = start(output), time.perf_counter()
            wait_for_staging(process, output)
            starting = time.perf_counter() - began
            process.communicate()
            assert process.returncode == 0
            working = time.perf_counter() - began - starting
        before = contents(output)
        while len(waits) < len(options.repeats(BUILDS)):
            process = start(output)
            if chance.random() < 0.2:
                time.sleep(chance.uniform(0, starting))
            else:
                wait_for_staging(process, output)
                time.sleep(working * chance.random() ** 2)  # most often while the workers start
            if process.poll() is not None:
                continue
            os.killpg(process.pid, signal.SIGINT)
            sent = time.perf_counter()
            try:
                _, errors = process.communicate(timeout=HANG_SECONDS)  # the workers hold these pipes too
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                _, errors = process.communicate()
                counts["hung"] += 1
            waits.append(time.perf_counter() - sent)
            counts["printed a traceback"] += "Traceback" in errors
            counts["changed the folder, or left files in it"] += contents(output) != before
    show("interrupted builds", len(waits))
    for label in ("hung", "printed a traceback", "changed the folder, or left files in it"):
        show(label, counts[label])
    show("longest time from Ctrl-C until all processes had ended", f"{max(waits):.2f} s")
