"""The margins that one design keeps in a run. Each run is simulated once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from atlas.criteria.criterion import Criterion
from atlas.criteria.limits import criteria, margins, reserve_criteria
from atlas.criteria.stretches import by_stretch, stretches
from atlas.engine.transient import Envelope, StorageResult, ThrottleResult, Transient
from atlas.hydraulics.model import Hydraulics
from atlas.results.checks import Check, Margins
from atlas.results.runs import Run
from atlas.transients.search import Objective, Search
from atlas.transients.simulator import CaseSimulator
from atlas.transients.traces import boiling_pipes

SERIES_ROWS = 3000  # for a check that reads a time series
COARSE_TAIL = 0.8  # of the fine mesh's: the extreme that the last manoeuvre makes comes early


class Outcome(NamedTuple):
    """What one run gave on the fine mesh, over a whole oscillation."""

    run: Run
    margins: Margins
    storages: dict[str, StorageResult]
    unit_heads: dict[str, tuple[float, float]]
    tank_heads: dict[str, float]  # the highest
    overspeed: float  # as a fraction
    boiling: list[str]  # pipes that reach vapour pressure
    is_sound: bool
    throttles: dict[str, ThrottleResult]

    @property
    def drained(self) -> list[str]:
        return [name for name, storage in self.storages.items() if storage.drained_at is not None]


def is_reserve(run: Run) -> bool:
    """Whether it has more than the full discharge, and is held against the reserves only."""
    return run.condition.discharge != 1


class DesignRuns:
    def __init__(self, model: Hydraulics) -> None:
        self.model, self.simulator = model, CaseSimulator(model)
        self.search, self.reported = Search(self.simulator), criteria(model)
        self.stretches = stretches(model, self.reported)
        self.criteria = by_stretch(self.reported, self.stretches)  # what is searched for
        self.outcomes: dict[Run, Outcome] = {}
        self.envelopes: dict[str, Envelope] = {}  # over the outcomes, but for those of the reserves
        self._extremes = {check: each for check, each in self.criteria.items() if not each.needs_series}
        self._margins: dict[tuple[Run, float, float, bool, bool], Margins] = {}
        self._coarse_steps: dict[str | None, float] = {}

    @cached_property
    def reserves(self) -> dict[Check, Criterion]:
        return reserve_criteria(self.model) if self.model.limits.discharge_reserve else {}

    def _criteria_of(self, run: Run, with_series: bool) -> dict[Check, Criterion]:
        return self.reserves if is_reserve(run) else self.criteria if with_series else self._extremes

    def searched_as(self, check: Check) -> Check:
        return self.stretches.get(check, check)

    def needs_series(self, check: Check) -> bool:
        return check in self.criteria and check not in self._extremes

    def margins(self, run: Run, time_step: float, tail: float, fine: bool = False, series: bool = False) -> Margins:
        """Galleries have a free surface on the `fine` mesh only."""
        key = run, time_step, tail, fine, series
        if (found := self._margins.get(key)) is None:
            transient = self.simulator.simulate(run, time_step, tail, SERIES_ROWS if series else 0, fine)
            found = self._margins[key] = margins(self._criteria_of(run, series), transient)
        return found

    def coarse_step(self, site: str | None) -> float:
        if site not in self._coarse_steps:
            self._coarse_steps[site] = self.simulator.coarse_step(site)
        return self._coarse_steps[site]

    def coarse_tail(self, run: Run, series: bool = False) -> float:
        return self.simulator.tail(run) * (COARSE_TAIL if run.site and run.case.searched and not series else 1.0)

    def shorter_tails(self, whole: float) -> list[float]:
        """That may reach a run's extreme too. The first sees the water hammer only."""
        return [tail for tail in (self.simulator.period(None, "highest"), 0.3 * whole, 0.6 * whole) if tail < whole]

    def coarse(self, run: Run, series: bool = False) -> Margins:
        return self.margins(run, self.coarse_step(run.site), self.coarse_tail(run, series), series=series)

    def on_coarse(self, check: Check) -> Objective:
        series = self.needs_series(check)
        return lambda run: self.coarse(run, series)[check]

    def on_fine(self, check: Check, tail: float) -> Objective:
        series, step = self.needs_series(check), self.simulator.fine_step
        return lambda run: self.margins(run, step, tail, True, series)[check]

    def whole(self, run: Run, time_step: float) -> tuple[Transient, Margins]:
        rows = SERIES_ROWS if len(self._extremes) < len(self.criteria) and not is_reserve(run) else 0
        transient = self.simulator.whole_oscillation(run, time_step, rows)
        return transient, margins(self.reserves if is_reserve(run) else self.reported | self.criteria, transient)

    def outcome(self, run: Run) -> Outcome:
        if run not in self.outcomes:
            model, (transient, found) = self.model, self.whole(run, self.simulator.fine_step)
            self.outcomes[run] = Outcome(
                run=run,
                margins=found,
                storages=transient.storages,
                unit_heads={unit.name: transient.head_range(model.layout.ends(unit)[0]) for unit in model.layout.units},
                tank_heads={name: transient.head_range(tank.storage)[1] for name, tank in model.tanks.items()},
                overspeed=transient.overspeed,
                boiling=boiling_pipes(transient),
                is_sound=transient.is_sound,
                throttles=transient.throttles,
            )
            if not is_reserve(run):
                self._widen_envelopes(transient)
        return self.outcomes[run]

    def _widen_envelopes(self, transient: Transient) -> None:
        for name, new in transient.envelopes.items():
            lowest = np.full_like(new.lowest, np.nan) if transient.has_drained else new.lowest
            old = self.envelopes.get(name, new._replace(lowest=lowest))
            self.envelopes[name] = Envelope(
                new.crown, np.maximum(old.highest, new.highest), np.fmin(old.lowest, lowest)
            )

    def ranked(self, check: Check) -> list[Outcome]:
        """The outcomes that are held against a check, the worst first."""
        held = (outcome for outcome in self.outcomes.values() if check in outcome.margins)
        return sorted(held, key=lambda outcome: round(outcome.margins[check], 6))
