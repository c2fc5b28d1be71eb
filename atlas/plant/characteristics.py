"""The maker's tables of a turbine, a pump-turbine or a pump."""

import math
from collections import Counter
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from atlas.plant.base import KeyProblem, Model

Number = Annotated[float, Field(ge=-1e7, le=1e7)]
Point = tuple[Annotated[float, Field(ge=0, le=1e4)], Number, Number, Number]
SuterPoint = tuple[Annotated[float, Field(ge=0, le=6.284)], Number, Number]
RATED_WITHIN = 0.05  # of WH and WB, which are 0.5 at the rated point


def point_fault(points: tuple[Point, ...]) -> tuple[int, str] | None:
    """The index of the first row that no machine can have, and why; None if the table is sound."""
    seen = set()
    generating = Counter(opening for opening, speed, flow, _ in points if speed >= 0 and flow > 0)
    for i, (opening, speed, flow, _) in enumerate(points):
        direction = opening, round(math.atan2(1e3 * flow, speed), 9)
        if opening and generating[opening] < 2:
            return i, f"the opening {opening:g} has fewer than two points of generating flow"
        if opening and (direction in seen or speed == flow == 0):
            return i, "has the same ratio of flow to speed as another point of its opening; remove one"
        seen.add(direction)
    return None if len(generating.keys() - {0}) > 1 else (0, "the table needs at least two openings above zero")


class Characteristic(Model):
    """A turbine's or a pump-turbine's curves in unit quantities, one for each opening."""

    diameter_m: Annotated[float, Field(ge=0.01, le=20)]
    """The runner diameter that the unit quantities refer to."""
    points: Annotated[tuple[Point, ...], Field(min_length=4, max_length=5000)]
    """Rows of [opening, n11 in rpm, Q11 in m³/s, T11 in N·m], positive when generating."""

    @model_validator(mode="after")
    def _single_valued(self) -> Self:
        if fault := point_fault(self.points):
            raise KeyProblem("points", f"item {fault[0] + 1}: {fault[1]}")
        return self


def _rated(points: tuple[SuterPoint, ...]) -> tuple[SuterPoint, ...]:
    """Refuses a Suter table that misses the rated point, or whose angle runs the wrong way."""

    def near(angle: float) -> tuple[float, float]:
        low = max((point for point in points if point[0] <= angle), default=min(points))
        high = min((point for point in points if point[0] >= angle), default=max(points))
        share = (angle - low[0]) / (high[0] - low[0]) if high[0] > low[0] else 0.0
        return low[1] + share * (high[1] - low[1]), low[2] + share * (high[2] - low[2])

    head, torque = near(1.25 * math.pi)
    if max(abs(head - 0.5), abs(torque - 0.5)) > RATED_WITHIN:
        raise ValueError(
            f"has WH = {head:.2f} and WB = {torque:.2f} at the rated point, not 0.5; check the angle's origin"
        )
    if near(math.pi)[0] < near(1.5 * math.pi)[0]:
        raise ValueError("lifts more at standstill than at shut-off; the angle must rise from no flow to no speed")
    return points


Suter = Annotated[tuple[SuterPoint, ...], Field(min_length=8, max_length=2000), AfterValidator(_rated)]
