"""The limits on the stability of the mass oscillation. oscillation.py computes their figures."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Self

from atlas.hydraulics.model import Hydraulics
from atlas.limits.limit import Limit, Runs, Values
from atlas.limits.oscillation import SIDES, Stability


class StabilityArea(Limit):
    """The tanks on one side of the units must together have Thoma's area, times a safety factor."""

    kind, title, quantity, unit, needs_run = "thoma", "Stability area", "Equivalent area", "m²", False
    key, remedy, source = "thoma_factor", "a wider tank", "Thoma (1910), with a usual factor"

    def __init__(self, stability: Stability, headrace: bool) -> None:
        condition = stability.governing_condition(headrace)
        needed = stability.model.limits.thoma_factor * stability.facts[headrace].thoma_areas[condition]
        super().__init__(stability.model, SIDES[headrace], needed, headrace)
        self.area = stability.side_area(headrace, condition)

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        stability = Stability(model)
        return (cls(stability, side) for side in stability.sides)

    @property
    def rule(self) -> str:
        return f"{self.model.limits.thoma_factor:g} times Thoma's area"

    @property
    def scale(self) -> float:
        """Chosen so that the margin over it is the logarithm of the ratio of the two areas."""
        ratio = self.area / max(self.limit, 1e-3 * self.area)
        return self.area if math.isclose(ratio, 1) else (self.area - self.limit) / math.log(ratio)

    def read(self, runs: Runs) -> Values:
        return self.area


class GovernedStability(Limit):
    """With the areas divided by a safety factor, the eigenvalues must still show a damped oscillation."""

    kind, title, quantity, unit, needs_run = "neutral", "Governed stability", "Damping ratio", "", False
    key, remedy, tolerance, scale = "neutral_factor", "larger tanks, or a slower governor", 1e-3, 0.05

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        return iter([cls(model, "", 0.0)] if model.tanks and model.limits.neutral_factor else [])

    @property
    def rule(self) -> str:
        return f"{self.model.limits.neutral_factor:g} times the critical area from the eigenvalues"

    @cached_property
    def _damping(self) -> float:
        return Stability(self.model).damping(1 / self.model.limits.neutral_factor)

    def read(self, runs: Runs) -> Values:
        return self._damping
