"""Minimises a design's cost or excavation by sequential linear programming.

Critical switching times and chamber edges put kinks in the margins, and the number of margins changes from step to
step. So each step keeps the linearisations of the steps before it, as in a bundle method.

Each check has a slack of its own, at a price. One that cannot be met then drags no other along.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, linprog

from atlas.results.checks import Check
from atlas.sizing.point import TOLERANCE, Point
from atlas.sizing.problem import AMPLE, SizingProblem
from atlas.sizing.space import DesignSpace, Sizes

STEEP = 100.0  # the price of a failing margin, in the logarithm of the measure
WITHIN_REACH = ("rule", "thoma", "freeboard")  # these can always be met, so they cost more
MAX_STEPS = 40
MEMORY = 5


class LinearModel(NamedTuple):
    """Linear margins, and for each the slack that relieves it."""

    checks: list[Check]
    margins: np.ndarray
    slopes: np.ndarray
    slacks: np.ndarray

    def prices(self, steep: float) -> list[float]:
        return [steep * (10 if check.kind in WITHIN_REACH else 1) for check in self.checks]


def linear_model(here: Point, others: list[Point]) -> LinearModel:
    """An older linearisation is shifted so that it never cuts off the present point."""
    margins, slopes = [here.margins], [here.slopes]
    for other in others:
        step = here.x - other.x
        actual = np.array([here.least.get(check, AMPLE) for _, check in other.constraints])
        error = np.abs(other.margins + other.slopes @ step - actual)
        margins.append(actual + np.maximum(error, 0.02 * np.abs(step).max(initial=0.0) ** 2))
        slopes.append(other.slopes)
    owners = [check for point in (here, *others) for _, check in point.constraints]
    checks = list(dict.fromkeys(owners))
    slacks = np.array([[owner == check for check in checks] for owner in owners], float).reshape(
        len(owners), len(checks)
    )
    return LinearModel(checks, np.concatenate(margins), np.concatenate(slopes), slacks)


def _best_step(space: DesignSpace, here: Point, model: LinearModel, radius: float, steep: float) -> OptimizeResult:
    """The unknowns are the step, then the slacks."""
    low, high = (
        np.array([space.coordinate(k, getattr(space.dimensions[k], end)) for k in here.free]) for end in ("low", "high")
    )
    bounds = [*zip(np.maximum(low - here.x, -radius), np.minimum(high - here.x, radius), strict=True)]
    costs, rows = [*here.gradient, *model.prices(steep)], -np.hstack((model.slopes, model.slacks))
    return linprog(costs, rows, model.margins, bounds=bounds + [(0, None)] * len(model.checks))


def worth_of_margins(space: DesignSpace, point: Point, radius: float) -> np.ndarray:
    """For each of a point's constraints, the volume that a little more margin would save at the best design nearby."""
    step = (
        _best_step(space, point, linear_model(point, []), radius, STEEP) if point.free and point.constraints else None
    )
    return np.zeros(len(point.margins)) if step is None or step.x is None else -step.ineqlin.marginals


def minimise(
    problem: SizingProblem,
    sizes: Sizes,
    radius: float,
    precision: float,
    steps: int = MAX_STEPS,
    steep: float = STEEP,
    rival: float = math.inf,
) -> Point:
    """`precision` is the share of the measure that is not worth another step. After `steps` it stops at the first
    design that keeps its margins. It also stops when, at its pace, it would not reach the merit of a `rival`."""
    here = Point(problem, sizes)
    space, count = problem.space, len(here.free)
    if not count:
        return here
    others: list[Point] = []
    for taken in range(min(2 * steps, MAX_STEPS)):
        if taken >= steps and here.is_feasible:
            break
        model = linear_model(here, others[-MEMORY:])
        step = _best_step(space, here, model, radius, steep)
        if step.x is None:
            break
        # Just above what each check is worth at this step: a higher price would reject steps along a curved limit.
        worth = np.minimum(0.2 - 1.5 * step.ineqlin.marginals @ model.slacks, model.prices(steep))
        prices = dict(zip(model.checks, worth.tolist(), strict=True))
        promised = here.merit(prices) - here.objective - here.gradient @ step.x[:count] - worth @ step.x[count:]
        hopeless = step.x[count:].max(initial=0.0) > TOLERANCE
        enough = (
            precision * (1 + 2 * (here.merit(prices) - here.objective)) if hopeless else precision * here.is_feasible
        )
        is_outrun = here.merit(prices) - promised * max(steps - taken, 1) > rival
        if radius < 2e-3 or promised < enough or is_outrun:
            return here
        moved = {key: space.value(key, x) for key, x in zip(here.free, (here.x + step.x[:count]).tolist(), strict=True)}
        there = Point(problem, here.sizes | moved, here)
        gained = (here.merit(prices) - there.merit(prices)) / max(promised, 1e-12)
        if gained > 0.05:
            here, there = there, here
        others.append(there)
        radius = min(radius * 1.6, 1.0) if gained > 0.6 else radius * (0.9 if gained > 0.05 else 0.6)
    return here
