"""Sizes the tanks of one variant: search on the coarse grid, round, and verify on the fine one."""

from typing import NamedTuple

from atlas.study.assessment import Assessment, assess
from atlas.study.checks import Check
from atlas.study.search import STEEP, Found, Point, minimise, nearest_round
from atlas.study.space import Sizes, Space
from atlas.study.trial import Problem

COVER = frozenset({"ground", "rock_cover"})
VERIFICATIONS = 8
HOPELESS = 0.1  # a scaled shortfall that the fine grid will not make up


class Sized(NamedTuple):
    sizes: Sizes
    volume: float
    assessment: Assessment
    converged: bool = True
    problem: Problem | None = None


def _assess(problem: Problem, sizes: Sizes) -> Assessment:
    return assess(problem.space.plant(sizes), problem.findings, problem.space.sites)


def _best_start(problem: Problem, starts: list[Sizes]) -> Found:
    found = []
    for start in starts:
        problem.review(problem.trial(start))
        found.append(minimise(problem, start, radius=0.5, precision=4e-3))
    best = min(found, key=lambda each: each.point.merit(5.0))
    if best.point.shortfall > HOPELESS:
        return best
    problem.review(problem.trial(best.point.sizes), _assess(problem, best.point.sizes))
    best = minimise(problem, best.point.sizes, radius=0.15, precision=7e-4)
    for start in starts:  # what the fine grid added may have cut this solution off
        if not best.point.is_feasible:
            best = min(
                best, minimise(problem, start, radius=0.5, precision=2e-3), key=lambda each: each.point.merit(STEEP)
            )
    return best


def _verified(problem: Problem, found: Found) -> Sized:
    point = found.point
    for attempt in range(VERIFICATIONS):
        sizes = nearest_round(problem, point, reserve=4e-4 * 2**attempt, reach=4 + 2 * attempt)
        for _ in range(3):  # the linearisation may miss a curved margin, and that is cheap to see
            point = Point(problem, sizes)
            if point.shortfall < 1e-7 or not found.point.is_feasible:
                break
            sizes = nearest_round(problem, point, reserve=4e-4 * 2**attempt, reach=3)
        assessment = _assess(problem, sizes)
        buildable = min(problem.space.rules(sizes).values(), default=0.0) >= -1e-6
        if not found.point.is_feasible or (buildable and not any(problem.counts(r.check) for r in assessment.failures)):
            break
        for reading in assessment.failures:
            problem.reserves[reading.check] -= 0.3 * attempt * reading.margin
        problem.review(problem.trial(sizes), assessment)
        point = Point(problem, sizes)
        if point.shortfall > 0.02:
            found = minimise(problem, sizes, radius=0.1, precision=2e-3)
            point = found.point
    return Sized(sizes, problem.trial(sizes).volume, assessment, found.converged, problem)


def size(space: Space, findings: frozenset[Check], starts: list[Sizes] | None = None) -> Sized:
    """If no design fits under the ground, the one that would with more cover; else the nearest miss."""
    if not space.dimensions:
        return Sized({}, 0.0, assess(space.plant({}), findings))
    problem = Problem(space, findings)
    found = _best_start(problem, starts or space.starts())
    if not found.point.is_feasible and any(kind.brief.ground is not None for kind in space.kinds.values()):
        unroofed = Problem(space, findings, COVER)
        if (other := _best_start(unroofed, space.starts())).point.is_feasible:
            problem, found = unroofed, other
    return _verified(problem, found)
