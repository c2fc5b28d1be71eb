"""Holds a design against every limit, on the fine grid."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from atlas.constants import vapour_pressure_head
from atlas.engine.simulation import Envelope, StorageResult, Transient
from atlas.plant.model import Plant
from atlas.study.cases import design_cases
from atlas.study.checks import MEANINGS, Check, Reading, margins
from atlas.study.hydraulics import Hydraulics
from atlas.study.stability import Stability
from atlas.study.worst import Margins, Run, Runner


class Outcome(NamedTuple):
    """What one run gave on the fine grid."""

    run: Run
    margins: Margins
    coarse_margins: Margins
    storages: dict[str, StorageResult]
    unit_heads: dict[str, tuple[float, float]]
    boiling: list[str]  # pipes that reach vapour pressure
    is_sound: bool


@dataclass
class Assessment:
    plant: Plant
    findings: frozenset[Check]
    outcomes: list[Outcome]
    readings: dict[Check, Reading]
    envelopes: dict[str, Envelope]
    time_step: float

    def worst(self, check: Check) -> Outcome | None:
        """None for a check that needs no run."""
        if check not in self.outcomes[0].margins:
            return None
        return min(self.outcomes, key=lambda outcome: outcome.margins[check])

    @cached_property
    def failures(self) -> list[Reading]:
        return [r for r in self.readings.values() if not r.passes and r.check not in self.findings]

    @property
    def is_sound(self) -> bool:
        return all(outcome.is_sound for outcome in self.outcomes)

    @property
    def passes(self) -> bool:
        return self.is_sound and not self.failures


def static_readings(stability: Stability, with_modes: bool = True) -> list[Reading]:
    model, found = stability.model, []
    for name, tank in model.tanks.items():
        ground = model.site(name).ground_level_m
        if tank.is_open and ground is not None:
            found.append(Reading(Check("ground", name), tank.top, ground))
    return found + stability.readings(with_modes)


def boiling_pipes(transient: Transient) -> list[str]:
    pipes = transient.assembly.network.pipes
    return [p.name for p in pipes if transient.least_pressures[p.name] < vapour_pressure_head(max(p.crowns)) + 1e-3]


def _whole_swing(runner: Runner, run: Run, time_step: float) -> Transient:
    """Runs on until no tank is still heading for a new extreme."""
    for stretch in (1, 2, 4):
        transient = runner.simulate(run, time_step, stretch=stretch)
        tanks = transient.parts.storages
        at_extreme = (tanks["level"] == tanks["highest"]) | (tanks["level"] == tanks["lowest"])
        rate = np.abs(tanks["volume"] - tanks["previous"]) / time_step
        if run.case.hammer or run.site is None or not (at_extreme & (rate > 0.02 * runner.model.layout.discharge))[_timed(runner, run)].any():
            break
    return transient


def _timed(runner: Runner, run: Run) -> list[int]:
    storages = runner.model.network(run.corner).storages
    return [i for i, storage in enumerate(storages) if run.site and storage.name in runner.model.tanks[run.site].profiles]


def run_fine(runner: Runner, run: Run, coarse: Margins, time_step: float) -> tuple[Outcome, Transient]:
    transient, layout = _whole_swing(runner, run, time_step), runner.model.layout
    heads = {unit.name: transient.head_range(layout.ends(unit)[0]) for unit in layout.units}
    found = margins(runner.gauges, transient)
    return Outcome(run, found, coarse, transient.storages, heads, boiling_pipes(transient), transient.is_sound), transient


def assess(plant: Plant, findings: frozenset[Check] = frozenset(), unbounded: frozenset[str] = frozenset()) -> Assessment:
    model = Hydraulics(plant, unbounded)
    runner, outcomes = Runner(model, findings), []
    envelopes: dict[str, Envelope] = {}
    done: dict[tuple[object, ...], Outcome] = {}
    for run, coarse in runner.plan(design_cases(plant)):
        same = (run.case.name, run.corner, run.site, run.times)
        if same not in done:
            done[same], transient = run_fine(runner, run, coarse, model.fine_step)
            for name, new in transient.envelopes.items():
                old = envelopes.get(name, new)
                envelopes[name] = Envelope(new.crown, np.maximum(old.highest, new.highest), np.minimum(old.lowest, new.lowest))
        outcomes.append(done[same]._replace(run=run))
    readings = {}
    for check, gauge in runner.gauges.items():
        margin = min(outcome.margins[check] for outcome in outcomes)
        readings[check] = Reading(check, gauge.limit + (-margin if MEANINGS[check.kind].is_upper else margin), gauge.limit)
    readings |= {reading.check: reading for reading in static_readings(Stability(model))}
    return Assessment(plant, findings, outcomes, readings, envelopes, model.fine_step)
