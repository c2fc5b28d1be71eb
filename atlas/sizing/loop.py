"""Sizes the tanks of one variant: search on the coarse grid, round, and verify on the fine one."""

import math
from collections import defaultdict
from typing import NamedTuple

from atlas.criteria.assessment import Assessment, assess
from atlas.results.checks import Check
from atlas.sizing.search import STEEP, TOLERANCE, Found, Point, minimise, nearest_round
from atlas.sizing.space import DesignSpace, Key, Sizes, round_step
from atlas.sizing.trial import RULE_SCALE, SizingProblem

COVER = frozenset({"ground", "rock_cover"})
VERIFICATIONS = 8
BUDGET = 3e10  # node updates, some ten seconds; beyond it, no further way to a design is tried
HOPELESS = 0.1  # a scaled shortfall that the fine grid will not make up
NEARLY = 0.03  # a scaled shortfall that rounding can make up
SLACK = 0.02  # a scaled margin that is worth searching again for
WORTHWHILE = 0.012  # of the volume
OUTCLASSED = 1.25  # the fine grid does not shrink a design by this factor
COMPROMISE = 3.0  # the price of a failing margin in a design that cannot pass, which keeps it at a sensible size


class Sized(NamedTuple):
    sizes: Sizes
    volume: float
    assessment: Assessment
    converged: bool = True
    problem: SizingProblem | None = None
    held_by: Check | None = None  # what sets the areas, where the search's slopes cannot tell

    @property
    def passes(self) -> bool:
        return self.assessment.passes and not (self.problem and self.problem.space.broken_rules(self.sizes))


def _assess(problem: SizingProblem, sizes: Sizes) -> Assessment:
    assessment = assess(problem.space.plant(sizes), problem.findings, problem.space.sites, problem.groups)
    problem.work += assessment.work
    return assessment


def _best(found: list[Found]) -> Found:
    return min(found, key=lambda each: (each.point.shortfall > HOPELESS, each.point.merit()))


def _from(problem: SizingProblem, start: Sizes) -> Found:
    problem.review(problem.trial(start))
    return minimise(problem, start, radius=0.5, precision=4e-3)


def _search(problem: SizingProblem) -> Found:
    best = _best([_from(problem, start) for start in problem.space.starts()])
    # A search that fails may be caught among small tanks, whose levels whip about. Then it starts from a large one.
    return best if best.point.shortfall <= HOPELESS else _best([best, _from(problem, problem.space.ample())])


def _passes(problem: SizingProblem, sizes: Sizes, assessment: Assessment) -> bool:
    buildable = not problem.space.broken_rules(sizes)
    return buildable and not any(problem.counts(reading.check) for reading in assessment.failures)


def _rounded(problem: SizingProblem, point: Point, reserves: dict[Check, float], drag: float) -> Sizes:
    tried = []
    for _ in range(4):  # the linearisation may miss a curved margin or a kink, and that is cheap to see
        tried.append(point := Point(problem, nearest_round(problem, point, reserves, drag)))
        if point.shortfall < 1e-6:
            break
        drag *= 3
    return min(tried, key=lambda each: each.shortfall).sizes


def reoptimise(problem: SizingProblem, sizes: Sizes, assessment: Assessment, radius: float, precision: float) -> Found:
    """A search from an assessed design. What fails there and cannot be mended on the coarse grid stays on the fine."""
    found = minimise(problem, sizes, radius, precision)
    failing = [r.check for r in assessment.failures if found.point.least.get(r.check, 0.0) < -TOLERANCE]
    return minimise(problem, sizes, 2 * radius, precision) if problem.keep_fine(failing, assessment) else found


def _calibrated(problem: SizingProblem, sizes: Sizes) -> Found:
    """Offsets hold near the design that they were measured on. After a long way, they are measured again."""
    for _ in range(3):
        problem.review(trial := problem.trial(sizes), assessment := _assess(problem, sizes))
        found = reoptimise(problem, sizes, assessment, radius=0.15, precision=7e-4)
        sizes = found.point.sizes
        if (
            found.point.is_feasible
            or problem.work > BUDGET
            or abs(math.log(found.point.trial.volume / trial.volume)) < 0.1
        ):
            break
    return found


def refined(problem: SizingProblem, sizes: Sizes) -> Sized | None:
    """From a design that is good on the coarse grid to a round one that passes on the fine grid, if there is one."""
    point, converged = _calibrated(problem, sizes)
    passed: list[Sized] = []
    reserves: dict[Check, float] = defaultdict(float)
    misses, lacked = 0, dict[Check, float]()
    for _ in range(VERIFICATIONS):
        if point.shortfall > NEARLY and not passed:  # what the fine grid adds has cut this solution off
            point, converged = min(Found(point, converged), _from(problem, problem.space.ample()), key=penalised_merit)
        if point.shortfall > HOPELESS or (passed and point.trial.volume > (1 - WORTHWHILE) * passed[-1].volume):
            break
        sizes = _rounded(problem, point, reserves, drag=0.03 + 0.15 * misses)
        assessment, trial = _assess(problem, sizes), problem.trial(sizes)
        if passes := _passes(problem, sizes, assessment):
            passed.append(Sized(sizes, trial.volume, assessment, converged, problem))
            if len(passed) > 1 or _is_tight(problem, assessment, point):
                break
        if problem.work > (1 if passed else 2) * BUDGET:
            break
        problem.review(trial, assessment, warily=not passes and misses > 0)
        misses += not passes
        for reading in assessment.failures:
            reserves[reading.check] += (
                0.3 * misses * min(-reading.margin / problem.scale(reading.check), 0.05) + 1e-4 * 2**misses
            )
        lacking = {r.check: -r.margin for r in assessment.failures if problem.counts(r.check)}
        problem.keep_fine([check for check in lacked if lacking.get(check, 0.0) > lacked[check] / 2], assessment)
        lacked = lacking
        if passes or (point := Point(problem, sizes)).shortfall > (TOLERANCE if problem.fine_runs else NEARLY):
            point, converged = reoptimise(problem, sizes, assessment, radius=0.1, precision=2e-3)
    return min(passed, key=lambda each: each.volume, default=None)


def _is_tight(problem: SizingProblem, assessment: Assessment, point: Point) -> bool:
    """Whether the checks that bind the search bind on the fine grid too."""
    binding = [check for check, margin in point.least.items() if margin < 0.01 and assessment.worst(check)]
    return all(assessment.readings[check].margin < SLACK * problem.scale(check) for check in binding)


def penalised_merit(found: Found) -> float:
    return found.point.merit(None, STEEP)


def _nearest_miss(problem: SizingProblem, sizes: Sizes) -> Sized:
    for radius in (1.0, 0.1):
        point = minimise(problem, sizes, radius, precision=0.01, steep=COMPROMISE).point
        sizes = nearest_round(problem, point, dict.fromkeys(point.least, 0.005), steep=COMPROMISE)
        assessment = _assess(problem, sizes)
        if radius < 1 or problem.work > BUDGET:
            break
        problem.review(problem.trial(sizes), assessment)
    return Sized(sizes, problem.trial(sizes).volume, assessment, True, problem)


def _scaled(problem: SizingProblem, sizes: Sizes, factor: float) -> Sized:
    """With every area and volume times a factor, and the tops just high enough."""
    space = problem.space

    def round_up(key: Key, value: float) -> float:
        step = round_step(space.dimensions[key], value)
        return round(math.ceil(value / step - 1e-6) * step, 9)

    grown = {key for key, each in space.dimensions.items() if each.grows and key.name.endswith(("_m2", "_m3"))}
    # Areas grow a little more than volumes, so that rounding makes no cavern taller.
    factors = {key: factor * (1.012 if key.name.endswith("_m2") else 1) for key in grown}
    sizes = space.clipped({key: round_up(key, value * factors.get(key, 1)) for key, value in sizes.items()})
    assessment = _assess(problem, sizes)
    for key in (key for key in sizes if key.name == "top_m"):
        lowered = sizes | {key: round_up(key, sizes[key] - assessment.readings[Check("freeboard", key.site)].margin)}
        if lowered[key] > sizes[key] or min(space.rules(lowered).values(), default=0.0) >= 0:
            sizes = space.clipped(lowered)
    if all(reading.check.kind in ("freeboard", "ground") for reading in assessment.failures):
        assessment = _assess(problem, sizes)
    return Sized(sizes, problem.trial(sizes).volume, assessment, False, problem)


def scale_until_feasible(problem: SizingProblem, sizes: Sizes) -> Sized | None:
    """The last resort where the coarse grid cannot see what fails: a bisection on the fine grid alone."""
    low, high, best, lacking = 1.0, math.inf, None, math.inf
    held_by = None
    while high > 1.04 * low and low < 100 and problem.work < 3 * BUDGET:
        factor = 2.5 * low if best is None else math.sqrt(low * high)
        sized = _scaled(problem, sizes, factor)
        if _passes(problem, sized.sizes, sized.assessment):
            high, best = factor, sized
            continue
        failures = [reading for reading in sized.assessment.failures if problem.counts(reading.check)]
        before, low, lacking = (
            lacking,
            factor,
            sum(-reading.margin / problem.scale(reading.check) for reading in failures),
        )
        held_by = failures[0].check if failures else held_by
        if best is None and lacking >= 0.85 * before:
            break
    return best and best._replace(held_by=held_by)


def _attempt(problem: SizingProblem, last: bool, to_beat: float = math.inf) -> Sized | None:
    """A design that passes. If there is none: the nearest miss on the `last` attempt, else None."""
    point = _search(problem).point
    if point.trial.volume > OUTCLASSED * to_beat:
        return None
    if point.shortfall <= HOPELESS and (
        sized := refined(problem, point.sizes) or scale_until_feasible(problem, point.sizes)
    ):
        return sized
    if not last:
        return None
    miss = _nearest_miss(problem, point.sizes)
    margins = [r.margin / problem.scale(r.check) for r in miss.assessment.failures if problem.counts(r.check)]
    margins += [margin / RULE_SCALE for margin in problem.space.rules(miss.sizes).values()]
    close = all(margin > -HOPELESS for margin in margins)
    if problem.work > BUDGET:
        return miss._replace(converged=False)
    return (close and (refined(problem, miss.sizes) or scale_until_feasible(problem, miss.sizes))) or miss


def size(space: DesignSpace, findings: frozenset[Check]) -> Sized:
    """If no design fits under the ground, the one that would with more cover; else the nearest miss."""
    if not space.dimensions:
        return Sized({}, 0.0, assess(space.plant({}), findings))
    problem = SizingProblem(space, findings)
    least = problem.trial(space.clipped(dict.fromkeys(space.dimensions, -1e9)))
    standing = {check: margin for (_, check), margin in least.standing(with_modes=False).items()}
    grounded = any(check.kind in COVER for check in (*standing, *least.simulator.criteria))
    fits = all(margin >= 0 for check, margin in standing.items() if check.kind == "ground")
    sized = (fits and _attempt(problem, last=not grounded)) or _attempt(
        SizingProblem(space, findings, COVER), last=True
    )
    assert sized
    return sized


def size_least(spaces: list[DesignSpace], findings: frozenset[Check]) -> tuple[DesignSpace, Sized]:
    """The least design that passes in any of the spaces, else the first space's nearest miss."""
    best = spaces[0], size(spaces[0], findings)
    for space in spaces[1:]:
        to_beat = best[1].volume if best[1].passes else math.inf
        sized = _attempt(SizingProblem(space, findings), False, to_beat) if best[1].passes else size(space, findings)
        if sized and sized.passes and sized.volume < to_beat:
            best = space, sized
    return best
