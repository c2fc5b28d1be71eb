"""Sizes the tanks of one variant: search on the coarse grid, round, and verify on the fine one."""

from collections import defaultdict
from typing import NamedTuple

from atlas.study.assessment import Assessment, assess
from atlas.study.checks import Check
from atlas.study.search import STEEP, Found, Point, minimise, nearest_round
from atlas.study.space import Sizes, Space
from atlas.study.trial import Problem

COVER = frozenset({"ground", "rock_cover"})
VERIFICATIONS = 8
HOPELESS = 0.1  # a scaled shortfall that the fine grid will not make up
NEARLY = 0.03  # a scaled shortfall that rounding can make up
SLACK = 0.02  # a scaled margin that is worth searching again for
WORTHWHILE = 0.012  # of the volume
COMPROMISE = 3.0  # the price of a failing margin in a design that cannot pass, which keeps it at a sensible size


class Sized(NamedTuple):
    sizes: Sizes
    volume: float
    assessment: Assessment
    converged: bool = True
    problem: Problem | None = None

    @property
    def passes(self) -> bool:
        rules = self.problem.space.rules(self.sizes).values() if self.problem else ()
        return self.assessment.passes and min(rules, default=0.0) >= -1e-6


def _assess(problem: Problem, sizes: Sizes) -> Assessment:
    return assess(problem.space.plant(sizes), problem.findings, problem.space.sites, problem.groups)


def _best(found: list[Found]) -> Found:
    return min(found, key=lambda each: (each.point.shortfall > HOPELESS, each.point.merit()))


def _from(problem: Problem, start: Sizes) -> Found:
    problem.review(problem.trial(start))
    return minimise(problem, start, radius=0.5, precision=4e-3)


def _search(problem: Problem) -> Found:
    best = _best([_from(problem, start) for start in problem.space.starts()])
    # A search that fails may be caught among small tanks, whose levels whip about. Then it starts from a large one.
    return best if best.point.shortfall <= HOPELESS else _best([best, _from(problem, problem.space.ample())])


def _passes(problem: Problem, sizes: Sizes, assessment: Assessment) -> bool:
    buildable = min(problem.space.rules(sizes).values(), default=0.0) >= -1e-6
    return buildable and not any(problem.counts(reading.check) for reading in assessment.failures)


def _rounded(problem: Problem, point: Point, reserves: dict[Check, float], drag: float) -> Sizes:
    sizes = nearest_round(problem, point, reserves, drag)
    for _ in range(3):  # the linearisation may miss a curved margin, and that is cheap to see
        if (point := Point(problem, sizes)).shortfall < 1e-6:
            break
        sizes = nearest_round(problem, point, reserves, drag)
    return sizes


def refined(problem: Problem, sizes: Sizes) -> Sized:
    """From a design that is good on the coarse grid to a round one that has been verified, or that failed to be."""
    assessment = _assess(problem, sizes)
    problem.review(problem.trial(sizes), assessment)
    point, converged = minimise(problem, sizes, radius=0.15, precision=7e-4)
    passed: list[Sized] = []
    reserves: dict[Check, float] = defaultdict(float)
    misses = 0
    for _ in range(VERIFICATIONS):
        if point.shortfall > NEARLY and not passed:  # what the fine grid adds has cut this solution off
            point, converged = min(Found(point, converged), _from(problem, problem.space.ample()), key=_dearly)
        if point.shortfall > HOPELESS or (passed and point.trial.volume > (1 - WORTHWHILE) * passed[-1].volume):
            break
        sizes = _rounded(problem, point, reserves, drag=0.03 + 0.15 * misses)
        assessment, trial = _assess(problem, sizes), problem.trial(sizes)
        if passes := _passes(problem, sizes, assessment):
            passed.append(Sized(sizes, trial.volume, assessment, converged, problem))
            if len(passed) > 1 or _is_tight(problem, assessment, point):
                break
        problem.review(trial, assessment, warily=not passes and misses > 0)
        misses += not passes
        for reading in assessment.failures:
            reserves[reading.check] += (
                0.3 * misses * min(-reading.margin / problem.scale(reading.check), 0.05) + 1e-4 * 2**misses
            )
        if passes or (point := Point(problem, sizes)).shortfall > NEARLY:
            point, converged = minimise(problem, sizes, radius=0.1, precision=2e-3)
    missed = Sized(sizes, problem.trial(sizes).volume, assessment, converged, problem)
    return min(passed, key=lambda each: each.volume, default=missed)


def _is_tight(problem: Problem, assessment: Assessment, point: Point) -> bool:
    """Whether the checks that bind the search bind on the fine grid too."""
    binding = [check for check, margin in point.least.items() if margin < 0.01 and assessment.worst(check)]
    return all(assessment.readings[check].margin < SLACK * problem.scale(check) for check in binding)


def _dearly(found: Found) -> float:
    return found.point.merit(None, STEEP)


def _nearest_miss(problem: Problem, sizes: Sizes) -> Sized:
    for radius in (1.0, 0.1):
        point = minimise(problem, sizes, radius, precision=0.01, steep=COMPROMISE).point
        sizes = nearest_round(problem, point, dict.fromkeys(point.least, 0.005), steep=COMPROMISE)
        assessment = _assess(problem, sizes)
        if radius == 1:
            problem.review(problem.trial(sizes), assessment)
    return Sized(sizes, problem.trial(sizes).volume, assessment, True, problem)


def _attempt(problem: Problem, last: bool) -> Sized | None:
    """A design that passes. If there is none: the nearest miss on the `last` attempt, else None."""
    point = _search(problem).point
    if point.shortfall <= HOPELESS:
        sized = refined(problem, point.sizes)
        if _passes(problem, sized.sizes, sized.assessment):
            return sized
    return _nearest_miss(problem, point.sizes) if last else None


def size(space: Space, findings: frozenset[Check]) -> Sized:
    """If no design fits under the ground, the one that would with more cover; else the nearest miss."""
    if not space.dimensions:
        return Sized({}, 0.0, assess(space.plant({}), findings))
    grounded = any(kind.brief.ground is not None for kind in space.kinds.values())
    problem = Problem(space, findings)
    lowest_tops = space.clipped(dict.fromkeys(space.dimensions, -1e9))
    buried = problem.trial(lowest_tops).standing(with_modes=False)
    fits = all(margin >= 0 for (_, check), margin in buried.items() if check.kind == "ground")
    sized = (fits and _attempt(problem, last=not grounded)) or _attempt(Problem(space, findings, COVER), last=True)
    assert sized
    return sized
