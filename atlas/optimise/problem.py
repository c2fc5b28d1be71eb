"""A problem in coordinates in which a step of 1 is a large change."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Evaluate = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # [design, coordinate] -> costs, [design, margin]


class Problem(NamedTuple):
    """A margin holds if it is not negative. A cost is a logarithm, so 0.01 of it is 1 %.

    Margins come in groups, and what a group lacks at worst has a price. So one that cannot be met drags no other along.
    """

    evaluate: Evaluate
    low: np.ndarray
    high: np.ndarray
    groups: np.ndarray  # of each margin
    prices: np.ndarray  # of each group
    evaluate_near: Callable[["Point", float], Evaluate] | None = (
        None  # a quicker `evaluate`, within a distance of a point
    )
    widest_difference: float = 0.1  # in coordinates, for a finite difference

    def within(self, x: np.ndarray, reach: float) -> "Problem":
        """The same problem, with bounds that lie no further than `reach` from `x`."""
        return self._replace(low=np.maximum(self.low, x - reach), high=np.minimum(self.high, x + reach))

    def shortfalls(self, margins: np.ndarray) -> np.ndarray:
        """Of each group, along the last axis."""
        found = np.zeros((len(self.prices), *margins.shape[:-1]))
        np.maximum.at(found, self.groups, -margins.T)
        return found.T

    def merit(self, cost: np.ndarray | float, margins: np.ndarray, prices: np.ndarray | None = None) -> np.ndarray:
        return np.asarray(cost + self.shortfalls(margins) @ (self.prices if prices is None else prices))

    def merit_at(self, point: "Point", prices: np.ndarray | None = None) -> float:
        return float(self.merit(point.cost, point.margins, prices))


class Point(NamedTuple):
    x: np.ndarray
    cost: float
    margins: np.ndarray


def point_at(problem: Problem, x: np.ndarray) -> Point:
    costs, margins = problem.evaluate(x[None])
    return Point(x, float(costs[0]), margins[0])
