"""From a design to the nearest optimum, by linear programs within a trust region; and on to a point of a grid.

A sized tank stands where several limits meet, which is where a linear program puts it in a few steps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from atlas.optimise.branches import Branches
from atlas.optimise.problem import Point, Problem, point_at

DIFFERENCE = 5e-3  # wide enough to pass over the rounding errors of single precision
DIFFERENCES_A_RADIUS = 4
LEAST_RADIUS, MOST_STEPS = 4e-3, 25
NEGLIGIBLE_SHORTFALL = 1e-3  # a shortfall that a grid's own steps make up
MOVE_PRICE = 0.02  # what moving costs on the grid, which keeps a design where its linear model is good


class Linear(NamedTuple):
    point: Point
    gradient: np.ndarray
    slopes: np.ndarray  # [margin, coordinate]


class Step(NamedTuple):
    change: np.ndarray
    worth: np.ndarray  # of each margin: the cost that one more unit of it would save


def linearised(
    problem: Problem, point: Point, difference: float = DIFFERENCE, heading: np.ndarray | float = 0.0
) -> Linear:
    """The slopes of the cost and the margins at a point, by finite differences towards the side that has room.

    If both have, they follow the signs of the `heading`, since a cost may have a kink at the point.
    """
    up, down = (np.minimum(room, difference) for room in (problem.high - point.x, point.x - problem.low))
    steps = np.where((up > down) | ((up == down) & (heading >= 0)), np.maximum(up, 1e-12), -down)
    evaluate = problem.evaluate_near(point, difference) if problem.evaluate_near else problem.evaluate
    costs, margins = evaluate(point.x + np.diag(steps))
    return Linear(point, (costs - point.cost) / steps, (margins - point.margins).T / steps)


def _slacks(problem: Problem, rows: np.ndarray) -> np.ndarray:
    return np.asarray(problem.groups[rows, None] == np.arange(len(problem.prices)), float)


def best_step(problem: Problem, model: Linear, radius: float, margins: np.ndarray | None = None) -> Step:
    """The linear program's step within the trust `radius`. `margins`, if given, take the place of the point's own."""
    x, margins = model.point.x, model.point.margins if margins is None else margins
    near = margins < radius * np.abs(model.slopes).sum(axis=1)
    bounds = [*zip(np.maximum(problem.low - x, -radius), np.minimum(problem.high - x, radius), strict=True)]
    rows, worth = -np.hstack((model.slopes[near], _slacks(problem, near))), np.zeros(len(margins))
    found = linprog(
        [*model.gradient, *problem.prices], rows, margins[near], bounds=bounds + [(0, None)] * len(problem.prices)
    )
    if found.x is None:
        return Step(0 * x, worth)
    worth[near] = -found.ineqlin.marginals
    return Step(found.x[: len(x)], worth)


def polished(problem: Problem, x: np.ndarray, radius: float, precision: float, steps: int = MOST_STEPS) -> Point:
    """The optimum nearest to `x`, from a trust region of this `radius`.

    `precision` is the share of the cost that is not worth another step. The finite differences are as wide as a part of
    the trust region (implicit filtering), so that a ripple on a margin does not hide its trend.
    """
    here = point_at(problem, np.clip(x, problem.low, problem.high))
    change, branches = np.zeros(len(x)), Branches.unknown(here)
    twice = problem._replace(groups=np.tile(problem.groups, 2))  # with a row for each branch of a margin
    for _ in range(steps if len(x) else 0):
        difference = max(min(radius / DIFFERENCES_A_RADIUS, problem.widest_difference), DIFFERENCE)
        model = linearised(problem, here, difference, change)
        branches = branches.after(here, model.slopes)
        both = Linear(
            here._replace(margins=branches.margins(here).ravel()), model.gradient, np.concatenate(branches.slopes)
        )
        change, worth = best_step(twice, both, radius)
        # Just above what each group is worth here: a higher price would reject every step along a curved limit.
        prices = np.minimum(0.2 + 1.5 * np.bincount(twice.groups, worth, len(problem.prices)), problem.prices)
        predicted = (both.point.margins + both.slopes @ change).reshape(2, -1).min(axis=0)
        merit = problem.merit(here.cost, here.margins, prices)
        promised = merit - problem.merit(here.cost + model.gradient @ change, predicted, prices)
        can_be_met = (
            problem.shortfalls(predicted).max(initial=0)
            < NEGLIGIBLE_SHORTFALL
            < problem.shortfalls(here.margins).max(initial=0)
        )
        if radius < LEAST_RADIUS or (promised < precision * (1 + merit - here.cost) and not can_be_met):
            break
        there = point_at(problem, here.x + change)
        if merit - problem.merit_at(there, prices) < 0.6 * promised:  # correct for the curvature of the margins
            corrected = best_step(twice, both, radius, both.point.margins + np.tile(there.margins - predicted, 2))
            there = min(
                there,
                point_at(problem, here.x + corrected.change),
                key=lambda each: float(problem.merit_at(each, prices)),
            )
        gained = (merit - problem.merit_at(there, prices)) / max(promised, 1e-12)
        if gained > 0.05:
            here = there
        else:  # the step has crossed an edge, so the slopes beyond it are taken too
            branches = branches.after(there, linearised(problem, there, DIFFERENCE, change).slopes)
        radius = (
            min(1.6 * radius, 1.0) if gained > 0.6 else float(np.abs(change).max()) * (0.8 if gained > 0.2 else 0.6)
        )
    return here


def on_grid(problem: Problem, point: Point, place: Callable[[np.ndarray], np.ndarray], reach: np.ndarray) -> np.ndarray:
    """The whole numbers of steps that cost least and keep the margins.

    `place` gives the coordinates of such numbers. `reach` has the least and the most for each, as [end, coordinate].
    """
    count, model = len(point.x), linearised(problem, point)
    per_step = (place(reach[1]) - place(reach[0])) / np.maximum(reach[1] - reach[0], 1)
    middle, tried = np.clip(0, *reach), []
    margins = point.margins + model.slopes @ (place(middle) - point.x)
    slopes, between = model.slopes * per_step, np.eye(count)
    for _ in range(4):
        near = margins < np.abs(slopes) @ np.abs(reach - middle).max(axis=0)
        # The unknowns are the steps, their sizes, and what each group lacks.
        rows = [
            np.hstack((slopes[near], 0 * slopes[near], _slacks(problem, near))),
            *(np.hstack((sign * between, between, np.zeros((count, len(problem.prices))))) for sign in (1, -1)),
        ]
        rest = np.zeros(count + len(problem.prices))
        found = milp(
            np.concatenate((model.gradient * per_step, MOVE_PRICE * per_step, problem.prices)),
            constraints=LinearConstraint(np.vstack(rows), np.concatenate((-margins[near] - 1e-7, np.zeros(2 * count)))),
            integrality=np.concatenate((np.ones(count), rest)),
            bounds=Bounds(
                np.concatenate((reach[0] - middle, rest)), np.concatenate((reach[1] - middle, rest + np.inf))
            ),
            options={"node_limit": 200, "mip_rel_gap": 0.02, "presolve": False},
        )
        steps = np.zeros(count) if found.x is None else found.x[:count].round()
        there = point_at(problem, place(middle + steps))
        tried.append((float(problem.merit_at(there)), middle + steps))
        if (there.margins >= np.minimum(margins + slopes @ steps, 0) - 1e-6).all():
            break
        margins = np.minimum(margins, there.margins - slopes @ steps)  # as the linear model would have had to begin
    return min(tried, key=lambda each: each[0])[1]
