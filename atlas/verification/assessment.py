"""Holds a design against every limit. Each figure comes from the general loop, on the fine mesh."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from atlas.engine.transient import Envelope
from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import Limits, limit_kinds, limits_on, static_readings
from atlas.limits.limit import named
from atlas.limits.outcome import Outcome
from atlas.limits.pressures import DesignPressure, Overspeed
from atlas.plant.model import Plant
from atlas.results.checks import Check, CheckResult
from atlas.results.runs import CriticalRun
from atlas.tanks.built import BuiltTank
from atlas.verification.climbing import Worst
from atlas.verification.search import LOG, Search

REPORTED = ("freeboard", "submergence", "water_cover", "pressure")  # the pages give these for each load case
# A limit's worst runs of so many families go to the general loop, if within so many tolerances of the worst.
JUDGED_FAMILIES, JUDGED_TOLERANCES = 3, 3.0
KNOWN_RUN_TOLERANCES = 0.2  # a known run that comes this near to the worst is judged too
CRITICAL_FAMILIES = 4  # for each limit, so many runs are handed on to a similar design


@dataclass(frozen=True)
class Assessment:
    """A design's worst value on every limit, with the runs that gave it."""

    plant: Plant
    outcomes: list[Outcome]  # the runs of the general loop, without those with more discharge
    readings: dict[Check, CheckResult]
    governing: dict[Check, Outcome]  # the worst run for each limit that needs one
    critical: list[CriticalRun]  # those runs and the next worst, for a similar design to start from
    envelopes: dict[str, Envelope]  # the maximum and minimum head along each pipe
    time_step: float  # s, of the fine mesh
    runs: int = 0  # how many the search tried
    is_whole: bool = True  # whether the whole design basis was searched

    def worst(self, check: Check) -> Outcome | None:
        """The run that governs a check; None for a check that needs no run."""
        return self.governing.get(check)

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
        """Whether the solver converged in every run."""
        return all(outcome.is_sound for outcome in self.outcomes)

    @property
    def passes(self) -> bool:
        return self.is_sound and not self.failures


def _searched_limits(model: Hydraulics) -> Limits:
    """The limits whose worst runs are searched for.

    The overspeed is reported even where it has no limit. It is then searched for as if no rise were allowed.
    """
    found = limits_on(model, (kind for kind in limit_kinds() if kind.needs_run))
    watched = [Overspeed(model, "", 0.0)] * any(unit.type != "valve" for unit in model.layout.units)
    return found | {each.check: each for each in watched if each.check not in found}


def _assessment(search: Search, found: Sequence[Worst]) -> Assessment:
    """Collects what the search has run in the general loop. The last stage in `found` gives the next worst runs."""
    model, readings, governing, critical = search.model, {}, {}, []
    for check, limit in search.limits.items():
        held = [outcome for outcome in search.outcomes.values() if check in outcome.margins]
        if held and (check.kind != Overspeed.kind or model.limits.overspeed is not None):
            governing[check] = min(held, key=lambda outcome: round(outcome.margins[check], 6))
            readings[check] = limit.reading(governing[check].margins[check])
    for group in search.groups:
        if checks := [limit.check for limit in group if limit.check in readings]:
            check = min(checks, key=lambda each: readings[each].margin)
            run, margin = governing[check].run, readings[check].margin
            period = search.operation.period_of(run)
            critical.append(CriticalRun(group[0].check, run, period, margin, search.tails[run]))
    runs = {(each.check, each.run) for each in critical}
    rivals = search.critical(found[-1], CRITICAL_FAMILIES)
    critical += [each for each in rivals if each.check in readings and (each.check, each.run) not in runs]
    for check in (check for check in readings if search.limits[check].counts_from):
        other = readings[check._replace(kind=search.limits[check].counts_from)]
        readings[check] = readings[check]._replace(limit=other.value)
    readings |= static_readings(model)
    outcomes = [outcome for outcome in search.outcomes.values() if not outcome.run.in_reserve]
    step, tried = search.simulator.fine_step, sum(worst.runs for worst in found)
    return Assessment(model.plant, outcomes, readings, governing, critical, search.envelopes, step, tried)


def _log(assessment: Assessment) -> None:
    for check, reading in assessment.readings.items() if LOG.isEnabledFor(logging.INFO) else ():
        worst = assessment.worst(check)
        where = f" in {worst.run}, at {', '.join(f'{time:.1f}' for time in worst.run.times)} s" if worst else ""
        LOG.info("%s: margin %.2f%s", named(check), reading.margin, where)


def _judge_each_case(search: Search, coarse: Worst, fine: Worst) -> None:
    """Gives the general loop each load case's worst runs, for the report's table of load cases.

    They are those for the levels of the studied tanks, and for the pressure at the unit with the least margin.
    """
    studied = {site.name for site in search.model.layout.studied_sites}
    checks = [group[0].check for group in search.groups]
    levels = [i for i, check in enumerate(checks) if check.kind in REPORTED[:-1] and check.subject in studied]
    pressures = sorted(
        (i for i, c in enumerate(checks) if c.kind == REPORTED[-1]), key=lambda i: fine.margins[:, i].min()
    )
    for worst, limits in (coarse, levels), (fine, pressures[:1]):
        for i in limits:
            by_case = worst.margins[:, i].reshape(len(search.operation.cases), -1)
            families = np.arange(len(by_case)) * by_case.shape[1] + by_case.argmin(axis=1)
            search.in_general_loop(worst.rows[families[np.isfinite(by_case.min(axis=1))], i])


def with_design_pressure_of(plant: Plant, assessment: Assessment) -> Assessment:
    """For a plant that differs only in its design pressure. The runs are the same, and their margins move."""
    limits = limits_on(Hydraulics(plant), [DesignPressure])
    gains = {check: limit.limit - assessment.readings[check].limit for check, limit in limits.items()}

    def eased(outcome: Outcome) -> Outcome:
        return outcome._replace(margins={c: margin + gains.get(c, 0.0) for c, margin in outcome.margins.items()})

    return replace(
        assessment,
        plant=plant,
        outcomes=list(map(eased, assessment.outcomes)),
        readings=assessment.readings | {c: assessment.readings[c]._replace(limit=limits[c].limit) for c in limits},
        governing={check: eased(outcome) for check, outcome in assessment.governing.items()},
        critical=[each._replace(margin=each.margin + gains.get(each.check, 0.0)) for each in assessment.critical],
    )


def reassess(plant: Plant, known: Iterable[CriticalRun], unbounded: frozenset[str] = frozenset()) -> Assessment:
    """Assesses a design only near the runs that were critical for a similar one. That is quick, but proves no pass."""
    search = Search(Hydraulics(plant, unbounded))
    near = search.near(known)
    search.in_general_loop(near.rows[near.leaders(1)])
    return replace(_assessment(search, [near]), is_whole=False)


def assess(plant: Plant, unbounded: frozenset[str] = frozenset(), known: Iterable[CriticalRun] = ()) -> Assessment:
    """Searches the whole design basis for each limit's worst run, and judges the design by those.

    Tanks at the `unbounded` sites may rise past their tops. The `known` runs of a similar design come last, so they can
    only add to what is found without them.
    """
    model = Hydraulics(plant, unbounded)
    search = Search(model, limits=_searched_limits(model))
    coarse = search.coarse()
    fine = search.fine(coarse)
    found = [coarse, fine]
    if model.runs_part_full:  # the batch loop has run that tunnel full, which tells of the water hammer only
        surges = coarse.rows[coarse.leaders(JUDGED_FAMILIES, JUDGED_TOLERANCES)]
        search.in_general_loop(np.concatenate((surges, fine.rows[fine.leaders(1 * search.waves)])))
        found.reverse()
    else:
        search.judge(fine, fine.leaders(JUDGED_FAMILIES, JUDGED_TOLERANCES))
    near = search.near(known)
    search.judge(near, near.leaders(near.margins.min(axis=0) < found[-1].margins.min(axis=0) + KNOWN_RUN_TOLERANCES))
    assessment = _assessment(search, found)
    if not unbounded or all(each.check.kind == DesignPressure.kind for each in assessment.failures):
        _judge_each_case(search, coarse, fine)  # for the pages, which a failing trial of the sizing does not reach
        assessment = _assessment(search, found)
    _log(assessment)
    return assessment
