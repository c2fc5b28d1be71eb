"""The way out for a search that keeps missing a limit on waves: a wider tank reflects them better.

Such a margin ripples with the area. Its slopes lead to the nearest local optimum, or back to tanks that have failed.
"""

import math
from collections.abc import Collection
from dataclasses import replace

from atlas.criteria.assessment import Assessment, reassess
from atlas.results.checks import Check
from atlas.sizing.problem import SizingProblem, Trial
from atlas.sizing.space import Key, Sizes

SHAFT_AREA = "shaft_area_m2"
WIDER = (1.4, 2.0, 2.8)
DOUBLINGS, HALVINGS = 6, 3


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


def wider_start(problem: SizingProblem, sizes: Sizes) -> tuple[SizingProblem, Sizes] | None:
    """A shaft that holds the waves back, for the search to come down from."""
    shafts = [key for key in problem.space.free if key.name == SHAFT_AREA]
    for wider in (_scaled(problem, sizes, shafts, factor) for factor in WIDER if shafts):
        if assessment := _if_it_holds(problem, wider):
            return problem.calibrated(wider, assessment), wider
    return None


def wider_than(problem: SizingProblem, failed: Sizes, checks: Collection[Check], factor: float) -> SizingProblem:
    keys = _widths(problem, failed, checks)
    return _no_narrower(problem, _scaled(problem, failed, keys, factor), keys, checks)


def wide_enough(problem: SizingProblem, failed: Sizes, checks: Collection[Check]) -> tuple[SizingProblem, Sizes] | None:
    """The narrowest tank that holds the waves back, by doubling and bisection. The search may not go below it."""
    keys, low, found = _widths(problem, failed, checks), 1.0, None
    for _ in range(DOUBLINGS if keys else 0):
        if assessment := _if_it_holds(problem, wider := _scaled(problem, failed, keys, 2 * low)):
            found = wider, assessment
            break
        low *= 2
    if found is None:
        return None
    high = 2 * low
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        if assessment := _if_it_holds(problem, wider := _scaled(problem, failed, keys, middle)):
            high, found = middle, (wider, assessment)
        else:
            low = middle
    # The reserves answer the misses of the narrower tanks, and could put the limit out of this one's reach.
    return _no_narrower(replace(problem, reserves={}), found[0], keys, checks).calibrated(*found), found[0]
