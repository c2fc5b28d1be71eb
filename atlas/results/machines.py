"""A unit's path over its characteristic, and the consequences of the exceptional load cases."""

from typing import NamedTuple

import numpy as np

Curve = tuple[np.ndarray, np.ndarray]  # n11 and Q11, each over its value at full load


class CharacteristicPath(NamedTuple):
    unit: str
    is_generic: bool
    curves: dict[float, Curve]  # by the opening, as a share of full load's
    path: Curve  # of a load rejection


class ExceptionalCase(NamedTuple):
    """The extremes of one exceptional load case. Levels and heads are in m a.s.l."""

    title: str
    highest: float | None  # in the studied tank; None if it spills, or there is none
    lowest: float | None  # None if it drains
    unit_head: float | None  # None if the column separates and no cavity is simulated
    overspeed: float
    consequences: list[str]  # the limits that it breaks, and impossible states
