"""Minimises a design's excavation by sequential linear programming.

Worst moments and chamber edges put kinks in the margins, and the number of margins changes from step to
step. So each step keeps the linearisations of the steps before it, as in a bundle method. The last step
lands on round dimensions.

Each check has a slack of its own, at a price. One that cannot be met then drags no other along.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, linprog

from atlas.results.checks import Check
from atlas.sizing.space import DesignSpace, Sizes, round_step
from atlas.sizing.trial import AMPLE, SizingProblem, Trial

DIFFERENCE = 2e-3
TOLERANCE = 3e-3  # on scaled margins
STEEP = 100.0  # the price of a failing margin, in the logarithm of the volume
WITHIN_REACH = ("rule", "thoma", "freeboard")  # these can always be met, so they cost more
NEGLIGIBLE = 0.04  # of a simple shaft's area: a chamber that small is left out
FAR_OUT = 0.5
RESERVE = 5e-4
MAX_STEPS = 50
MEMORY = 5


class Point:
    """A trial, with the slopes of its objective and of its margins."""

    def __init__(self, problem: SizingProblem, sizes: Sizes) -> None:
        space = problem.space
        self.sizes, self.free = sizes, [key for key, each in space.dimensions.items() if each.low < each.high]
        self.x = np.array([space.coordinate(key, sizes[key]) for key in self.free])
        self.trial = trial = problem.trial(sizes)
        self.objective = math.log(trial.volume)
        every = trial.constraints()
        self.least: dict[Check, float] = {}
        for (_, check), margin in every.items():
            self.least[check] = min(self.least.get(check, margin), margin)
        self.shortfall = max(-min(every.values(), default=0.0), 0.0)
        near = {k: m for k, m in every.items() if k[0] is None or m < min(AMPLE, max(self.least[k[1]], 0) + 0.2)}
        self.constraints, self.margins = list(near), np.array(list(near.values()))
        runs = dict.fromkeys(run for run, _ in near if run)
        slopes = np.zeros((len(near) + 1, len(self.free)))
        for i, key in enumerate(self.free):
            step = (
                DIFFERENCE
                if self.x[i] + DIFFERENCE <= space.coordinate(key, space.dimensions[key].high)
                else -DIFFERENCE
            )
            # A worst moment is a stationary point, so it may stay fixed for a derivative.
            other = Trial(problem, sizes | {key: space.value(key, self.x[i] + step)}, trial, twin=True)
            moved = other.constraints({run: other.simulator.coarse(run) for run in runs})
            slopes[:, i] = [
                (math.log(other.volume) - self.objective) / step,
                *((moved[k] - m) / step for k, m in near.items()),
            ]
        self.gradient, self.slopes = slopes[0], slopes[1:]

    @property
    def is_feasible(self) -> bool:
        return self.shortfall <= TOLERANCE

    def merit(self, prices: dict[Check, float] | None = None, otherwise: float = 5.0) -> float:
        lacking = ((prices or {}).get(check, otherwise) * -margin for check, margin in self.least.items() if margin < 0)
        return self.objective + sum(lacking)


class Found(NamedTuple):
    point: Point
    converged: bool


class _Model(NamedTuple):
    """Linear margins, and for each the slack that relieves it."""

    checks: list[Check]
    margins: np.ndarray
    slopes: np.ndarray
    slacks: np.ndarray

    def prices(self, steep: float) -> list[float]:
        return [steep * (10 if check.kind in WITHIN_REACH else 1) for check in self.checks]


def _model(here: Point, others: list[Point]) -> _Model:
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
    return _Model(checks, np.concatenate(margins), np.concatenate(slopes), slacks)


def _best_step(space: DesignSpace, here: Point, model: _Model, radius: float, steep: float) -> OptimizeResult:
    """The unknowns are the step, then the slacks."""
    low, high = (
        np.array([space.coordinate(k, getattr(space.dimensions[k], end)) for k in here.free]) for end in ("low", "high")
    )
    bounds = [*zip(np.maximum(low - here.x, -radius), np.minimum(high - here.x, radius), strict=True)]
    costs, rows = [*here.gradient, *model.prices(steep)], -np.hstack((model.slopes, model.slacks))
    return linprog(costs, rows, model.margins, bounds=bounds + [(0, None)] * len(model.checks))


def worth_of_margins(space: DesignSpace, point: Point, radius: float) -> np.ndarray:
    """For each of a point's constraints, the volume that a little more margin would save at the best design nearby."""
    step = _best_step(space, point, _model(point, []), radius, STEEP) if point.free and point.constraints else None
    return np.zeros(len(point.margins)) if step is None or step.x is None else -step.ineqlin.marginals


def _descend(problem: SizingProblem, here: Point, radius: float, precision: float, steep: float) -> Found:
    space, count = problem.space, len(here.free)
    if not count:
        return Found(here, True)
    others: list[Point] = []
    for _ in range(MAX_STEPS):
        model = _model(here, others[-MEMORY:])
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
            return Found(here, True)
        moved = {key: space.value(key, x) for key, x in zip(here.free, (here.x + step.x[:count]).tolist(), strict=True)}
        there = Point(problem, here.sizes | moved)
        gained = (here.merit(prices) - there.merit(prices)) / max(promised, 1e-12)
        if gained > 0.05:
            here, there = there, here
        others.append(there)
        radius = min(radius * 1.6, 1.0) if gained > 0.6 else radius * (0.9 if gained > 0.05 else 0.6)
    return Found(here, False)


def minimise(problem: SizingProblem, sizes: Sizes, radius: float, precision: float, steep: float = STEEP) -> Found:
    """`precision` is the share of the volume that is not worth another step."""
    point = Point(problem, sizes)
    for _ in range(4):
        found = _descend(problem, point, radius, precision, steep)
        if not problem.review(found.point.trial):
            return found
        point, radius = Point(problem, found.point.sizes), min(radius, 0.3)
        if point.shortfall > FAR_OUT:  # it ran past a case that it did not follow, to where slopes may mislead
            point = min(point, Point(problem, sizes), key=Point.merit)
    return Found(point, False)


def nearest_round(
    problem: SizingProblem, point: Point, reserves: Mapping[Check, float], drag: float = 0.01, steep: float = STEEP
) -> Sizes:
    """The least design near a point that has round dimensions and these margins to spare, by its linearisation.

    `drag` is what moving costs, which keeps the design near where the linearisation is good.
    """
    space = problem.space
    if not point.free:
        return point.sizes
    rows = []
    for key in point.free:
        each, value = space.dimensions[key], point.sizes[key]
        step = round_step(each, value)
        slope = 1 / (each.span or value + each.shift)
        steps = max(3, math.ceil((0.1 if key.name == "top_m" else 0.015) / (slope * step)))
        first = max(math.ceil(each.low / step - 1e-6), round(value / step) - steps)
        last = min(math.floor(each.high / step + 1e-6), round(value / step) + steps)
        if each.low == 0 and value < NEGLIGIBLE * each.shift:
            first = last = 0
        rows.append((step, step * slope, value / step, first, max(first, last)))
    step, per_step, at, first, last = np.array(rows).T
    model, count = _model(point, []), len(at)
    slopes = model.slopes * per_step
    needed = np.array(
        [
            0.0 if check.kind in ("rule", "ground") else RESERVE + reserves.get(check, 0.0)
            for _, check in point.constraints
        ]
    )
    # The unknowns are steps up, steps down and slacks.
    costs = np.concatenate(
        ((point.gradient + drag) * per_step, (drag - point.gradient) * per_step, model.prices(steep))
    )
    matrix, room = -np.hstack((slopes, -slopes, model.slacks)), model.margins - needed + 1e-7

    def solve(low: np.ndarray, high: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        up, down = (np.maximum(np.column_stack(ends), 0) for ends in ((low - at, high - at), (at - high, at - low)))
        found = linprog(costs, matrix, room, bounds=[*up, *down, *[(0, None)] * len(model.checks)])
        return (
            (math.inf, at, low, high)
            if found.x is None
            else (found.fun, at + found.x[:count] - found.x[count : 2 * count], low, high)
        )

    # One dimension at a time is fixed, down or up, and the rest adjust. The top comes last, as it follows from all.
    best = solve(first, last)
    for i in sorted(
        range(count), key=lambda i: (point.free[i].name == "top_m", -np.abs(slopes[:, i]).max(initial=0.0))
    ):
        _, counts, low, high = best
        choices = {min(max(rounding(round(counts[i], 5)), first[i]), last[i]) for rounding in (math.floor, math.ceil)}
        fixed = np.arange(count) == i
        best = min(
            (solve(np.where(fixed, c, low), np.where(fixed, c, high)) for c in sorted(choices)),
            key=lambda found: found[0],
        )
    values = (round(value, 9) for value in (best[2] * step).tolist())
    return space.clipped(point.sizes | dict(zip(point.free, values, strict=True)))
