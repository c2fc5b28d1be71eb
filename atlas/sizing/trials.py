"""What the optimiser sees of a design: its cost, and its margins in the few runs that govern.

Those runs go through the batch loop, for all the designs of a generation at once. Each margin carries an offset, which
is what the verification of the last design added to it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from atlas.engine.batch.simulation import build_of
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import oscillation_time
from atlas.limits.applied import NO_RUN, UNSOUND, limit_kinds, limits_on
from atlas.limits.limit import Limit, Runs, least
from atlas.optimise.problem import Evaluate, Point, Problem
from atlas.results.checks import Check
from atlas.results.runs import CriticalRun, OperatingCondition
from atlas.sizing.space import DesignSpace, Sizes
from atlas.transients.simulator import CaseSimulator
from atlas.verification.assessment import Assessment
from atlas.verification.batches import extremes_of
from atlas.verification.operation import DISCHARGE, SITE, TAIL, WAVE_SPEED, Table
from atlas.verification.sampling import TAIL_SHARE
from atlas.verification.search import Search

Mesh = Literal["coarse", "fine"]
Wanted = Mapping[Check, Mesh]  # the limits that a tank is sized for; on the fine mesh they count with the water hammer
RULE_SCALE = 4.0  # m
AS_IT_WAS = math.nan  # the waves of a tunnel keep their times, whatever the period of the tank
RETIMED = (0.9, 0.96, 1.0, 1.04, 1.11, AS_IT_WAS)  # a run's switching times, beyond the ratio of the periods
PHASES = (-0.5, -0.25, 0.0, 0.25, AS_IT_WAS)  # on the fine mesh instead: shifts, in periods of the water hammer
LONGEST = 4.0  # times the anchor's period; a design that oscillates more slowly is not followed to the end
MOST_RUNS = {"coarse": 16, "fine": 6}
AMPLE = 2.0  # scales; with more margin than this, a limit that is not the tank's own gets no run
TIGHTEST, RIVALLING = (
    3,
    0.3,
)  # a limit's slopes are taken in so many runs, if they lie within so many scales of its worst
UNSEEN = 0.3  # scales; a greater offset comes from the water hammer
SAME_ROW = 0.02  # in coordinates; beyond this distance a run may be worst at another switching time
Rows = dict[str, np.ndarray]  # for each mesh, a choice among its rows


class _Runs(NamedTuple):
    """The governing runs on one mesh. Each has a few rows, at slightly different switching times."""

    table: Table
    timings: np.ndarray  # of each row: one of RETIMED, or of PHASES
    firsts: np.ndarray  # the first row of each run
    time_step: float
    strokes: np.ndarray  # of each row, as `Operation.before_pauses` gives them
    in_reserve: np.ndarray  # of each run


class _Trial(NamedTuple):
    """What one design gave."""

    measure: float
    in_rows: dict[str, dict[Check, np.ndarray]]  # for each mesh and limit: the margin in each row, in the limit's unit
    without_run: dict[Check, np.ndarray]  # the margins of rules and of limits that need no run, in scales
    sizes: Sizes


class Trials:
    """Simulates designs near an `anchor` design, on its meshes and in the runs that govern it."""

    def __init__(self, space: DesignSpace, anchor: Sizes, wanted: Wanted, known: Sequence[CriticalRun]) -> None:
        self.space, self.anchor, self.wanted = space, anchor, wanted
        self.model = Hydraulics(space.plant(anchor), space.sites)
        self.search = Search(self.model)
        self.limits = limits_on(self.model)
        self._fixed = [g for g in self.search.groups if not g[0].on_tank and any(each.check in wanted for each in g)]
        self._kinds = [kind for kind in limit_kinds() if kind.on_tank and any(c.kind == kind.kind for c in wanted)]
        self._meshes = {mesh: runs for mesh in MOST_RUNS if len((runs := self._governing(mesh, known)).table)}
        self._periods = self._periods_of(self.model)
        self._tried: dict[tuple[float, ...], _Trial] = {}
        at_anchor = self._margins(self._trial(anchor))
        self.checks, self._counts = list(at_anchor), [len(margins) for margins in at_anchor.values()]
        self._least = {check: float(margins.min()) for check, margins in at_anchor.items()}
        self.offsets = dict.fromkeys(self.checks, 0.0)  # in scales

    def _governing(self, mesh: str, known: Sequence[CriticalRun]) -> _Runs:
        """The first of the `known` runs that bear on the limits which are wanted on this mesh."""

        def bears(each: CriticalRun) -> bool:
            limit = self.limits.get(each.check)
            is_near = limit is None or limit.on_tank or each.margin < AMPLE * limit.scale
            return is_near and self.wanted.get(each.check, None if limit else "coarse") == mesh

        search, operation = self.search, self.search.operation
        table = search.retimed(filter(bears, known), [1.0], as_they_were=False)
        if mesh == "coarse":  # it hardly feels the wave speed
            table[:, TAIL], table[:, WAVE_SPEED] = (
                TAIL_SHARE * operation.periods.max(),
                np.clip(1, *self.model.ranges.wave_speed),
            )
        alike = table.copy()
        alike[:, operation.pauses] = (
            alike[:, operation.pauses] / operation.periods.max() * (30 if mesh == "coarse" else 1e4)
        ).round()
        alike[:, operation.lags] = (alike[:, operation.lags] / operation.periods.max() * 30).round()
        alike[:, [SITE, TAIL]], alike[:, operation.loads] = 0, alike[:, operation.loads].round(2)
        table = table[np.sort(np.unique(alike, axis=0, return_index=True)[1])[: MOST_RUNS[mesh]]]
        is_slow = (operation.stretched(table, np.full(len(table), 2.0)) != table).any(axis=1)
        retimed = PHASES if mesh == "fine" else RETIMED[:: 1 + self.model.runs_part_full]
        factors = [retimed if slow else (AS_IT_WAS,) for slow in is_slow]
        counts = np.array(list(map(len, factors)), int)
        table, every = np.repeat(table, counts, axis=0), np.array([factor for each in factors for factor in each])
        step = search.simulator.fine_step if mesh == "fine" else search.simulator.coarse_step
        firsts = counts.cumsum() - counts
        return _Runs(table, every, firsts, step, operation.before_pauses(table.copy()), table[firsts, DISCHARGE] != 1)

    def _periods_of(self, model: Hydraulics) -> np.ndarray:
        """A design's periods in s, as [site, level]. Only the main tanks' periods follow their sizes closely."""
        simulator, levels = self.search.simulator, [OperatingCondition(level) for level in self.model.levels]
        surfaces = (
            simulator.surfaces[site] if site in simulator.main_sites else None for site in self.search.operation.sites
        )
        return np.array([[oscillation_time(model, each, at) if each else 1.0 for at in levels] for each in surfaces])

    def _table(self, mesh: str, rows: np.ndarray, ratios: np.ndarray) -> Table:
        """These rows for each design in turn, at switching times that follow the `ratios` of its periods."""
        operation, runs, designs = self.search.operation, self._meshes[mesh], len(ratios)
        table, timings = runs.table[rows], runs.timings[rows]
        level = 1 - table[:, operation.high][:, :1].sum(axis=1).astype(int) if operation.reservoirs else 0
        stretched = operation.stretched(
            np.tile(table, (designs, 1)),
            (ratios[:, table[:, SITE].astype(int), level] * (1.0 if mesh == "fine" else timings)).ravel(),
            np.tile(runs.strokes[rows], (designs, 1)),
        )
        if mesh == "fine":  # by whole periods of the water hammer, which keeps the phase of the ringing
            pauses, period = np.tile(table[:, operation.pauses], (designs, 1)), self.model.hammer_period + 1e-9
            period = period / stretched[:, WAVE_SPEED, None]
            shifts = np.tile(timings, designs)[:, None] * (pauses > operation.periods[-1] / 2)
            whole = ((stretched[:, operation.pauses] - pauses) / period).round()
            stretched[:, operation.pauses] = pauses + (whole + shifts) * period
        kept = np.isnan(np.tile(timings, designs))
        stretched[kept] = np.tile(table, (designs, 1))[kept]
        slowest = (ratios.max(axis=2) * operation.periods).max(axis=1) / operation.periods.max()
        stretched[:, TAIL] *= np.where(stretched[:, TAIL] > operation.periods[-1], np.repeat(slowest, len(table)), 1)
        return stretched

    def _margin(self, limit: Limit, runs: Runs) -> np.ndarray:
        return np.asarray(
            limit.margin(runs) if self.wanted.get(limit.check) == "fine" else limit.margin_without_hammer(runs)
        )

    def _in_runs(
        self, mesh: str, table: Table, models: list[Hydraulics], own: list[list[Limit]]
    ) -> list[dict[Check, np.ndarray]]:
        """For each design and limit, the margin in each of that design's rows of the table."""
        operation, step = self.search.operation, self._meshes[mesh].time_step
        count, groups = len(table) // len(models), []
        for group in self._fixed:
            groups += [here] if (here := [each for each in group if self.wanted.get(each.check) == mesh]) else []
        alone = [[[each] for each in limits if each.needs_run and self.wanted[each.check] == mesh] for limits in own]

        def read(limits: Sequence[Sequence[Limit]], runs: Runs) -> dict[Check, np.ndarray]:
            return {group[0].check: least(self._margin(each, runs) for each in group) for group in limits}

        if self.model.runs_part_full and mesh == "coarse":
            runs = list(zip(operation.runs_of(table), table[:, TAIL].tolist(), strict=True))
            rows = [
                [
                    read([*groups, *alone[i]], CaseSimulator(model).simulate(run, step, tail))
                    for run, tail in runs[i * count :][:count]
                ]
                for i, model in enumerate(models)
            ]
            return [{check: np.array([row[check] for row in each]) for check in each[0]} for each in rows]
        found, builds = [dict[Check, np.ndarray]()] * len(models), dict[object, list[int]]()
        for i, model in enumerate(models):
            builds.setdefault(build_of(model.network()), []).append(i)
        for members in builds.values():
            chosen = table.reshape(len(models), count, -1)[members].reshape(-1, operation.width)
            design = np.repeat(np.arange(len(members)), count)
            extremes = extremes_of(operation, chosen, step, [models[i].network() for i in members], design)
            common = read(groups, extremes)
            for k, i in enumerate(members):
                rows_of = slice(k * count, (k + 1) * count)
                found[i] = {check: each[rows_of] for check, each in common.items()} | read(alone[i], extremes[rows_of])
        return found

    def _run(self, designs: Sequence[Sizes], chosen: Rows | None = None) -> Iterator[_Trial]:
        """Simulates the designs in all rows, or in the `chosen` ones. The margins in the others are infinite."""
        space, models = self.space, [self.model.with_tanks(self.space.tanks(sizes)) for sizes in designs]
        own = [
            [each for each in limits_on(model, self._kinds).values() if each.check in self.wanted] for model in models
        ]
        ratios = np.minimum([self._periods_of(model) / self._periods for model in models], LONGEST)
        in_rows = [dict[str, dict[Check, np.ndarray]]() for _ in designs]
        for mesh, runs in self._meshes.items():
            rows = np.ones(len(runs.table), bool) if chosen is None else chosen[mesh]
            with np.errstate(invalid="ignore"):
                found = self._in_runs(mesh, self._table(mesh, rows, ratios), models, own)
            for by_mesh, by_check in zip(in_rows, found, strict=True):
                margins = np.full((len(by_check), len(rows)), np.inf)
                margins[:, rows] = np.fmax(np.reshape(list(by_check.values()), (-1, rows.sum())), UNSOUND)
                by_mesh[mesh] = dict(zip(by_check, margins, strict=True))
        for sizes, model, limits, by_mesh in zip(designs, models, own, in_rows, strict=True):
            fixed = {each.check: each.margin(NO_RUN) / each.scale for each in limits if not each.needs_run}
            fixed |= {check: margin / RULE_SCALE for check, margin in space.rules(sizes, model).items()}
            without_run = {check: np.array([margin]) for check, margin in fixed.items()}
            yield _Trial(space.measure(model, sizes), by_mesh, without_run, sizes)

    def _trial(self, sizes: Sizes) -> _Trial:
        """One design in all rows. An optimiser comes back to its designs, so each is simulated once."""
        key = tuple(round(sizes[each], 9) for each in self.space.free)
        if key not in self._tried:
            (self._tried[key],) = self._run([sizes])
        return self._tried[key]

    def _margins(self, trial: _Trial) -> dict[Check, np.ndarray]:
        """In scales. For each limit there is one in each run: the least over that run's rows."""
        space, found = self.space, dict[Check, np.ndarray]()
        for mesh, runs in self._meshes.items():
            for check, margins in trial.in_rows[mesh].items():
                if (applies := runs.in_reserve == self.limits[check].in_reserve).any():
                    found[check] = np.minimum.reduceat(margins, runs.firsts)[applies]
        for check in list(found):
            if other := self.limits[check].counts_from:  # what the top leaves unused is not to be had
                found[check] = found[check] - found[check._replace(kind=other)].min()
            found[check] = found[check] + (space.added_head(check, trial.sizes) - space.added_head(check, self.anchor))
        return {check: margins / self.limits[check].scale for check, margins in found.items()} | trial.without_run

    def _governing_rows(self, trial: _Trial) -> Rows:
        """For each limit its worst row, and the worst row of each run that rivals it."""
        chosen, in_scales = {}, self._margins(trial)
        counted_from = {self.limits[check].counts_from for by_check in trial.in_rows.values() for check in by_check}
        for mesh, runs in self._meshes.items():
            chosen[mesh] = rows = np.zeros(len(runs.table), bool)
            ends = [*runs.firsts[1:], len(rows)]
            for check, margins in trial.in_rows[mesh].items():
                if check in in_scales and (in_scales[check].min() < AMPLE or check.kind in counted_from):
                    applying, least = np.flatnonzero(runs.in_reserve == self.limits[check].in_reserve), in_scales[check]
                    tightest = least.argsort(kind="stable")[: TIGHTEST if least.min() < RIVALLING else 1]
                    for run in applying[tightest[least[tightest] <= least.min() + RIVALLING]]:
                        rows[runs.firsts[run] + margins[runs.firsts[run] : ends[run]].argmin()] = True
            rows[0] |= not rows.any()
        return chosen

    def calibrate(self, assessment: Assessment) -> None:
        """Sets the offsets that make the anchor's margins those of its verification.

        A limit that counts without the water hammer gets none.
        """
        groups = {
            group[0].check: group
            for each in self._fixed
            for mesh in MOST_RUNS
            if (group := [one for one in each if self.wanted.get(one.check) == mesh])
        }
        for check in (check for check in self.checks if check in assessment.governing):
            limit = self.limits[check]
            if self.wanted[check] == "fine" or limit.on_tank or not limit.feels_waves:
                verified = min(assessment.readings[each.check].margin for each in groups.get(check, [limit]))
                self.offsets[check] = verified / limit.scale - self._least[check]

    def unseen(self) -> list[Check]:
        """The limits on the head under a throttle that the water hammer breaks, which the coarse mesh does not show.

        No offset can stand for that head, since it shrinks with the throttle's loss.
        """
        far_off = (
            check for check, offset in self.offsets.items() if offset < -UNSEEN and self.limits[check].counts_from
        )
        return [check for check in far_off if self.wanted[check] == "coarse"]

    def problem(self, prices: Mapping[Check, float], aim: float, budget: float = math.inf) -> Problem:
        """A design is to keep `aim` tolerances on each limit that needs a run. The last margin is its `budget`'s."""
        space, limits = self.space, [self.limits.get(check) for check in self.checks]
        aims = [aim * each.tolerance / each.scale if each and each.needs_run else 0.0 for each in limits]
        shifts = np.repeat(np.array(list(self.offsets.values())) - aims, self._counts)

        groups = np.repeat(np.arange(len(self.checks) + 1), [*self._counts, 1])
        ample = [np.full(count, AMPLE) for count in self._counts]  # for a limit that a design does not have

        def numbers(trials: Sequence[_Trial]) -> tuple[np.ndarray, np.ndarray]:
            costs = np.log([each.measure for each in trials])
            margins = [np.concatenate([np.zeros(0), *map(self._margins(t).get, self.checks, ample)]) for t in trials]
            return costs, np.column_stack((np.array(margins) + shifts, np.minimum(math.log(budget) - costs, AMPLE)))

        def evaluate(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            designs = [space.sizes_at(x, self.anchor) for x in table]
            return numbers(list(self._run(designs) if designs[1:] else map(self._trial, designs)))

        def evaluate_near(point: Point, distance: float) -> Evaluate:
            """Only in the rows that govern at the point. A run without one changes as its limit's worst run does."""
            trial = self._trial(space.sizes_at(point.x, self.anchor))
            chosen = self._governing_rows(trial)
            if "coarse" in chosen and distance > SAME_ROW and not self.model.runs_part_full:  # those runs are cheap
                chosen["coarse"][:] = True
            in_rows = {
                mesh: {check: np.where(chosen[mesh], margins, np.inf) for check, margins in by_check.items()}
                for mesh, by_check in trial.in_rows.items()
            }
            (before,) = numbers([trial._replace(in_rows=in_rows)])[1]
            worst = np.lexsort((before, groups))[np.searchsorted(groups, groups)]
            source = np.where(np.isfinite(before), np.arange(len(before)), worst)

            def nearby(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
                costs, margins = numbers(list(self._run([space.sizes_at(x, self.anchor) for x in table], chosen)))
                with np.errstate(invalid="ignore"):
                    return costs, point.margins + np.nan_to_num(margins - before, posinf=0, neginf=0)[:, source]

            return nearby

        problem = Problem(
            evaluate,
            space.bounds[0],
            space.bounds[1],
            groups,
            np.array([*(prices[c] for c in self.checks), max(prices.values(), default=1.0)]),
            evaluate_near,
        )
        # Over a wide step one row of the fine mesh falls out of phase with the water hammer, and tells nothing.
        return problem._replace(widest_difference=0.0) if "fine" in self._meshes else problem
