"""A whole verification of a sized design, without the runs that its sizing found."""

import time
from itertools import groupby

from atlas.files.loading import load_plant
from atlas.verification.assessment import assess
from benchmarks.common import CORE, DEODAR, NEW_PLANT, show
from benchmarks.designs import sized

DESIGNS = [*((NEW_PLANT, variant) for variant in CORE), (DEODAR, "throttled")]


def main(options):
    total = 0.0
    for path, pairs in groupby(options.share_of(DESIGNS), key=lambda pair: pair[0]):
        for name, _, design in sized(load_plant(path), [name for _, name in pairs]):
            if isinstance(design, str):
                show(f"{path.stem}, {name}", f"no design: {design}")
                continue
            began = time.process_time()
            assess(design.plant)
            seconds = time.process_time() - began
            total += seconds
            show(f"{path.stem}, {name}", f"{seconds:.2f} s of processor time")
    show("all together", f"{total:.2f} s of processor time")
