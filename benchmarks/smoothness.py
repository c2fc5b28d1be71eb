"""What 1 % more discharge, or 1 % more tunnel, does to the cost of the five core variants of twenty random plants.

A step of more than 3 % is printed with what differs on the two sheets. The items of `--part` are the designs.
"""

import math
from itertools import groupby, product

from benchmarks.common import CORE, show
from benchmarks.designs import sized, verdict_of, with_discharge, with_tunnel
from tests.plausible import varied_plant

SEEDS, FACTOR, STEP = range(200, 220), 1.01, 0.03
CHANGES = {"discharge": with_discharge, "tunnel": with_tunnel}


def reasons(design):
    """What its pages give as the reasons for its size."""
    if isinstance(design, str):
        return [design]
    return [
        *(f"{row.name} {row.value:g} ({row.governed_by})" for row in design.dimensions),
        *(condition.text for condition in design.conditions),
        *(f"{each.check} costs {each.saving:.0f}" for each in design.limit_costs),
    ]


def steps_of(item):
    """The share by which each cost moves; infinite where only one of the two designs fails."""
    (seed, names), found = item, []
    given = varied_plant(seed)
    plants = [given, *(change(given, FACTOR) for change in CHANGES.values())]
    for (name, _, design), *others in zip(*(sized(plant, names) for plant in plants), strict=True):
        for what, plant, (_, _, other) in zip(CHANGES, plants[1:], others, strict=True):
            verdicts = verdict_of(design), verdict_of(other)
            if verdicts == ("fails", "fails"):
                show(f"plant {seed}, {name}, more {what}", "both fail")
                continue
            step = math.inf if "fails" in verdicts else other.cost(plant).added / design.cost(given).added - 1
            found.append(step)
            label = f"plant {seed}, {name}, more {what}: {', then '.join(dict.fromkeys(verdicts))}"
            show(label, f"{step:+.1%}" + "   A STEP" * (abs(step) > STEP))
            for when, one, two in (("before", design, other), ("after", other, design)) if abs(step) > STEP else ():
                show(f"  {when}", "; ".join(text for text in reasons(one) if text not in reasons(two)))
    return found


def main(options):
    by_plant = groupby(options.share_of(product(SEEDS, CORE)), key=lambda pair: pair[0])
    items = [(seed, [name for _, name in pairs]) for seed, pairs in by_plant]
    steps = [abs(step) for found in options.map(steps_of, items) for step in found]
    show(f"costs that move by more than {STEP:.0%}", f"{sum(step > STEP for step in steps)} of {len(steps)}")
    show("greatest step", f"{max(steps, default=0):.1%}")
