"""The search for the worst permitted operation of one design, for all its limits at once.

1. Sample the whole box on the coarse mesh, which sees the mass oscillation, and climb from the worst.
2. Add the timings that ring hardest, and climb on the fine mesh, which sees every wave.
3. Repeat the worst runs in the general loop. It gives every figure that is reported.
"""

import logging
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from atlas.engine.batch.extremes import Extremes
from atlas.engine.transient import Envelope, Transient
from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import Limits, limit_kinds, limits_on, margins
from atlas.limits.limit import least
from atlas.limits.outcome import Outcome
from atlas.results.runs import Case, CriticalRun, OperatingCondition, Run
from atlas.transients.cases import design_cases
from atlas.transients.simulator import CaseSimulator
from atlas.transients.traces import pipes_at_vapour_pressure
from atlas.verification.batches import extremes_of
from atlas.verification.climbing import LENGTH_PENALTY, Round, Worst
from atlas.verification.groups import grouped
from atlas.verification.operation import DISCHARGE, SITE, TAIL, Operation, Table
from atlas.verification.sampling import LONG_RUN, Sampler

LOG = logging.getLogger("atlas.verification")
COARSE = Round(8, 1.0, True), Round(5, 0.5, True), Round(4, 0.2, True), Round(3, 0.07, False)
FINE = Round(8, 1.0, True), Round(5, 0.6, False), Round(3, 0.3, True), Round(2, 0.15, False), Round(1, 0.06, False)
NEARBY = Round(2, 0.4, False), Round(1, 0.12, False)  # from the runs that were critical for a similar design
SERIES_ROWS = 3000  # for a limit that reads a time series
STRETCHED = (0.88, 0.94, 1.0, 1.06, 1.12)  # factors on a known run's switching times, beyond the ratio of the periods
DENSE_SCAN = 400  # switching times that are tried for a run's last manoeuvre
SCANNED = 2  # families that are scanned for each limit that the water hammer affects
PART_FULL_EFFORT = 0.1  # a part-full tunnel is searched in the general loop, whose runs are slow
# A factor on the runs that are refined, and on their rounds. Each pump-turbine's passage through the S sets off the
# others', which gives the margins many narrow minima.
SEVERAL_PUMP_TURBINES_EFFORT = 2
CONTENDING = 0.3  # of the way from a limit's worst margin to its usual one; no family beyond is refined


class Search:
    """The state of one design's search: its limits, and the runs of the general loop so far.

    Limits are searched in `groups`, and every array of margins has one column for each group, in tolerances. `waves`
    and `reserves` mark the groups that the water hammer affects, and those that apply with more discharge.
    """

    def __init__(
        self,
        model: Hydraulics,
        cases: Sequence[Case] | None = None,
        limits: Limits | None = None,
        only_in: OperatingCondition | None = None,
    ) -> None:
        self.model, self.simulator = model, CaseSimulator(model)
        self.operation = Operation(self.simulator, design_cases(model.plant) if cases is None else cases, only_in)
        self.sampler = Sampler(self.operation)
        self.limits = limits_on(model, (kind for kind in limit_kinds() if kind.needs_run)) if limits is None else limits
        self.groups = grouped(model, self.limits)
        self.tolerances = np.array([group[0].tolerance for group in self.groups])
        self.waves = np.array([group[0].feels_waves for group in self.groups])
        self.reserves = np.array([group[0].in_reserve for group in self.groups])
        self.outcomes: dict[Run, Outcome] = {}
        self.tails: dict[Run, float] = {}  # s after its last stroke, by which a run has reached its extreme
        self.envelopes: dict[str, Envelope] = {}  # over the outcomes, but for those of the reserves
        self.spread = np.full(len(self.groups), 50.0)  # in tolerances, from the worst margin to the usual one
        self.blown_up = np.empty((0, self.operation.width))

    def _in_tolerances(self, table: Table, found: np.ndarray) -> np.ndarray:
        """The margins in tolerances, as [run, group]; infinite where a limit does not apply to the run."""
        applies = (table[:, DISCHARGE, None] != 1) == self.reserves
        return np.where(applies & np.isfinite(found), found / self.tolerances, np.inf)

    def _least(self, runs: Extremes | Transient) -> list[np.ndarray]:
        return [least(limit.margin(runs) for limit in group) for group in self.groups]

    def in_batch(self, table: Table, time_step: float) -> np.ndarray:
        """The margins of each run by the batch loop. The first runs that diverge are kept for the general loop."""
        extremes = extremes_of(self.operation, table, time_step)
        self.blown_up = np.concatenate((self.blown_up, table[~extremes.is_sound]))[:3]
        with np.errstate(invalid="ignore"):
            found = np.column_stack(self._least(extremes))
        return self._in_tolerances(table, np.where(extremes.is_sound[:, None], found, np.inf))

    def on_coarse(self, table: Table) -> np.ndarray:
        """The margins of each run on the coarse mesh. A part-full tunnel needs the general loop for that."""
        step = self.simulator.coarse_step
        if not self.model.runs_part_full:
            return self.in_batch(table, step)
        runs = zip(self.operation.runs_of(table), table[:, TAIL].tolist(), strict=True)
        found = [self._least(self.simulator.simulate(run, step, tail, self._rows)) for run, tail in runs]
        return self._in_tolerances(table, np.array(found))

    @property
    def _rows(self) -> int:
        return SERIES_ROWS * any(group[0].needs_series for group in self.groups)

    def outcome(self, run: Run) -> Outcome:
        """Simulates a run in the general loop on the fine mesh, once, and adds it to the envelopes of head."""
        if run not in self.outcomes:
            model, transient = self.model, self.simulator.whole_oscillation(run, self.simulator.fine_step, self._rows)
            self.outcomes[run] = Outcome(
                run=run,
                margins=margins(
                    {c: each for c, each in self.limits.items() if each.in_reserve == run.in_reserve}, transient
                ),
                storages=transient.storages,
                unit_heads={unit.name: transient.head_range(model.layout.ends(unit)[0]) for unit in model.layout.units},
                tank_heads={name: transient.head_range(tank.storage)[1] for name, tank in model.tanks.items()},
                overspeed=transient.overspeed,
                boiling=pipes_at_vapour_pressure(transient),
                is_sound=transient.is_sound,
                throttles=transient.throttles,
            )
            for name, new in () if run.in_reserve else transient.envelopes.items():
                lowest = np.full_like(new.lowest, np.nan) if transient.has_drained else new.lowest
                old = self.envelopes.get(name, new._replace(lowest=lowest))
                self.envelopes[name] = Envelope(
                    new.crown, np.maximum(old.highest, new.highest), np.fmin(old.lowest, lowest)
                )
        return self.outcomes[run]

    def in_general_loop(self, table: Table) -> np.ndarray:
        """The margins of each run by the general loop. Only these runs can govern a reported figure."""
        found = []
        for run, tail in zip(self.operation.runs_of(table), table[:, TAIL].tolist(), strict=True):
            kept, self.tails[run] = self.outcome(run).margins, max(tail, self.tails.get(run, 0.0))
            found.append([min(kept.get(limit.check, np.inf) for limit in group) for group in self.groups])
        return self._in_tolerances(table, np.array(found))

    def _contenders(self, worst: Worst, counts: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
        """Of each limit's `counts` worst runs, those that steps of this `size` might make the very worst.

        A limit whose margin is more than the transients could use up gets one run. Long runs on the fine mesh are
        costly, so they are taken only where the water hammer could use up the margin.
        """
        tightest = worst.margins.min(axis=0)
        families, limits = worst.leaders(np.where(tightest > self.spread, np.minimum(counts, 1), counts))
        rows, margins = worst.rows[families, limits], worst.margins[families, limits]
        length = rows[:, TAIL] + rows[:, self.operation.pauses].sum(axis=1) + self.operation.waiting(rows)
        is_long = length > LONG_RUN * self.operation.periods[-1]
        is_costly = is_long & worst.fine
        reach = np.where(self.waves | (not worst.fine), CONTENDING * self.spread, 3)[limits] * size + 2
        to_beat = np.where(is_costly, np.minimum(tightest, 0)[limits], tightest[limits])
        kept = (margins < to_beat + reach) | (worst.fine & ~is_long & (size == 1))
        return families[kept], limits[kept]

    def _climb(self, worst: Worst, rounds: Iterable[Round], effort: np.ndarray | float = 1.0, times: int = 1) -> None:
        for leaders, size, jumps in (each for each in rounds for _ in range(times)):
            worst.climb(self._contenders(worst, effort * leaders * np.ones(len(self.groups)), size), size, jumps)

    def _scan(self, worst: Worst) -> None:
        """Scans the last switching time of the worst runs, for the limits that the water hammer affects."""
        leaders = np.unique(worst.rows[self._contenders(worst, SCANNED * self.waves, 0.3)], axis=0)
        worst.add(self.sampler.across_the_pause(leaders))

    def _add_more_discharge(self, worst: Worst) -> None:
        """Repeats the worst runs for the levels with the discharge reserve added."""
        if self.reserves.any():
            table = worst.rows[worst.leaders(np.where(self.waves | self.reserves, 0, 3))]
            table[:, DISCHARGE] += self.model.limits.discharge_reserve
            worst.add(table)

    def coarse(self) -> Worst:
        """Step 1: samples all permitted operation on the coarse mesh, and refines the worst runs."""
        worst = Worst(self.sampler, self.on_coarse, len(self.groups), fine=False)
        effort = PART_FULL_EFFORT if self.model.runs_part_full else 1.0
        found = worst.add(self.sampler.whole_box(effort))
        with np.errstate(invalid="ignore"):  # the reserves have no runs yet
            self.spread = (
                np.nan_to_num(np.sort(found, axis=0)[3 * len(found) // 4] - found.min(axis=0), nan=50, posinf=50) + 10
            )
        self._climb(worst, COARSE[:2], effort)
        self._add_more_discharge(worst)
        if effort == 1:
            self._scan(worst)
        self._climb(worst, COARSE[2:], effort)
        LOG.info("coarse mesh: %d runs, at a step of %.3g s", worst.runs, self.simulator.coarse_step)
        return worst

    def _at_each_tail(self, table: Table) -> Table:
        """Each run with four lengths of tail. The search keeps the shortest that reaches an extreme."""
        periods = self.operation.periods
        tails = np.maximum(np.array([0.0, 0.3, 0.55, 0.85]) * periods.max(), periods[-1])
        table = np.repeat(table, len(tails), axis=0)
        table[:, TAIL] = np.resize(tails, len(table))
        return table

    def _on_fine(self) -> Worst:
        return Worst(
            self.sampler, partial(self.in_batch, time_step=self.simulator.fine_step), len(self.groups), fine=True
        )

    def _scan_water_hammer(self, worst: Worst, coarse: Worst) -> None:
        """Scans the last switching time densely where the water hammer uses up most of a limit's margin.

        The coarse mesh cannot tell which of the local minima is the deepest there.
        """
        tightest = worst.margins.min(axis=0)
        ringing = coarse.margins.min(axis=0) - tightest
        leaders = worst.rows[
            worst.leaders(1 * (self.waves & (ringing > 0.3) & (tightest < np.minimum(ringing + 1, 3))))
        ]
        leaders = np.unique(leaders[leaders[:, self.operation.pauses].max(axis=1) > self.operation.periods[-1]], axis=0)
        worst.add(self.sampler.across_the_pause(leaders, DENSE_SCAN))

    def _add_longer_runs(self, worst: Worst) -> None:
        """Repeats the worst short runs with longer tails.

        The water hammer dies away slowly, and may add to the upsurge long after the last stroke.
        """
        leaders = worst.rows[worst.leaders(np.where(self.waves, 6, 1), CONTENDING * self.spread)]
        worst.add(self._at_each_tail(leaders[leaders[:, TAIL] <= self.operation.periods[-1]]))

    def _add_exchanged_units(self, worst: Worst) -> None:
        worst.add(self.operation.with_units_exchanged(worst.rows[worst.leaders(1 * self.waves)]))

    def fine(self, coarse: Worst) -> Worst:
        """Step 2: goes on from the `coarse` results on the fine mesh, with the timings of the strongest water
        hammer.
        """
        more = SEVERAL_PUMP_TURBINES_EFFORT if self.model.layout.has_several_pump_turbines else 1
        worst, effort = self._on_fine(), more * np.where(self.waves, 1.0, 0.4)
        leaders = coarse.rows[coarse.leaders(np.where(self.waves, 6, 3), CONTENDING * self.spread)]
        ringing = self.sampler.ringing(coarse.rows[coarse.leaders(1 * self.waves if self.waves.any() else 1)], more**2)
        worst.add(np.concatenate((self._at_each_tail(leaders), ringing)))
        self._add_longer_runs(worst)
        self._climb(worst, FINE[:2], effort, more)
        self._add_exchanged_units(worst)
        self._add_longer_runs(worst)
        self._scan(worst)
        self._scan_water_hammer(worst, coarse)
        self._climb(worst, FINE[2:3], effort, more)
        tight = self.waves & (worst.margins.min(axis=0) < 1)
        worst.add(self.sampler.across_the_pause(np.unique(worst.rows[worst.leaders(1 * tight)], axis=0), closely=True))
        self._climb(worst, FINE[3:], effort, more)
        self._add_exchanged_units(worst)
        LOG.info("fine mesh: %d runs, at a step of %.3g s", worst.runs, self.simulator.fine_step)
        return worst

    def retimed(
        self, known: Iterable[CriticalRun], factors: Sequence[float] = STRETCHED, as_they_were: bool = True
    ) -> Table:
        """The runs of a similar design, as they were and with switching times that follow this design's period."""
        operation = self.operation
        known = [each for each in known if any(each.run.case.name == case.name for case in operation.cases)]
        table = operation.table_of(each.run for each in known)
        ratio = operation.periods[table[:, SITE].astype(int)] / [each.period for each in known]
        table[:, TAIL] = np.minimum([each.tail for each in known] * np.maximum(ratio, 1), operation.periods.max())
        tables = [*[table] * as_they_were, *(operation.stretched(table, ratio * factor) for factor in factors)]
        table = np.stack(tables, axis=1).reshape(-1, operation.width)
        return operation.permitted(operation.within_ranges(table))

    def near(self, known: Iterable[CriticalRun]) -> Worst:
        """A short local search from the runs that were critical for a similar design."""
        worst, table = self._on_fine(), self.retimed(known)
        if self.model.runs_part_full:
            worst.evaluate = self.on_coarse
            worst.add(table)
        elif len(table):
            worst.add(table)
            self._climb(worst, NEARBY, self.waves * 1.0)
            self._add_exchanged_units(worst)
        return worst

    def judge(self, worst: Worst, chosen: tuple[np.ndarray, np.ndarray]) -> None:
        """Step 3: repeats the chosen runs in the general loop.

        Where the two loops disagree on a limit with little margin, the local search goes on in the general loop.
        """
        if not len(table := np.concatenate((worst.rows[chosen], self.blown_up))):
            return
        general = Worst(self.sampler, self.in_general_loop, len(self.groups), fine=True)
        judged = general.add(table)[np.arange(len(chosen[1])), chosen[1]]
        apart = np.zeros(len(self.groups))
        np.maximum.at(apart, chosen[1], np.nan_to_num(np.abs(judged - worst.margins[chosen]), posinf=0))
        for i in np.flatnonzero(apart > 1 + LENGTH_PENALTY):
            limit = self.groups[i][0]
            by = f"{apart[i] * limit.tolerance:.2f} {limit.margin_unit}"
            LOG.info("%s (%s): the two loops differ by %s, and the general loop judges", limit.title, limit.subject, by)
        doubtful = (apart > 1 + LENGTH_PENALTY) & (general.margins.min(axis=0) < apart)
        for _, size, jumps in () if self.model.runs_part_full else NEARBY:  # those were climbed on the coarse mesh
            general.climb(general.leaders(doubtful * 1), size, jumps)

    def critical(self, worst: Worst, count: int = 2) -> list[CriticalRun]:
        """Each limit's `count` worst runs by the batch loop alone. They guide the sizing, and are no result."""
        _, limits = chosen = worst.leaders(count, CONTENDING * self.spread)
        table, found = worst.rows[chosen], worst.margins[chosen] * self.tolerances[limits]
        rows = zip(limits, self.operation.runs_of(table), found.tolist(), table[:, TAIL].tolist(), strict=True)
        return [
            CriticalRun(self.groups[i][0].check, run, self.operation.period_of(run), *rest) for i, run, *rest in rows
        ]
