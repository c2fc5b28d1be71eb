"""Checks that a plant's operating rules, and its prices for frequency reserves, fit it."""

from collections.abc import Iterator

from atlas.plant.elements import Reservoir
from atlas.plant.errors import Finding
from atlas.plant.model import Plant
from atlas.plant.presets import criteria_of


def loop_problems(plant: Plant) -> Iterator[Finding]:
    if plant.closed_loop and (count := len(list(plant.all(Reservoir)))) > 2:
        yield ("closed_loop",), f"ties two reservoirs, but this plant has {count}; leave it out"


def fcr_price_problems(plant: Plant) -> Iterator[Finding]:
    if plant.fcr_prices and not criteria_of(plant).fcr:
        yield ("fcr_prices",), "needs `criteria: nordic_fcr`, which finds the capacity that is sold"


def idle_rules(plant: Plant) -> Iterator[Finding]:
    """Warnings."""
    constant = [each for each in plant.all(Reservoir) if each.level("lowest") == each.level("highest")]
    if plant.closed_loop and constant:
        yield ("closed_loop",), f"has no effect, as '{constant[0].name}' has one level; give highest_m and lowest_m"
