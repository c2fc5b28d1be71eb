"""Holds a design against every limit. Each figure comes from the fine mesh."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from atlas.criteria.limits import WAVES
from atlas.criteria.refinement import Refinement
from atlas.criteria.runs import DesignRuns, Outcome, is_reserve
from atlas.criteria.screening import Screening, one_of_each
from atlas.criteria.stability import Stability
from atlas.engine.transient import Envelope
from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.results.checks import CHECKS, Check, CheckResult
from atlas.results.runs import CriticalRun
from atlas.tanks.built import BuiltTank

GOVERNING = 2  # runs that are kept for each check
NEAR = 3.0  # m; a run that leaves this much more than the worst does not govern
SAME_PERIOD = 0.01
FAR = 0.15  # of a check's excursion
SAME_LIMIT = {"submergence": "water_cover", "water_cover": "submergence"}  # of an open tank and an air cushion


@dataclass(frozen=True)
class Assessment:
    plant: Plant
    outcomes: list[Outcome]  # without those of the reserves
    readings: dict[Check, CheckResult]
    governing: dict[Check, list[Outcome]]  # the worst few for each check that needs a run, the worst first
    critical: list[CriticalRun]  # the same runs, for a design like this one to start from
    envelopes: dict[str, Envelope]
    time_step: float
    stretches: dict[Check, Check] = field(default_factory=dict)  # the check that each conduit's was searched under

    @property
    def searched(self) -> dict[Check, CheckResult]:
        """The readings, with the tightest piece of a stretch for the whole."""
        found: dict[Check, CheckResult] = {}
        for check, reading in self.readings.items():
            whole = self.stretches.get(check, check)
            found[whole] = min(found.get(whole, reading), reading, key=lambda each: each.margin)
        return found

    def worst(self, check: Check) -> Outcome | None:
        """None for a check that needs no run."""
        return self.governing[check][0] if check in self.governing else None

    @property
    def highest_unit_head(self) -> float:
        return max(high for outcome in self.outcomes for _, high in outcome.unit_heads.values())

    def level_range(self, tank: BuiltTank) -> tuple[float | None, float | None]:
        """The minimum and maximum level in a tank; None where it drains or spills."""
        own = [outcome.storages[tank.storage] for outcome in self.outcomes]
        bodies = [outcome.storages[body] for outcome in self.outcomes for body in tank.under_the_top]
        highest = max(body.highest for body in bodies)
        drains, spills = any(b.drained_at is not None for b in bodies), any(b.spilled for b in bodies)
        return None if drains else min(body.lowest for body in own), None if spills or highest > tank.top else highest

    @property
    def failures(self) -> list[CheckResult]:
        return [reading for reading in self.readings.values() if not reading.passes]

    @property
    def is_sound(self) -> bool:
        return all(outcome.is_sound for outcome in self.outcomes)

    @property
    def passes(self) -> bool:
        return self.is_sound and not self.failures


def static_checks(stability: Stability, with_modes: bool = True) -> list[CheckResult]:
    model, found = stability.model, []
    for name, tank in model.tanks.items():
        if tank.is_open and tank.slope == 90 and (highest := model.highest_top(model.site(name))) is not None:
            found.append(CheckResult(Check("ground", name), tank.top, highest))
    return found + stability.readings(with_modes)


def _governing(runs: DesignRuns, check: Check) -> list[Outcome]:
    """The worst, the worst at the other end of the throttles' range, and the worst of other load cases."""
    ranked = runs.ranked(check)
    ends = {outcome.run.condition.throttle: outcome.run for outcome in reversed(ranked)}
    near = [outcome.run for outcome in ranked if outcome.margins[check] < ranked[0].margins[check] + NEAR]
    kept = {*ends.values(), *one_of_each(near)[: GOVERNING if check.kind in WAVES else GOVERNING - len(ends) + 1]}
    return [outcome for outcome in ranked if outcome.run in kept]


def _critical(runs: DesignRuns, check: Check, outcome: Outcome) -> CriticalRun:
    """A stretch goes by its tightest piece, since another design may not have that stretch."""
    pieces = [piece for piece, whole in runs.stretches.items() if whole == check] or [check]
    run, check = outcome.run, min(pieces, key=outcome.margins.__getitem__)
    return CriticalRun(check, run, runs.simulator.period(run.site, run.condition.level), outcome.margins[check])


def _assessment(runs: DesignRuns) -> Assessment:
    every, searched = runs.reported | runs.reserves, runs.criteria | runs.reserves
    governing = {
        check: found for check in every | searched if runs.ranked(check) and (found := _governing(runs, check))
    }
    readings = {}
    for check in (check for check in every if check in governing):
        limit, margin = every[check].limit, governing[check][0].margins[check]
        readings[check] = CheckResult(check, limit - margin if CHECKS[check.kind].is_upper else limit + margin, limit)
    for check in (check for check in readings if check.kind == "under_throttle"):
        readings[check] = readings[check]._replace(limit=readings[check._replace(kind="freeboard")].value)
    readings |= {reading.check: reading for reading in static_checks(Stability(runs.model))}
    critical = [_critical(runs, check, each) for check in searched for each in governing.get(check, ())]
    outcomes = [outcome for outcome in runs.outcomes.values() if not is_reserve(outcome.run)]
    return Assessment(
        runs.model.plant,
        outcomes,
        readings,
        governing,
        critical,
        runs.envelopes,
        runs.simulator.fine_step,
        runs.stretches,
    )


def transferred(runs: DesignRuns, known: CriticalRun) -> CriticalRun | None:
    """A critical run of another design of this plant, in this design's terms; None if it has no such check."""
    every, run = runs.criteria | runs.reserves, known.run
    check = runs.searched_as(known.check)
    check = check if check in every else check._replace(kind=SAME_LIMIT.get(check.kind, ""))
    if check not in every:
        return None
    site = run.site if run.site in runs.simulator.surfaces else None
    run = run._replace(site=site, condition=runs.search.conditions.fitted(run.condition))
    period = runs.simulator.period(site, run.condition.level)
    if abs(period / known.period - 1) > SAME_PERIOD and runs.search.follows_oscillation(run):
        run = runs.search.stretched(run, period / known.period)
    return CriticalRun(check, run, period, known.margin)


def _run_again(refinement: Refinement, known: Iterable[CriticalRun]) -> None:
    throttles = refinement.search.conditions.ends("throttle")
    for each in known:
        condition = each.run.condition
        # The run of a design without a throttle is tried at both ends of this one's range.
        for throttle in [condition.throttle] if condition.throttle in throttles else throttles:
            run = each.run._replace(condition=condition._replace(throttle=throttle))
            if moved := transferred(refinement.runs, each._replace(run=run)):
                refinement.repeated(moved)


def reassess(plant: Plant, known: Iterable[CriticalRun], unbounded: frozenset[str] = frozenset()) -> Assessment:
    """Only in the runs that were critical for a design like this one. That is quick, but it proves no pass."""
    runs = DesignRuns(Hydraulics(plant, unbounded))
    _run_again(Refinement(runs), known)
    return _assessment(runs)


def assess(
    plant: Plant,
    unbounded: frozenset[str] = frozenset(),
    known: Iterable[CriticalRun] = (),
    give_up_on: Callable[[Check], bool] = lambda check: False,
) -> Assessment:
    """Over the whole design basis. The `known` runs come last, so they can only add to what is found without them.

    If a check to `give_up_on` fails by far, the finer searches are left out: they could only make it worse.
    """
    runs = DesignRuns(Hydraulics(plant, unbounded))
    refinement, screening = Refinement(runs), Screening(runs)
    refinement.run_seeds(screening)
    if not any(give_up_on(c) and runs.ranked(c)[0].margins[c] < -FAR * screening.excursion(c) for c in runs.criteria):
        refinement.worsen(screening)
    _run_again(refinement, known)
    return _assessment(runs)
