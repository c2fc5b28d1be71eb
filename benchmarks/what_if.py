"""The time on the clock until a build of the new plant names its choice after a `--set`, with nothing cached."""

import tempfile
from pathlib import Path

from benchmarks.common import CORE, NEW_PLANT, build, show, show_ratio

SETTINGS = "G1.discharge_m3s=52", "headrace.length_m=8000"
QUICK = "--no-studies", "--format", "html", "--variants", ",".join(CORE)


def main(options):
    for setting in options.share_of(SETTINGS):
        seconds = {}
        for label, code in options.codes().items():
            with tempfile.TemporaryDirectory() as name:
                timed = build(code, Path(name), NEW_PLANT, "--set", setting, *QUICK, "--jobs", options.jobs)
            seconds[label] = timed.first_choice or timed.seconds
            early = "" if timed.first_choice else " (NO EARLY CHOICE WAS PRINTED)"
            show(f"{setting}: {label}: the choice; the pages", f"{seconds[label]:.1f} s{early}; {timed.seconds:.1f} s")
        show_ratio(setting, seconds)
