"""A change that might make a given tank pass, in the round steps that a drawing or a setting would give it."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.results.studies.retrofit import RetrofitStudy
from atlas.results.variant import BillRow
from atlas.tanks.kind import Extras


class Given(NamedTuple):
    """The plant and the tanks that every kind of change starts from."""

    model: Hydraulics
    sites: list[str]  # of the tanks to change, the one with least submergence first; all on one side of the units
    retrofit: RetrofitStudy | None = None


class Change(NamedTuple):
    """One kind of change. Its amount is a whole number of steps."""

    kind: str  # names its design file
    steps: int  # the greatest amount that is tried
    apply: Callable[[Plant, int], Plant]  # makes the change by so many steps; the plant may have another change already
    text: Callable[[int], str]  # as "raise the top by 5.1 m, to 1286.1 m a.s.l."
    unpriced: str = ""  # completes the sentence "Not priced: …"
    is_operational: bool = False  # it changes how the plant is run
    moves_waves: bool = False  # it acts on the water hammer, so it is searched on the fine mesh
    replaces: Collection[str] = ()  # the groups of the bill that must be built anew, if the tank exists
    extras: Callable[[int], Extras] | None = None  # the works that it needs outside the tanks
    own_bill: list[BillRow] | None = None  # in place of the bill of works


def round_step(value: float) -> float:
    """A round step for a value: 1, 2 or 5 times a power of ten, between 0.5 and 1.25 % of the value."""
    power = 10.0 ** math.floor(math.log10(value / 200))
    return round(next(step for step in (power, 2 * power, 5 * power, 10 * power) if step >= value / 200), 12)


def figure(value: float) -> str:
    """A number as text, without rounding noise and with a true minus sign."""
    return f"{round(value, 6):.7g}".replace("-", "−")
