"""Holds a design against every limit, on the fine grid."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from atlas.criteria.limits import margins
from atlas.criteria.stability import Stability
from atlas.engine.simulation import Envelope, StorageResult, Transient
from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.results.checks import CHECKS, Check, CheckResult, Margins
from atlas.results.runs import LoadCombination, Run
from atlas.transients.cases import design_cases
from atlas.transients.minima import descend, local_minima
from atlas.transients.simulator import CaseSimulator
from atlas.transients.traces import boiling_pipes

SCAN_POINTS = 24
CONTENDING = 0.12  # of a check's range over all runs: what the fine grid might change the order by
STEP_WORK = 400  # what a step's boundaries cost, in node updates
RIPPLING = ("crown", "vapour", "pressure", "surge_pressure")
RIPPLE = 3.0  # m; a margin that is larger is not worth the search among the ripples


class Outcome(NamedTuple):
    """What one run gave on the fine grid."""

    run: Run
    margins: Margins
    storages: dict[str, StorageResult]
    unit_heads: dict[str, tuple[float, float]]
    tank_heads: dict[str, float]  # the highest
    boiling: list[str]  # pipes that reach vapour pressure
    is_sound: bool

    @property
    def drained(self) -> list[str]:
        return [name for name, storage in self.storages.items() if storage.drained_at is not None]


@dataclass
class Assessment:
    plant: Plant
    findings: frozenset[Check]
    outcomes: list[Outcome]
    readings: dict[Check, CheckResult]
    envelopes: dict[str, Envelope]
    time_step: float
    work: float  # of its fine runs, in node updates

    def worst(self, check: Check) -> Outcome | None:
        """None for a check that needs no run."""
        if check not in self.outcomes[0].margins:
            return None
        return min(self.outcomes, key=lambda outcome: outcome.margins[check])

    @property
    def failures(self) -> list[CheckResult]:
        return [r for r in self.readings.values() if not r.passes and r.check not in self.findings]

    @property
    def is_sound(self) -> bool:
        return all(outcome.is_sound for outcome in self.outcomes)

    @property
    def passes(self) -> bool:
        return self.is_sound and not self.failures


def static_checks(stability: Stability, with_modes: bool = True) -> list[CheckResult]:
    model, found = stability.model, []
    for name, tank in model.tanks.items():
        ground = model.site(name).ground_level_m
        if tank.is_open and tank.slope == 90 and ground is not None:
            found.append(CheckResult(Check("ground", name), tank.top, ground))
    return found + stability.readings(with_modes)


def work_of(transient: Transient) -> float:
    return transient.steps * (STEP_WORK + len(transient.lines.friction))


def whole_oscillation(simulator: CaseSimulator, run: Run, time_step: float) -> Transient:
    """Runs on while the tank that a run is timed for is still heading for a new extreme."""
    model = simulator.model
    timed = [
        run.site is not None and s.name in model.tanks[run.site].profiles for s in model.network(run.condition).storages
    ]
    for stretch in (1, 2, 4):
        transient = simulator.simulate(run, time_step, stretch=stretch, free_surface=True)
        tanks = transient.parts.storages
        at_extreme = (tanks["level"] == tanks["highest"]) | (tanks["level"] == tanks["lowest"])
        moving = np.abs(tanks["volume"] - tanks["previous"]) / time_step > 0.02 * model.layout.discharge
        if not (at_extreme & moving & np.array(timed, bool)).any():
            break
    return transient


class _FineRuns:
    def __init__(self, simulator: CaseSimulator) -> None:
        self.simulator = simulator
        self.outcomes: dict[Run, Outcome] = {}
        self.envelopes: dict[str, Envelope] = {}
        self.work = 0.0
        self._scanned: dict[Run, Margins] = {}

    def margins(self, run: Run) -> Margins:
        if run not in self.outcomes:
            model = self.simulator.model
            transient = whole_oscillation(self.simulator, run, self.simulator.fine_step)
            self.work += work_of(transient)
            heads = {unit.name: transient.head_range(model.layout.ends(unit)[0]) for unit in model.layout.units}
            tanks = {name: transient.head_range(tank.storage)[1] for name, tank in model.tanks.items()}
            found = margins(self.simulator.criteria, transient)
            self.outcomes[run] = Outcome(
                run, found, transient.storages, heads, tanks, boiling_pipes(transient), transient.is_sound
            )
            for name, new in transient.envelopes.items():
                if self.outcomes[run].drained:
                    new = new._replace(lowest=np.full_like(new.lowest, np.nan))
                old = self.envelopes.get(name, new)
                highest, lowest = np.maximum(old.highest, new.highest), np.fmin(old.lowest, new.lowest)
                self.envelopes[name] = Envelope(new.crown, highest, lowest)
        return self.outcomes[run].margins

    def _worst(self, check: Check) -> Run:
        return min(self.outcomes, key=lambda run: self.outcomes[run].margins[check])

    def _window(self, run: Run, step: float) -> range:
        return self.simulator.window(run._replace(times=run.times[: run.case.last_search]), step)

    def _ripples(self, run: Run, check: Check) -> None:
        """Pressure ripples with the moment of switching, as waves add or cancel. Looks for the deepest trough."""
        simulator, model = self.simulator, self.simulator.model
        step = max(min(simulator.coarse_step(run.group), model.tunnel_time / 12), simulator.tail(run) / 800)
        window = self._window(run, step)
        points = min(round(len(window) * step / (model.tunnel_time / 2)), 100)
        troughs = [run.times[run.case.last_search]]
        if check.kind == "crown" and points > SCAN_POINTS:
            troughs += [
                i * step
                for i in local_minima(lambda i: self._middle(run.shifted(i * step), step)[check], window, points)
            ]
        for time in troughs:
            for quarter in range(-2, 3):
                self.margins(run.shifted(max(time + quarter * model.hammer_period / 4, window.start * step)))

    def _middle(self, run: Run, step: float) -> Margins:
        if run not in self._scanned:
            self._scanned[run] = margins(self.simulator.criteria, self.simulator.simulate(run, step))
        return self._scanned[run]

    def polish(self, check: Check) -> None:
        """Moves the worst run for a check to the worst moment nearby, as the fine grid sees it."""
        run = self._worst(check)
        if not run.case.is_searched or check not in self.simulator.targets(run.group):
            return
        step = self.simulator.coarse_step(run.group) / 2
        if check.kind in RIPPLING and abs(self.margins(run)[check]) < RIPPLE and not run.case.hammer:
            self._ripples(run, check)
            run, step = self._worst(check), min(step, self.simulator.model.hammer_period / 8)
        time, window = run.times[run.case.last_search], self._window(run, step)
        near = range(max(math.ceil(window.start - time / step), -6), 7)
        descend(lambda i: self.margins(run.shifted(time + i * step))[check], near, 0, 1)


def _contenders(planned: dict[Run, Margins], also: Collection[LoadCombination]) -> list[Run]:
    """For each check, the worst run of each case, and each group's worst that comes near the worst of all."""
    chosen: set[Run] = set()
    for check in next(iter(planned.values())):
        ordered = sorted(planned, key=lambda run: round(planned[run][check], 3))
        least, most = planned[ordered[0]][check], planned[ordered[-1]][check]
        near = [run for run in ordered if planned[run][check] < least + CONTENDING * (most - least)]
        chosen |= {*{run.case.name: run for run in reversed(ordered)}.values()}
        if least < RIPPLE + (most - least) / 2:  # else the check is far from binding
            chosen |= {*{run.group: run for run in reversed(near)}.values()}
    return [run for run in planned if run in chosen or run.group in also]


def assess(
    plant: Plant,
    findings: frozenset[Check] = frozenset(),
    unbounded: frozenset[str] = frozenset(),
    also: Collection[LoadCombination] = (),
) -> Assessment:
    """Every group is searched on the coarse grid. Those that may govern, and those in `also`, are run finely."""
    model = Hydraulics(plant, unbounded)
    simulator = CaseSimulator(model, findings)
    fine = _FineRuns(simulator)
    planned = {
        run: found
        for group in simulator.groups(design_cases(plant))
        for run, found in simulator.search(group, SCAN_POINTS).items()
    }
    for run in _contenders(planned, also):
        fine.margins(run)
    for check in simulator.criteria:
        fine.polish(check)
    outcomes, readings = list(fine.outcomes.values()), {}
    for check, criterion in simulator.criteria.items():
        margin = min(outcome.margins[check] for outcome in outcomes)
        readings[check] = CheckResult(
            check, criterion.limit + (-margin if CHECKS[check.kind].is_upper else margin), criterion.limit
        )
    readings |= {reading.check: reading for reading in static_checks(Stability(model))}
    return Assessment(plant, findings, outcomes, readings, fine.envelopes, simulator.fine_step, fine.work)
