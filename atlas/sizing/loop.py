"""The sizing loop: optimise over the runs that govern, verify over the whole basis, add what failed, and repeat."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from atlas.criteria.assessment import Assessment, assess, reassess
from atlas.results.runs import CriticalRun
from atlas.sizing.point import Point
from atlas.sizing.problem import SizingProblem, Trial
from atlas.sizing.rounding import nearest_round, rounded
from atlas.sizing.search import minimise
from atlas.sizing.space import DesignSpace, Sizes
from atlas.sizing.widening import wide_enough, wider_start, wider_than

COVER = frozenset({"ground", "rock_cover"})
ROUNDS = 16
STEPS = 5  # of the search in one round; further from the last assessed design, its offsets would not hold
HOPELESS = 0.1  # a scaled shortfall that no offset will make up
NEARLY = 0.02  # one that rounding can make up
FAR_OFF = 0.1  # after a scaled shortfall this large, another start may have become the best
WORTHWHILE = 0.012  # of the measure, and as much again for each design that has missed a limit
TOLERATED = 0.03  # of the measure: a greater gain is always tried
PATIENCE, AT_LEAST_WIDER = 3, 1.1  # after so many misses of a limit on waves, each tank is wider than the last
COMPROMISE = 3.0  # the price of a failing margin in a design that cannot pass, which keeps it at a sensible size


class Sized(NamedTuple):
    space: DesignSpace
    sizes: Sizes
    measure: float
    assessment: Assessment  # over the whole basis
    converged: bool = True
    problem: SizingProblem | None = None

    @property
    def volume(self) -> float:
        """Of the tanks that were sized, in m³."""
        tanks = Trial(self.space, self.sizes).model.tanks
        return sum(tanks[site].excavation.total for site in self.space.sites)

    @property
    def passes(self) -> bool:
        return self.assessment.passes and not self.space.broken_rules(self.sizes)


class Ending(NamedTuple):
    problem: SizingProblem
    nearest: Sizes
    sized: Sized | None  # keeps every limit that the problem counts


def _explore(problem: SizingProblem, starts: Sequence[Sizes]) -> list[Point]:
    """The optimum that each start leads to: the best first, and the others roughly."""
    found: list[Point] = []
    for start in starts:
        rival = min((point.merit() for point in found if point.is_feasible), default=math.inf)
        found.append(minimise(problem, start, radius=0.5, precision=8e-3, steps=12, rival=rival))
    best, *others = sorted(found, key=lambda point: (point.shortfall > HOPELESS, point.merit()))
    return [minimise(problem, best.sizes, radius=0.15, precision=1.5e-3, steps=8), *others]


def _optimum(problem: SizingProblem, sizes: Sizes, misses: int, radius: float = 0.15) -> Point:
    """From an assessed design."""
    return minimise(problem, sizes, radius / (1 + misses), 2.5e-3 * (1 + misses), STEPS)


def size_from(
    problem: SizingProblem, starts: Sequence[Sizes], known: Sequence[CriticalRun], inherited: bool = False
) -> Ending:
    """If the first start is `inherited` from a parent and holds, no dearer design is verified."""
    space = problem.space
    best: Sized | None = None
    candidate: Sizes | None = None

    def verified(sizes: Sizes) -> Assessment:
        return assess(
            space.plant(sizes), space.sites, (*problem.critical, *(c for c in known if c.margin < 0)), problem.counts
        )

    def holds(sizes: Sizes, assessment: Assessment) -> bool:
        return not (problem.shortfalls(assessment) or space.broken_rules(sizes))

    def next_design(point: Point, to_beat: Sizes | None) -> Sizes | None:
        """The rounded optimum, if that is worth assessing."""
        gain = min(WORTHWHILE * (1 + misses), TOLERATED)
        enough = (1 - gain) * Trial(space, to_beat).measure if to_beat else math.inf
        enough = min(enough, Trial(space, parent).measure if parent else math.inf)
        if point.shortfall > (NEARLY if to_beat else HOPELESS) or point.trial.measure > enough:
            return None
        sizes = rounded(problem, point, drag=0.03 + 0.1 * misses)
        return sizes if Trial(space, sizes).measure < enough else None

    assessment = reassess(space.plant(starts[0]), known, space.sites)
    lacking, problem = problem.shortfalls(assessment), problem.calibrated(starts[0], assessment)
    parent = starts[0] if inherited and space.is_round(starts[0]) and holds(starts[0], assessment) else None
    point, *others = _explore(problem, starts)
    if point.shortfall > HOPELESS:  # as far as the coarse mesh sees
        problem = problem.with_fine_mesh(lacking).calibrated(starts[0], assessment)
        point = _optimum(problem, starts[0], 0, 0.3)
    misses, is_new = 0, True
    for left in reversed(range(ROUNDS)):
        # A design that holds in its governing runs is a candidate. It is verified once no smaller one is in sight.
        # So is the first design in a new place, since other runs may govern there.
        smaller = None if candidate and left < 2 else next_design(point, candidate or (best.sizes if best else None))
        if not (smaller or candidate or best):
            candidate, parent = parent, None
        if not (sizes := smaller or candidate):
            break
        is_whole = is_new or not (smaller and left)
        assessment = verified(sizes) if is_whole else reassess(space.plant(sizes), problem.critical, space.sites)
        lacking, is_new, was_fine = problem.shortfalls(assessment), False, problem.on_fine
        problem = problem.with_fine_mesh(lacking).calibrated(sizes, assessment)
        measure = Trial(space, sizes).measure
        if is_whole:
            candidate = None
        if holds(sizes, assessment) and not (best and best.measure <= measure):
            if is_whole:
                best = Sized(space, sizes, measure, assessment, left >= 2, problem)
            else:
                candidate = sizes
        if problem.on_fine != was_fine and (wider := wider_start(problem, sizes)):
            reached = _optimum(*wider, misses=0)
            if reached.shortfall <= NEARLY:
                problem, point, is_new = wider.problem, reached, is_whole and max(lacking.values()) > FAR_OFF
                continue
        if is_whole and others and max(lacking.values(), default=0.0) > FAR_OFF:
            point, others, is_new = _explore(problem, [sizes, others[0].sizes])[0], [], True
            if point.shortfall <= HOPELESS:
                continue
        if lacking and left < ROUNDS - 1 and problem.on_fine == was_fine:
            problem, misses = problem.with_more_reserve(lacking, misses), misses + 1
        missed_waves = set() if best or candidate else problem.on_fine & lacking.keys()
        if missed_waves and misses >= PATIENCE:
            problem = wider_than(problem, sizes, missed_waves, AT_LEAST_WIDER)
        point = _optimum(problem, sizes, misses)
        if missed_waves and point.shortfall > NEARLY and (wider := wide_enough(problem, sizes, missed_waves)):
            problem, point = wider.problem, _optimum(*wider, misses=0)
    return Ending(problem, point.sizes, best)


def _compromise(outcome: Ending) -> Sized:
    """What is shown when nothing passes: a design of a sensible size, with its failing checks."""
    problem, space = outcome.problem, outcome.problem.space
    point = minimise(problem, outcome.nearest, radius=1.0, precision=0.01, steps=8, steep=COMPROMISE)
    sizes = nearest_round(problem, point, steep=COMPROMISE)
    assessment = assess(space.plant(sizes), space.sites, problem.critical)
    # Else the coarse mesh still sees a way, or the search was lost among the ripples of a limit on waves.
    converged = Point(problem, outcome.nearest).shortfall > NEARLY and not problem.least_widths
    return Sized(
        space, sizes, Trial(space, sizes).measure, assessment, converged, problem.calibrated(sizes, assessment)
    )


def size(space: DesignSpace, known: Sequence[CriticalRun], first: Sizes | None = None) -> Sized:
    """The least design that passes. If none fits under the ground, the one that would; else a compromise.

    `known` are the critical runs of another design of the plant, and `first` is a start besides the kind's own, which
    stands if it passes and nothing smaller is found.
    """
    if not space.dimensions:
        return Sized(space, {}, 0.0, assess(space.plant({}), known=known))
    starts = [*([first] if first else []), *space.starts()]
    lowest = Trial(space, space.clipped(dict.fromkeys(space.dimensions, -1e9)))
    fits = all(m >= 0 for (_, check), m in lowest.standing(SizingProblem(space)).items() if check.kind == "ground")
    outcome = size_from(SizingProblem(space, frozenset() if fits else COVER), starts, known, bool(first))
    has_ground = any(lowest.model.site(site).ground_level_m is not None for site in space.sites)
    if fits and has_ground and not outcome.sized and Point(outcome.problem, outcome.nearest).shortfall > NEARLY:
        outcome = size_from(SizingProblem(space, COVER), starts, outcome.problem.critical)
    sized = outcome.sized
    if (
        first
        and space.is_round(first)
        and not (sized and sized.passes and sized.measure <= Trial(space, first).measure)
    ):
        assessment = assess(space.plant(first), space.sites, known, lambda check: True)
        kept = Sized(
            space, first, Trial(space, first).measure, assessment, True, outcome.problem.calibrated(first, assessment)
        )
        sized = kept if kept.passes else sized
    return sized or _compromise(outcome)
