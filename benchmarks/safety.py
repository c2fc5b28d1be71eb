"""Random operation against the five core variants of forty random plants that served no tuning.

Each design that is called sound gets 20 000 sequences; a conditional one under its conditions. The items of `--part`
are the designs. SAFETY_PLANTS=FIRST:AFTER takes other seeds, which is needed once these have served to mend a fault.
"""

import os
import time
from collections import Counter
from itertools import groupby, product

from atlas.plant.elements import Unit
from atlas.studies.sheet.variant import variant_result
from atlas.verification.stress import stress
from benchmarks.common import CORE, show
from benchmarks.designs import sized
from tests.plausible import varied_plant

SEEDS = range(*map(int, os.environ.get("SAFETY_PLANTS", "258:298").split(":")))
SEQUENCES = 20_000


def stressed(item):
    """Prints each design's line as it ends. Returns each verdict, and whether the design broke."""
    (seed, names), found = item, []
    plant, began = varied_plant(seed), time.process_time()
    machines = list(plant.all(Unit))
    units = f"{machines[0].type} " + " + ".join(f"{unit.discharge_m3s:.3g}" for unit in machines)
    for name, request, design in sized(plant, names):
        result, sizing = variant_result(plant, name, request.variant, design), time.process_time() - began
        label = f"plant {seed} ({units} m³/s), {name}"
        if result.is_sound:
            test = stress(result.design, SEQUENCES, seed)
            times = f"sized in {sizing:.0f} s, stressed in {time.process_time() - began - sizing:.0f} s"
            breaks = "".join(f"; BROKEN: {each.description}" for each in test.broken)
            show(label, f"{result.verdict}; {test.sequences} different sequences; {times}{breaks}")
        else:
            show(label, f"fails: {result.reason}")
        found.append((result.verdict, result.is_sound and bool(test.broken)))
        began = time.process_time()
    return found


def main(options):
    by_plant = groupby(options.share_of(product(SEEDS, CORE)), key=lambda pair: pair[0])
    items, designs, broken = [(seed, [name for _, name in pairs]) for seed, pairs in by_plant], Counter(), Counter()
    for found in options.map(stressed, items):
        designs.update(verdict for verdict, _ in found)
        broken.update(verdict for verdict, is_broken in found if is_broken)
    for verdict, count in sorted(designs.items()):
        show(verdict, f"{count} designs" + f", {broken[verdict]} broken" * (verdict != "fails"))
