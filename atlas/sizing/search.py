"""Minimises a design's cost or excavation by sequential linear programming.

Critical switching times and chamber edges put kinks in the margins, and the number of margins changes from step to
step. So each step keeps the linearisations of the steps before it, as in a bundle method.

Each check has a slack of its own, at a price. One that cannot be met then drags no other along.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, linprog

from atlas.results.checks import Check
from atlas.sizing.problem import AMPLE, NEAR, SizingProblem, Trial
from atlas.sizing.space import DesignSpace, Sizes

DIFFERENCE = 2e-3
TOLERANCE = 3e-3  # on scaled margins
STEEP = 100.0  # the price of a failing margin, in the logarithm of the measure
WITHIN_REACH = ("rule", "thoma", "freeboard")  # these can always be met, so they cost more
MAX_STEPS = 40
MEMORY = 5


class Point:
    """A trial, with the slopes of its objective and of its margins."""

    def __init__(self, problem: SizingProblem, sizes: Sizes) -> None:
        space = problem.space
        self.sizes, self.free = sizes, space.free
        self.x = np.array([space.coordinate(key, sizes[key]) for key in self.free])
        self.trial = trial = Trial(space, sizes)
        timed = dict(enumerate(trial.timed(problem)))
        self.objective = math.log(trial.measure)
        every = trial.constraints(problem, timed)
        self.least: dict[Check, float] = {}
        for (_, check), margin in every.items():
            self.least[check] = min(self.least.get(check, margin), margin)
        self.shortfall = max(-min(every.values(), default=0.0), 0.0)

        def is_near(index: int | None, check: Check, margin: float) -> bool:
            """A tank's own levels shape it from afar. Other limits get slopes once they are close."""
            is_own = check.subject in space.sites or check.kind == "pressure"
            return index is None or margin < (min(max(self.least[check], 0) + NEAR / 2, AMPLE) if is_own else NEAR)

        near = {key: margin for key, margin in every.items() if is_near(*key, margin)}
        self.constraints, self.margins = list(near), np.array(list(near.values()))
        self._problem, self._timed = problem, {i: timed[i] for i, _ in near if i is not None}

    @cached_property
    def _slopes(self) -> np.ndarray:
        """A critical switching time is a stationary point, so it may stay fixed for a derivative."""
        space, slopes = self._problem.space, np.zeros((len(self.constraints) + 1, len(self.free)))
        for i, key in enumerate(self.free):
            step = space.step_inside(key, self.sizes[key], DIFFERENCE)
            other = Trial(space, self.sizes | {key: space.value(key, self.x[i] + step)})
            moved = other.constraints(self._problem, self._timed)
            slopes[0, i] = (math.log(other.measure) - self.objective) / step
            slopes[1:, i] = (np.array([moved[each] for each in self.constraints]) - self.margins) / step
        return slopes

    @property
    def gradient(self) -> np.ndarray:
        return self._slopes[0]

    @property
    def slopes(self) -> np.ndarray:
        return self._slopes[1:]

    @property
    def is_feasible(self) -> bool:
        return self.shortfall <= TOLERANCE

    def merit(self, prices: dict[Check, float] | None = None, otherwise: float = 5.0) -> float:
        lacking = ((prices or {}).get(check, otherwise) * -margin for check, margin in self.least.items() if margin < 0)
        return self.objective + sum(lacking)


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
    problem: SizingProblem, sizes: Sizes, radius: float, precision: float, steps: int = MAX_STEPS, steep: float = STEEP
) -> Point:
    """`precision` is the share of the measure that is not worth another step. After `steps` it stops at the first
    design that keeps its margins."""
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
        if radius < 2e-3 or promised < enough:
            return here
        moved = {key: space.value(key, x) for key, x in zip(here.free, (here.x + step.x[:count]).tolist(), strict=True)}
        there = Point(problem, here.sizes | moved)
        gained = (here.merit(prices) - there.merit(prices)) / max(promised, 1e-12)
        if gained > 0.05:
            here, there = there, here
        others.append(there)
        radius = min(radius * 1.6, 1.0) if gained > 0.6 else radius * (0.9 if gained > 0.05 else 0.6)
    return here
