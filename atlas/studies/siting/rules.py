"""What each operating rule saves: the tank is sized again for several start intervals and restart delays."""

from collections.abc import Callable, Sequence

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.plant.basis import LONGEST_WAIT, OperatingRules
from atlas.plant.elements import Unit
from atlas.plant.model import Plant
from atlas.results.studies.optimum import Option, RuleOption
from atlas.transients.simulator import CaseSimulator

Evaluate = Callable[[Sequence[OperatingRules]], list[Option]]
PERIODS = {"start_interval_s": (0, 0.25, 0.5, 1), "restart_delay_s": (0, 0.75, 1.5, 3)}  # of the mass oscillation
STEPS = 5  # in a range that the file gives


def _values(plant: Plant, design: Plant) -> dict[str, list[float]]:
    """The values to try for each rule, in s: the file's own range, or one that follows the period if loading times are
    optimised.
    """
    asked, period, found = plant.optimise, CaseSimulator(Hydraulics(design)).longest_period, {}
    assert asked
    for key, periods in PERIODS.items():
        has_effect = key != "start_interval_s" or len(list(plant.all(Unit))) > 1
        if has_effect and ((ends := getattr(asked, key)) or asked.opening_time_s):
            by_period = (min(float(f"{count * period:.2g}"), LONGEST_WAIT) for count in periods)
            values = np.linspace(ends[0], ends[1], STEPS).round(1).tolist() if ends else by_period
            found[key] = sorted({*values, getattr(plant.operating_rules, key)})
    return found


def priced_rules(plant: Plant, best: Option, evaluate: Evaluate) -> list[RuleOption]:
    """The best option under each value of each rule, with the other rule as the file has it.

    A tank that passes under a rule also passes under a longer one.
    """
    tried = [(key, value) for key, values in _values(plant, best.design or plant).items() for value in values]
    rules = [plant.operating_rules.changed(**{key: value}) for key, value in tried]
    found: list[RuleOption] = []
    for (key, value), option in zip(tried, evaluate(rules), strict=True):
        shorter = [each.option for each in found[-1:] if each.key == key]
        found.append(RuleOption(key, value, min([option, *shorter], key=lambda o: (o.standing, o.cost or 0.0))))
    return found
