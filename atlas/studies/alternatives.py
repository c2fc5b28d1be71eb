"""Sizes an alternative to a tank: a wider conduit, a flywheel, a bypass valve or a dump load."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache

from atlas.results.variant import DimensionRow
from atlas.sizing.space import round_step
from atlas.tanks.kind import Dimension

SPACING = 1.015  # between the values that are tried
Limit = tuple[str, str]  # what fails, and in which run


def _round_values(dimension: Dimension) -> list[float]:
    values = [dimension.low]
    while (value := SPACING * values[-1]) < dimension.high:
        values.append(round(round(value / round_step(dimension, value)) * round_step(dimension, value), 9))
    return [*(value for value in values if value < dimension.high), dimension.high]


def least_value(dimension: Dimension, failing: Callable[[float], Limit | None]) -> DimensionRow:
    """The least round value at which nothing is `failing`. More of an alternative never harms."""
    values, failing = _round_values(dimension), cache(failing)
    if len(values) == 1:
        value, limit = dimension.low, ("Pinned in the plant's file", "")
    elif failing(dimension.high):
        value, limit = dimension.high, ("Greatest allowed", "")
    else:
        first = bisect_left(values, True, key=lambda value: not failing(value))
        value, limit = values[first], (first and failing(values[first - 1])) or ("Not needed", "")
    greatest = dimension.high if len(values) > 1 else None
    return DimensionRow("", dimension.name, dimension.label, value, dimension.unit, *limit, None, "", greatest)
