"""The last step of a search: to dimensions that can be written on a drawing."""

import math

import numpy as np
from scipy.optimize import linprog

from atlas.sizing.point import Point
from atlas.sizing.problem import SizingProblem
from atlas.sizing.search import STEEP, linear_model
from atlas.sizing.space import Sizes, round_step

NEGLIGIBLE = 0.04  # of a simple shaft's area: a chamber that small is left out
RESERVE = 5e-4


def nearest_round(problem: SizingProblem, point: Point, drag: float = 0.01, steep: float = STEEP) -> Sizes:
    """The least design near a point that has round dimensions and keeps its margins, by its linearisation.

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
        steps = max(3, math.ceil((0.1 if each.role == "top" else 0.015) / (slope * step)))
        first = max(math.ceil(each.low / step - 1e-6), round(value / step) - steps)
        last = min(math.floor(each.high / step + 1e-6), round(value / step) + steps)
        if each.low == 0 and value < NEGLIGIBLE * each.shift:
            first = last = 0
        rows.append((step, step * slope, value / step, first, max(first, last)))
    step, per_step, at, first, last = np.array(rows).T
    model, count = linear_model(point, []), len(at)
    slopes = model.slopes * per_step
    needed = np.array([0.0 if check.kind in ("rule", "ground") else RESERVE for _, check in point.constraints])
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
        range(count),
        key=lambda i: (space.dimensions[point.free[i]].role == "top", -np.abs(slopes[:, i]).max(initial=0.0)),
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


def rounded(problem: SizingProblem, point: Point, drag: float) -> Sizes:
    """The linearisation may miss a curved margin or a kink, so each rounded design is tried on the coarse mesh."""
    tried = []
    for _ in range(4):
        tried.append(point := Point(problem, nearest_round(problem, point, drag)))
        if point.shortfall < 1e-6:
            break
        drag *= 3
    return min(tried, key=lambda each: each.shortfall).sizes
