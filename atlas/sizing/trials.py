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
from atlas.optimise.problem import Problem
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
LONGEST = 4.0  # times the anchor's period; a design that swings more slowly is not followed to the end
MOST_RUNS = {"coarse": 16, "fine": 6}
AMPLE = 2.0  # scales; with more margin than this, a limit that is not the tank's own gets no run


class _Runs(NamedTuple):
    """On one mesh. Each governing run has a few rows, at other switching times."""

    table: Table
    timings: np.ndarray  # of each row: one of RETIMED, or of PHASES
    firsts: np.ndarray  # the first row of each run
    time_step: float

    @property
    def in_reserve(self) -> np.ndarray:
        return np.asarray(self.table[self.firsts, DISCHARGE] != 1)


class Trials:
    """Near an `anchor` design, whose meshes and periods are used."""

    def __init__(self, space: DesignSpace, anchor: Sizes, wanted: Wanted, known: Sequence[CriticalRun]) -> None:
        self.space, self.anchor, self.wanted = space, anchor, wanted
        self.model = Hydraulics(space.plant(anchor), space.sites)
        self.search = Search(self.model)
        self.limits = limits_on(self.model)
        self._fixed = [g for g in self.search.groups if not g[0].on_tank and any(each.check in wanted for each in g)]
        self._kinds = [kind for kind in limit_kinds() if kind.on_tank and any(c.kind == kind.kind for c in wanted)]
        self._meshes = {mesh: runs for mesh in MOST_RUNS if len((runs := self._governing(mesh, known)).table)}
        self._periods = self._periods_of(self.model)
        ((_, at_anchor),) = self._read([anchor])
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
        return _Runs(table, every, counts.cumsum() - counts, step)

    def _periods_of(self, model: Hydraulics) -> np.ndarray:
        """As [site, level]. Only the main tanks' periods follow their sizes closely."""
        simulator, levels = self.search.simulator, [OperatingCondition(level) for level in self.model.levels]
        surfaces = (
            simulator.surfaces[site] if site in simulator.main_sites else None for site in self.search.operation.sites
        )
        return np.array([[oscillation_time(model, each, at) if each else 1.0 for at in levels] for each in surfaces])

    def _table(self, mesh: str, models: list[Hydraulics]) -> Table:
        """The governing runs of each design in turn, at switching times that follow its period."""
        operation, (table, timings, *_) = self.search.operation, self._meshes[mesh]
        ratios = np.minimum([self._periods_of(model) / self._periods for model in models], LONGEST)
        level = 1 - table[:, operation.high][:, :1].sum(axis=1).astype(int) if operation.reservoirs else 0
        stretched = operation.stretched(
            np.tile(table, (len(models), 1)),
            (ratios[:, table[:, SITE].astype(int), level] * (1.0 if mesh == "fine" else timings)).ravel(),
        )
        if mesh == "fine":  # by whole periods of the water hammer, which keeps the phase of the ringing
            pauses, period = np.tile(table[:, operation.pauses], (len(models), 1)), self.model.hammer_period + 1e-9
            period = period / stretched[:, WAVE_SPEED, None]
            shifts = np.tile(timings, len(models))[:, None] * (pauses > operation.periods[-1] / 2)
            whole = ((stretched[:, operation.pauses] - pauses) / period).round()
            stretched[:, operation.pauses] = pauses + (whole + shifts) * period
        kept = np.isnan(np.tile(timings, len(models)))
        stretched[kept] = np.tile(table, (len(models), 1))[kept]
        slowest = (ratios.max(axis=2) * operation.periods).max(axis=1) / operation.periods.max()
        stretched[:, TAIL] *= np.where(stretched[:, TAIL] > operation.periods[-1], np.repeat(slowest, len(table)), 1)
        return stretched

    def _margin(self, limit: Limit, runs: Runs) -> np.ndarray:
        return np.asarray(
            limit.margin(runs) if self.wanted.get(limit.check) == "fine" else limit.margin_without_hammer(runs)
        )

    def _in_runs(self, mesh: str, models: list[Hydraulics], own: list[list[Limit]]) -> list[dict[Check, np.ndarray]]:
        """For each design and limit, the margin in each row."""
        operation, table, step = self.search.operation, self._table(mesh, models), self._meshes[mesh].time_step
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

    def _read(self, designs: Sequence[Sizes]) -> Iterator[tuple[float, dict[Check, np.ndarray]]]:
        """The measure of each design, and its margins in scales: for each limit, one in each run."""
        space = self.space
        models = [self.model.with_tanks(space.tanks(sizes)) for sizes in designs]
        own = [
            [each for each in limits_on(model, self._kinds).values() if each.check in self.wanted] for model in models
        ]
        with np.errstate(invalid="ignore"):
            by_mesh = {mesh: self._in_runs(mesh, models, own) for mesh in self._meshes}
        for i, (sizes, model, limits) in enumerate(zip(designs, models, own, strict=True)):
            found: dict[Check, np.ndarray] = {}
            for mesh, runs in self._meshes.items():
                reserve = runs.in_reserve
                for check, margins in by_mesh[mesh][i].items():
                    if (applies := reserve == self.limits[check].in_reserve).any():
                        found[check] = np.minimum.reduceat(np.fmax(margins, UNSOUND), runs.firsts)[applies]
            for check in list(found):
                if other := self.limits[check].counts_from:  # what the top leaves unused is not to be had
                    found[check] = found[check] - found[check._replace(kind=other)].min()
                found[check] = found[check] + space.added_head(check, sizes) - space.added_head(check, self.anchor)
            found = {check: margins / self.limits[check].scale for check, margins in found.items()}
            found |= {each.check: np.array([each.margin(NO_RUN) / each.scale]) for each in limits if not each.needs_run}
            found |= {
                check: np.array([margin / RULE_SCALE]) for check, margin in space.rules(sizes, model.tanks).items()
            }
            yield space.measure(model, sizes), found

    def calibrate(self, assessment: Assessment) -> None:
        """From the anchor's verification. A limit that counts without the water hammer gets no offset."""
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

    def problem(self, prices: Mapping[Check, float], aim: float, budget: float = math.inf) -> Problem:
        """A design is to keep `aim` tolerances on each limit that needs a run. The last margin is its `budget`'s."""
        space, limits = self.space, [self.limits.get(check) for check in self.checks]
        aims = [aim * each.tolerance / each.scale if each and each.needs_run else 0.0 for each in limits]
        shifts = np.repeat(np.array(list(self.offsets.values())) - aims, self._counts)

        def evaluate(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            found = list(self._read([space.sizes_at(x, self.anchor) for x in table]))
            costs = np.log([measure for measure, _ in found])
            ample = [np.full(count, AMPLE) for count in self._counts]  # for a limit that a design does not have
            margins = [np.concatenate([np.zeros(0), *map(each.get, self.checks, ample)]) for _, each in found]
            return costs, np.column_stack((np.array(margins) + shifts, np.minimum(math.log(budget) - costs, AMPLE)))

        groups = np.repeat(np.arange(len(self.checks) + 1), [*self._counts, 1])
        return Problem(
            evaluate,
            space.bounds[0],
            space.bounds[1],
            groups,
            np.array([*(prices[c] for c in self.checks), max(prices.values(), default=1.0)]),
        )
