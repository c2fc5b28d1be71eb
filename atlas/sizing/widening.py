"""The way out for a search that keeps missing a limit on waves: a wider tank reflects them better.

Such a margin ripples with the area. Its slopes lead to the nearest local optimum, or back to tanks that have failed.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from atlas.criteria.assessment import Assessment, reassess
from atlas.results.checks import Check
from atlas.sizing.problem import SizingProblem, Trial
from atlas.sizing.space import Key, Sizes

SHAFT_AREA = "shaft_area_m2"
WIDER = (1.4, 2.0, 2.8)
DOUBLED, HALVINGS = (2.0, 4.0, 8.0, 16.0, 32.0, 64.0), 3


class Restart(NamedTuple):
    problem: SizingProblem  # calibrated at these sizes
    sizes: Sizes


def _scaled(problem: SizingProblem, sizes: Sizes, keys: Collection[Key], factor: float) -> Sizes:
    return problem.space.clipped(sizes | {key: factor * sizes[key] for key in keys})


def _if_it_holds(problem: SizingProblem, sizes: Sizes) -> Assessment | None:
    """The limits on waves, in the runs that govern."""
    assessment = reassess(problem.space.plant(sizes), problem.critical, problem.space.sites)
    return None if problem.on_fine & problem.shortfalls(assessment).keys() else assessment


def _widths(problem: SizingProblem, sizes: Sizes, checks: Collection[Check]) -> list[Key]:
    """Of the tanks on the same side of the units as these limits."""
    space, trial = problem.space, Trial(problem.space, sizes)
    sides, model = {trial.runs.criteria[check].headrace for check in checks}, trial.model
    keys = (key for key in space.free if key.name in space.kinds[key.site].widths)
    return [key for key in keys if model.layout.is_headrace(model.site(key.site)) in sides]


def _no_narrower(problem: SizingProblem, sizes: Sizes, keys: list[Key], checks: Collection[Check]) -> SizingProblem:
    least = {check: {key: sizes[key] for key in keys} for check in checks if keys}
    return replace(problem, least_widths={**problem.least_widths, **least})


def wider_start(problem: SizingProblem, sizes: Sizes) -> Restart | None:
    """A shaft that holds the waves back, for the search to come down from."""
    shafts = [key for key in problem.space.free if key.name == SHAFT_AREA]
    for wider in (_scaled(problem, sizes, shafts, factor) for factor in WIDER if shafts):
        if assessment := _if_it_holds(problem, wider):
            return Restart(problem.calibrated(wider, assessment), wider)
    return None


def wider_than(problem: SizingProblem, failed: Sizes, checks: Collection[Check], factor: float) -> SizingProblem:
    keys = _widths(problem, failed, checks)
    return _no_narrower(problem, _scaled(problem, failed, keys, factor), keys, checks)


def wide_enough(problem: SizingProblem, failed: Sizes, checks: Collection[Check]) -> Restart | None:
    """The narrowest tank that holds the waves back, by doubling and bisection. The search may not go below it."""
    keys = _widths(problem, failed, checks)
    for high in DOUBLED if keys else ():
        if assessment := _if_it_holds(problem, _scaled(problem, failed, keys, high)):
            break
    else:
        return None
    low = high / 2
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        if narrower := _if_it_holds(problem, _scaled(problem, failed, keys, middle)):
            high, assessment = middle, narrower
        else:
            low = middle
    wider = _scaled(problem, failed, keys, high)
    # The reserves answer the misses of the narrower tanks, and could put the limit out of this one's reach.
    afresh = _no_narrower(replace(problem, reserves={}), wider, keys, checks)
    return Restart(afresh.calibrated(wider, assessment), wider)
