"""A quick size for a tank's own limits, on the coarse mesh. It is not verified, so it gives estimates only."""

from typing import NamedTuple

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.optimise.polish import polished
from atlas.optimise.problem import Point, Problem
from atlas.results.runs import CriticalRun
from atlas.sizing.fitting import Fit, own_limits, problem_of, surveyed
from atlas.sizing.space import DesignSpace
from atlas.sizing.trials import Wanted

ROUNDS, MOST_STEPS = 6, 10
REACH = 0.5  # in the optimiser's coordinates; further from a design, other runs govern
PRECISION = 0.01  # of the cost
SETTLED = 0.05  # of the cost: after a smaller change, the runs that govern are not searched for again
OUT_OF_REACH = 0.1  # scales; a shortfall on a limit that the kind cannot meet


class QuickSize(NamedTuple):
    fit: Fit
    holds: bool  # whether it keeps the tank's own limits, in the runs that govern

    @property
    def offset(self) -> np.ndarray:
        """From its kind's first guess, in the optimiser's coordinates."""
        space = self.fit.space
        return space.coordinates(self.fit.sizes) - space.coordinates(space.starts()[0])


def _wanted(space: DesignSpace) -> Wanted:
    """An air cushion's rock cover is left out, since it is a matter of the site and not of the size."""
    own = own_limits(Hydraulics(space.plant(space.starts()[0])))
    return {check: "coarse" for check in own if check.kind != "rock_cover"}


def _optimum_near(fit: Fit) -> tuple[Fit, Problem, Point]:
    problem, x = problem_of(fit.trials()), fit.space.coordinates(fit.sizes)
    point = polished(problem.within(x, REACH), x, 0.3, PRECISION, MOST_STEPS)
    return fit._replace(sizes=fit.space.sizes_at(point.x, fit.sizes)), problem, point


def quick_size(space: DesignSpace, similar: QuickSize | None = None) -> QuickSize:
    """The same variant in a `similar` plant gives the start and the first runs, which saves time."""
    first, known = space.starts()[0], list[CriticalRun]()
    if similar and similar.holds and similar.fit.space.free == space.free:
        first, known = space.sizes_at(space.coordinates(first) + similar.offset, first), similar.fit.known
    fit = Fit(space, space.clipped(first), _wanted(space), known)
    fit, problem, point = _optimum_near(fit if known else surveyed(fit))
    for _ in range(ROUNDS):
        before = point.cost
        fit, problem, point = _optimum_near(surveyed(fit))
        holds = bool(problem.shortfalls(point.margins).max() < OUT_OF_REACH)
        if holds and abs(point.cost - before) < SETTLED:
            break
    return QuickSize(fit, holds)
