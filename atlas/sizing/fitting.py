"""The least tank for some of its limits: optimise over the runs that govern, verify, add what failed, and repeat."""

import logging
import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limits_on
from atlas.limits.limit import KINDS, named
from atlas.optimise.polish import on_grid, polished
from atlas.optimise.population import GENERATIONS, optima
from atlas.optimise.problem import Point, Problem, point_at
from atlas.results.checks import Check
from atlas.results.runs import CriticalRun, Run
from atlas.sizing.space import DesignSpace, Sizes, round_step
from atlas.sizing.trials import Trials, Wanted
from atlas.verification.assessment import Assessment, assess, reassess
from atlas.verification.search import Search

LOG = logging.getLogger("atlas.sizing")
ROUNDS = 8
MOST_KNOWN = 40  # runs
AIM = 0.2  # tolerances that a design is to keep on each limit, and as many more after each design that has missed one
PRECISION, WORTHWHILE = 1.5e-3, 0.015  # of the measure: what is worth another step, and another verification
REACH = 1.0  # from a verified design, in the optimiser's coordinates; less after each miss
RIVAL = 0.15  # an optimum that is dearer by this share may still win, once the runs of the best are known
OUT_OF_REACH = 0.02  # scales; a shortfall at the optimum that no verification will make up
RIPPLE = 0.15  # the same for a pressure in the mass oscillation, on which the waves of a tunnel stand
REMOTE = 5.0  # in a limit's own unit; a run with more margin than this comes after the others
BARELY = 2.0  # tolerances of margin
SPARE_TOP = 0.3  # m of freeboard beyond the limit
NEGLIGIBLE = 0.04  # of a simple shaft's area: a chamber that small is left out
# What a shortfall of one scale costs, in the logarithm of the measure. The cheapest limit gives way first.
RULE_PRICE, TANK_PRICE, PLANT_PRICE, COMPROMISE = 1000.0, 200.0, 40.0, 3.0
ALWAYS_IN_REACH = ("rule", "thoma", "freeboard", "spill_reserve")
OF_THE_SITE = ("ground", "rock_cover", "filling")  # a tank that cannot meet these is sized without them, and fails


class Fit(NamedTuple):
    """A design on its way through the sizing, with the limits that it is sized for and what is known of it."""

    space: DesignSpace
    sizes: Sizes
    wanted: Wanted
    known: list[CriticalRun]  # the runs that govern, the most telling first
    assessment: Assessment | None = None  # over the whole basis
    lacking: dict[Check, float] = {}  # noqa: RUF012  # in scales, where the optimum does not reach a limit
    converged: bool = True

    @property
    def model(self) -> Hydraulics:
        return Hydraulics(self.space.plant(self.sizes), self.space.sites)

    @property
    def measure(self) -> float:
        return self.space.measure(self.model, self.sizes) if self.space.sites else 0.0

    @property
    def volume(self) -> float:
        """Of the tanks that were sized, in m³."""
        tanks = self.model.tanks
        return sum(tanks[site].excavation.total for site in self.space.sites)

    @property
    def verified(self) -> Assessment:
        assert self.assessment
        return self.assessment

    @property
    def failing(self) -> set[Check]:
        return {reading.check for reading in self.verified.failures}

    @property
    def passes(self) -> bool:
        return self.verified.passes and not self.space.broken_rules(self.sizes)

    @property
    def holds(self) -> bool:
        """Whether it keeps the limits that it was sized for. Without the water hammer, a verification tells nothing."""
        counted = (c for c in self.failing & self.wanted.keys() if self.wanted[c] == "fine" or not feels_hammer(c))
        return not (any(counted) or self.space.broken_rules(self.sizes))

    def trials(self) -> Trials:
        trials = Trials(self.space, self.sizes, self.wanted, self.known)
        if self.assessment:
            trials.calibrate(self.assessment)
        return trials


def feels_hammer(check: Check) -> bool:
    """Whether it is a limit on a unit or a conduit that the water hammer bears on."""
    return KINDS[check.kind].feels_waves and not KINDS[check.kind].on_tank


def own_limits(model: Hydraulics) -> list[Check]:
    """The limits that a tank is first sized for. The governed stability is slow to work out, and is left out."""
    return [check for check, limit in limits_on(model).items() if limit.is_the_tanks and check.kind != "neutral"]


def plant_can_meet(check: Check, space: DesignSpace) -> bool:
    """Whether a change of the plant would meet it. A tank that is being sized meets its own limits."""
    kind = KINDS.get(check.kind)
    return bool(kind and kind.change and not (kind.on_tank and check.subject in space.sites))


def problem_of(trials: Trials, misses: int = 0, budget: float = math.inf, most: float = math.inf) -> Problem:
    """The optimiser's problem. It aims for more margin after `misses`, and no shortfall costs more than `most`."""

    def price(check: Check) -> float:
        if plant_can_meet(check, trials.space) or check.kind in OF_THE_SITE:
            return min(PLANT_PRICE, most)
        return RULE_PRICE if check.kind in ALWAYS_IN_REACH else min(TANK_PRICE, most)

    return trials.problem({check: price(check) for check in trials.checks}, AIM * (1 + misses), budget)


def most_telling(fresh: Sequence[CriticalRun], older: Iterable[CriticalRun] = ()) -> list[CriticalRun]:
    """The worst run of each limit at each end of the throttles' range; earlier runs that came close; the rest."""
    leaders: dict[tuple[Check, float], CriticalRun] = {}
    for each in fresh:
        leaders.setdefault((each.check, each.run.condition.throttle), each)

    def is_remote(each: CriticalRun) -> bool:
        return each.margin > REMOTE or KINDS[each.check.kind].in_reserve

    near, remote = ([each for each in leaders.values() if is_remote(each) == far] for far in (False, True))
    levels = [each for each in remote if KINDS[each.check.kind].change and KINDS[each.check.kind].on_tank]
    kept = (each for each in older if each.margin < REMOTE * feels_hammer(each.check))
    runs: dict[tuple[Check, Run], CriticalRun] = {}
    for each in (*near, *levels, *islice(kept, MOST_KNOWN // 4), *remote, *fresh):
        runs.setdefault((each.check, each.run), each)
    return list(runs.values())[: max(MOST_KNOWN, len(leaders) + MOST_KNOWN // 4)]


def wanting_on_fine_mesh(fit: Fit, checks: Iterable[Check]) -> Fit:
    return fit._replace(wanted={**fit.wanted, **dict.fromkeys(checks, "fine")})


def surveyed(fit: Fit) -> Fit:
    """Adds the runs that govern the design on the coarse mesh. That search is quick, but is no verification."""
    search = Search(fit.model)
    return fit._replace(known=most_telling(search.critical(search.coarse(), 3), fit.known))


def _to_repeat(fit: Fit) -> list[CriticalRun]:
    """The known runs that broke a limit, and for each limit on the water hammer the worst run if it barely held.

    Such a run may stand on a narrow peak, which a new search would not find again.
    """
    limits, worst = limits_on(fit.model), dict[Check, CriticalRun]()
    for each in fit.known:
        if each.check in limits and feels_hammer(each.check):
            worst.setdefault(each.check, each)
    barely_held = (each for check, each in worst.items() if 0 <= each.margin < BARELY * limits[check].tolerance)
    return [*(each for each in fit.known if each.margin < 0), *barely_held]


def verified(fit: Fit, whole: bool = True) -> Fit:
    """Assesses the design over the `whole` design basis, or else only near the runs that govern.

    The governed stability is slow to work out, so it is wanted only once it has failed.
    """
    plant, sites = fit.space.plant(fit.sizes), fit.space.sites
    assessment = assess(plant, sites, _to_repeat(fit)) if whole else reassess(plant, fit.known, sites)
    late: Wanted = {each.check: "coarse" for each in assessment.failures if each.check.kind == "neutral"}
    sizes = ", ".join(f"{key.name} {value:g}" for key, value in fit.sizes.items())
    failing = ", ".join(f"{named(each.check)} by {-each.margin:.2f}" for each in assessment.failures)
    LOG.info("%s %s: %s", "verified" if whole else "tried", sizes, f"misses {failing}" if failing else "passes")
    return fit._replace(
        assessment=assessment, known=most_telling(assessment.critical, fit.known), wanted={**fit.wanted, **late}
    )


def _with_lowest_tops(trials: Trials, problem: Problem, point: Point) -> Point:
    """The pit over an open tank costs as much as the tank, so the cost alone leaves its top anywhere."""
    space, least = trials.space, np.full(len(trials.checks) + 1, np.inf)
    np.minimum.at(least, problem.groups, point.margins)
    for i, key in enumerate(space.free):
        spare = [
            margin * trials.limits[check].scale
            for check, margin in zip(trials.checks, least, strict=False)
            if check.kind in ("freeboard", "spill_reserve") and space.leaders.get(check.subject) == key.site
        ]
        if key.name == "top_m" and min(spare, default=0.0) > SPARE_TOP:
            x = point.x.copy()
            x[i] = max(space.coordinate(key, space.value(key, x[i]) - min(spare)), problem.low[i])
            lower = point_at(problem, x)
            point = lower if problem.merit_at(lower) < problem.merit_at(point) + PRECISION else point
    return point


def _without_negligible_chambers(space: DesignSpace, problem: Problem, point: Point) -> Point:
    """A chamber that is too small to build is left out, and the other dimensions make up for it."""
    dimensions, sizes = (space.dimensions[key] for key in space.free), space.sizes_at(point.x, {}).values()
    negligible = [d.low == 0 and value < NEGLIGIBLE * d.shift for d, value in zip(dimensions, sizes, strict=True)]
    if not (point.x > problem.low + 1e-9)[negligible].any():
        return point
    return polished(problem._replace(high=np.where(negligible, problem.low, problem.high)), point.x, 0.2, PRECISION)


def rounded(space: DesignSpace, problem: Problem, point: Point, anchor: Sizes) -> Sizes:
    """The cheapest dimensions near the optimum that are round enough for a drawing and keep the margins."""
    exact, rows = space.sizes_at(point.x, anchor), []
    for key in space.free:
        each, value = space.dimensions[key], exact[key]
        step = round_step(each, value)
        reach = max(3, math.ceil((0.1 if each.role == "top" else 0.02) * (each.span or value + each.shift) / step))
        first, last = math.ceil(each.low / step - 1e-6), math.floor(each.high / step + 1e-6)
        at = round(value / step)
        if each.low == 0 and value < NEGLIGIBLE * each.shift:
            at = last = 0
        rows.append((step, at, max(first - at, -reach), max(min(last - at, reach), first - at)))

    def sizes(counts: np.ndarray) -> Sizes:
        values = (round(step * (at + count), 9) for (step, at, *_), count in zip(rows, counts.tolist(), strict=True))
        return space.clipped(exact | dict(zip(space.free, values, strict=True)))

    if not rows:
        return exact
    return sizes(on_grid(problem, point, lambda counts: space.coordinates(sizes(counts)), np.array(rows)[:, 2:].T))


def _shortfalls(trials: Trials, x: np.ndarray) -> dict[Check, float]:
    """By how many scales the design at `x` misses each limit. The margin that the optimiser aims for is left out."""
    problem = trials.problem(dict.fromkeys(trials.checks, 1.0), aim=0.0)
    return dict(zip(trials.checks, problem.shortfalls(point_at(problem, x).margins).tolist(), strict=False))


def _lacking(trials: Trials, problem: Problem, point: Point) -> dict[Check, float]:
    rippling = {check for check, mesh in trials.wanted.items() if mesh == "coarse" and feels_hammer(check)}
    found = _shortfalls(trials, point.x) if problem.shortfalls(point.margins).max() > OUT_OF_REACH else {}
    return {
        check: lacking for check, lacking in found.items() if lacking > (RIPPLE if check in rippling else OUT_OF_REACH)
    }


def explored(fit: Fit, starts: Sequence[Sizes], budget: float = math.inf, generations: int = GENERATIONS) -> Fit:
    """The best of the optima that the starts and the population lead to. It is not verified yet."""
    space, trials = fit.space, fit.trials()
    # A plain shaft has one optimum, and the runs of a part-full tunnel are too dear for a population.
    generations = 0 if len(space.free) <= 2 or trials.model.runs_part_full else generations
    found = optima(problem_of(trials, budget=budget), list(map(space.coordinates, starts)), generations)
    fit = surveyed(fit._replace(sizes=space.sizes_at(found[0].x, fit.sizes), assessment=None))
    problem = problem_of(trials := fit.trials(), budget=budget)
    best = polished(problem, found[0].x, 0.3, PRECISION)
    # With the new runs the first start may lead elsewhere, so a limit is out of reach only if it is from there too.
    for x, cost in (*((each.x, each.cost) for each in found[1:]), (space.coordinates(starts[0]), math.inf)):
        if cost < best.cost + RIVAL * (best.cost > found[0].cost + WORTHWHILE) or _lacking(trials, problem, best):
            best = min(best, polished(problem, x, 0.3, PRECISION), key=problem.merit_at)
    best = _with_lowest_tops(trials, problem, _without_negligible_chambers(space, problem, best))
    return fit._replace(sizes=rounded(space, problem, best, fit.sizes), lacking=_lacking(trials, problem, best))


def improved(
    fit: Fit, misses: int = 0, budget: float = math.inf, most: float = math.inf, others: Sequence[Sizes] = ()
) -> Fit:
    """The optimum nearest to it, or to one of some `others`. It is not verified yet."""
    problem = problem_of(trials := fit.trials(), misses, budget, most)
    if unseen := trials.unseen():
        return improved(wanting_on_fine_mesh(fit, unseen), misses, budget, most, others)
    x, reach = fit.space.coordinates(fit.sizes), REACH / (1 + misses)  # further off, other runs would govern
    near = problem.within(x, reach)
    point = polished(near, x, 0.2, PRECISION)
    point = polished(problem, point.x, 0.2, PRECISION) if _lacking(trials, problem, point) else point
    rivals = (polished(problem, fit.space.coordinates(each), 0.2, 4 * PRECISION) for each in others)
    point = _without_negligible_chambers(fit.space, problem, min((point, *rivals), key=problem.merit_at))
    point = _with_lowest_tops(trials, problem, point)
    sizes = rounded(fit.space, problem, point, fit.sizes)
    return fit._replace(sizes=sizes, assessment=None, lacking=_lacking(trials, problem, point))


def settled(fit: Fit, budget: float = math.inf, whole: bool = True) -> Fit:
    """Verifies and optimises in turn, until the design holds and no cheaper one is near, or a limit is out of reach."""
    best, misses = None, 0
    for attempt in range(ROUNDS):
        if attempt and not fit.assessment:  # most misses show in the runs that govern, which are quick to repeat
            fit = verified(fit, whole=False)
        if not fit.assessment or (whole and not fit.assessment.is_whole and (fit.holds or not attempt)):
            fit = verified(fit, whole)
        if fit.holds and not (best and best.measure <= fit.measure):
            best = fit._replace(lacking={})
        if best and not fit.holds and best.measure < (1 + 2 * WORTHWHILE) * fit.measure:
            return best
        misses += not fit.holds
        following = improved(fit, misses, budget)
        if best and (following.lacking or following.measure > (1 - WORTHWHILE) * best.measure):
            return best
        if following.lacking:
            return following
        fit = following._replace(assessment=fit.assessment if following.sizes == fit.sizes else None)
    return best or verified(fit, whole)._replace(converged=False)


def shortfalls_of(fit: Fit, sizes: Sizes) -> dict[Check, float]:
    """By how much other `sizes` miss each limit in the governing runs of this fit, in the limit's unit."""
    found = _shortfalls(trials := fit.trials(), fit.space.coordinates(sizes))
    return {check: lacking * trials.limits[check].scale for check, lacking in found.items() if check in trials.limits}


def with_each_chamber(fit: Fit) -> list[Sizes]:
    """A chamber's adit costs the same at any size, so no small step leads to one that was left out."""
    left_out = (key for key in fit.space.free if fit.sizes[key] == 0 and fit.space.dimensions[key].shift)
    return [fit.sizes | {key: 2 * NEGLIGIBLE * fit.space.dimensions[key].shift} for key in left_out]
