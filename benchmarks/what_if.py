"""The time on the clock until a build of the new plant names its choice after a `--set`, with nothing cached."""

import tempfile
from pathlib import Path

from benchmarks.common import CORE, NEW_PLANT, build, show

SETTINGS = "G1.discharge_m3s=52", "headrace.length_m=8000"
PROVISIONAL, CHOICE = "provisional", "so far"  # in the lines that name them
QUICK = "--no-studies", "--format", "html", "--variants", ",".join(CORE)


def main(options):
    for setting in options.share_of(SETTINGS):
        with tempfile.TemporaryDirectory() as name:
            timed = build(Path(name), NEW_PLANT, "--set", setting, *QUICK, "--jobs", options.jobs)
        times = {"provisional": timed.until(PROVISIONAL), "choice": timed.until(CHOICE), "pages": timed.seconds}
        show(setting, "; ".join(f"{what} {at:.1f} s" if at else f"no {what} line" for what, at in times.items()))
