"""Permitted operation as a box. A row of a table is a point in it, and a load case is one of its faces.

The coordinates are each unit's load at the start; for each manoeuvre its target, its units and the pause before it;
the reservoirs; and the uncertain inputs. Under a start interval, each unit's lag in each manoeuvre is one too.
Everything here works on whole columns.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import accumulate, combinations
from typing import Any, NamedTuple

import numpy as np

from atlas.hydraulics.conditions import Conditions
from atlas.results.runs import Case, Manoeuvre, OperatingCondition, Run
from atlas.transients.simulator import CaseSimulator
from atlas.verification.rules import Interlock, gaps_of, in_turn, lags_of

Table = np.ndarray  # [run, coordinate]
# The first columns of a table. CASE and SITE are indices into `Operation.cases` and `Operation.sites`; the run is timed
# to that site's period. TAIL is the time, in s, for which it goes on after its last stroke. The others are the fields
# of an OperatingCondition.
CASE, SITE, TAIL, DRY, DISCHARGE, FRICTION, THROTTLE, WAVE_SPEED, CLOSING, EXPONENT = range(10)
INPUTS = {
    "friction": FRICTION,
    "throttle": THROTTLE,
    "wave_speed": WAVE_SPEED,
    "closing": CLOSING,
    "exponent": EXPONENT,
}
LEAST_CHANGE = 0.004  # of full load; a smaller one is no manoeuvre
LONGEST_PAUSE = 1.5  # periods; after a longer one the same phases come again, with less amplitude
TURBINE_ACTIONS = ("open", "close", "trip", "to_generating", "to_pumping")


class Moves(NamedTuple):
    """What the load cases say of their manoeuvres, each as [case, manoeuvre]."""

    exists: np.ndarray
    at: np.ndarray  # s; NaN where it is searched for
    duration: np.ndarray  # s; −1 for the machine's own
    any_target: np.ndarray
    overlaps: np.ndarray
    opens: np.ndarray
    moves_turbine: np.ndarray
    moves_pump: np.ndarray
    starts_pump: np.ndarray
    trips: np.ndarray
    loads: np.ndarray  # it loads a unit, and so obeys the operating rules
    stops: np.ndarray


class Timetable(NamedTuple):
    """When each manoeuvre starts and ends, in s, as [run, manoeuvre]. Each opening is taken as equal to its load."""

    times: np.ndarray
    ends: np.ndarray  # of all strokes so far


class Operation:
    """The columns of a plant's tables of operation, and the conversions between their rows and `Run`s.

    These slices name the columns: `high` is 1 for each group of reservoirs at its maximum level; `loads` has each
    unit's load at the start; `targets` and `pauses` have each manoeuvre's final opening and the pause before it, in s;
    `acts` and `lags` say which units take part, and how much later each starts.

    `plain` has one row for each load case, as it is written. `periods` has the period of each of the `sites`, in s.
    """

    def __init__(
        self, simulator: CaseSimulator, cases: Sequence[Case], only_in: OperatingCondition | None = None
    ) -> None:
        """With `only_in`, the reservoir levels and the uncertain inputs are fixed at that operating condition."""
        self._is_fixed = only_in is not None
        self.simulator, self.model, self.cases = simulator, simulator.model, list(cases)
        self.conditions, self.units = Conditions(self.model), [drive.name for drive in simulator.drives]
        self.sites = list(dict.fromkeys([*simulator.sites, None]))  # the last stands for the water hammer
        self.reservoirs = self.conditions.free_reservoirs
        self.most = max(1, *(len(case.moves) for case in cases))
        sizes = len(self.reservoirs), len(self.units), self.most, self.most, self.most * len(self.units)
        ends = list(accumulate(sizes, initial=EXPONENT + 1))
        self.high, self.loads, self.targets, self.pauses, self.acts = map(slice, ends, ends[1:])
        self.rules = self.model.plant.operating_rules
        self.interval = self.rules.start_interval_s * (len(self.units) > 1)
        self.has_rules = bool(self.interval or self.rules.restart_delay_s)
        self.width = ends[-1] + sizes[-1] * bool(self.interval)
        self.lags = slice(ends[-1], self.width)
        self.moves = Moves(
            exists=self.by_move(lambda move: True),
            at=self.by_move(lambda move: np.nan if move.at is None else move.at, 0.0),
            duration=self.by_move(lambda move: -1.0 if move.duration is None else move.duration, -1.0),
            any_target=self.by_move(lambda move: move.any_opening),
            overlaps=self.by_move(lambda move: move.overlaps),
            opens=self.by_move(lambda move: move.opens),
            moves_turbine=self.by_move(lambda move: move.action in TURBINE_ACTIONS),
            moves_pump=self.by_move(lambda move: "pump" in move.action or move.action == "to_generating"),
            starts_pump=self.by_move(lambda move: move.action in ("pump_start", "to_pumping")),
            trips=self.by_move(lambda move: move.action.endswith("trip")),
            loads=self.by_move(lambda move: move.loads) & ~np.array([case.is_timed for case in cases])[:, None],
            stops=self.by_move(lambda move: move.stops),
        )
        self.any_load, self.any_units, self.hammer, self.counts, self.pumping = (
            np.array(each)
            for each in zip(
                *((c.any_load, c.any_units, c.hammer, len(c.moves), c.start == "pumping") for c in cases), strict=True
            )
        )
        self.plain = np.array([self._row(i, case, only_in or OperatingCondition()) for i, case in enumerate(cases)])
        self.periods = np.array([max(simulator.period(s, level) for level in self.model.levels) for s in self.sites])

    def by_move(self, read: Callable[[Manoeuvre], Any], otherwise: Any = False) -> np.ndarray:
        """A property of every manoeuvre, as [case, manoeuvre]. A case with fewer manoeuvres is padded with
        `otherwise`.
        """
        rows = ([read(move) for move in case.moves] for case in self.cases)
        return np.array([row + [otherwise] * (self.most - len(row)) for row in rows])

    def acting(self, table: Table) -> np.ndarray:
        """A view, as [run, manoeuvre, unit]: 1 where the unit takes part."""
        return table[:, self.acts].reshape(len(table), self.most, len(self.units))

    def lagging(self, table: Table) -> np.ndarray:
        """A view, as [run, manoeuvre, unit]: the time from the manoeuvre's start to the unit's, in s."""
        shape = len(table), self.most, len(self.units)
        return table[:, self.lags].reshape(shape) if self.interval else np.zeros(shape)

    def loading(self, table: Table) -> np.ndarray:
        """As [run, manoeuvre, unit]: whether the unit is loaded under the operating rules."""
        return np.asarray((self.acting(table) > 0) & self.moves.loads[table[:, CASE].astype(int), :, None])

    def _row(self, index: int, case: Case, condition: OperatingCondition) -> np.ndarray:
        row = np.zeros((1, self.width))
        row[0, [CASE, DRY, DISCHARGE]] = index, condition.dry, condition.discharge
        for name, column in INPUTS.items():
            row[0, column] = getattr(condition, name) or 0.0  # an exponent of 0 leaves each cushion its own
        row[0, self.high] = [(condition.level == "highest") != (min(g) in condition.opposite) for g in self.reservoirs]
        row[0, self.loads] = [dict(case.loads).get(name, case.load) for name in self.units]
        for i, move in enumerate(case.moves):
            row[0, self.targets.start + i] = move.target
            self.acting(row)[0, i] = [not move.places and name in (move.units or self.units) for name in self.units]
            self.lagging(row)[0, i] = [dict(move.lags).get(name, 0.0) for name in self.units]
        return np.asarray(row[0])

    def table_of(self, runs: Iterable[Run]) -> Table:
        """The rows for these runs, each with a whole period as its tail.

        A run whose load case is unknown is left out.
        """
        names = {case.name: i for i, case in enumerate(self.cases)}
        runs = [run for run in runs if run.case.name in names]
        table = np.array([self._row(names[run.case.name], run.case, run.condition) for run in runs]).reshape(
            -1, self.width
        )
        table[:, SITE] = [self.sites.index(run.site if run.site in self.sites else None) for run in runs]
        table[:, TAIL] = self.periods.max()
        times = np.array([[*run.times, *[0.0] * (self.most - len(run.times))] for run in runs]).reshape(-1, self.most)
        self.timetable(table, times)
        return table

    def runs_of(self, table: Table) -> list[Run]:
        """The `Run` that each row stands for."""
        rows = zip(table, self.acting(table), self.timetable(table).times.round(6).tolist(), strict=True)
        return [self._run(*each) for each in rows]

    def _run(self, row: np.ndarray, acting: np.ndarray, times: list[float]) -> Run:
        case, loads, moves = self.cases[int(row[CASE])], row[self.loads].tolist(), []
        lagging = self.lagging(row[None])[0].round(6).tolist()
        for move, target, acts, lags in zip(case.moves, row[self.targets].tolist(), acting, lagging, strict=False):
            names = tuple(sorted(name for name, on in zip(self.units, acts, strict=True) if on))
            move = move._replace(units=None if acts.all() else names) if case.any_units else move
            if any(lags):
                starts = [(name, lag) for name, lag in zip(self.units, lags, strict=True) if name in names]
                move = move._replace(lags=tuple(sorted(starts, key=lambda start: start[1])))
            moves.append(move._replace(opening=target) if move.any_opening else move)
        unequal = tuple(zip(self.units, loads, strict=True)) if len(set(loads)) > 1 else ()
        inputs: dict[str, Any] = {name: float(row[column]) or None for name, column in INPUTS.items()}
        condition = OperatingCondition(dry=bool(row[DRY]), discharge=float(row[DISCHARGE]), **inputs)
        if low := {
            name for names, high in zip(self.reservoirs, row[self.high], strict=True) if not high for name in names
        }:
            condition = self.conditions.with_reservoirs_turned(condition, low)
        case = case._replace(moves=tuple(moves), load=max(loads), loads=unequal)
        return Run(case, condition, self.sites[int(row[SITE])] or self.sites[0], tuple(times[: len(moves)]))

    def period_of(self, run: Run) -> float:
        """The period, in s, that a run is timed to."""
        return float(self.periods[self.sites.index(run.site)])

    def stretched(self, table: Table, factors: np.ndarray, strokes: np.ndarray | None = None) -> Table:
        """A copy of the table for a tank whose period is `factors` times as long.

        A pause set by the water hammer stays.
        """
        table = table.copy()
        pauses, strokes = table[:, self.pauses], self.before_pauses(table.copy()) if strokes is None else strokes
        slow = (pauses > self.periods[-1] / 2) & (table[:, SITE, None] < len(self.sites) - 1)
        pauses[:] = np.where(slow, np.maximum((pauses + strokes) * factors[:, None] - strokes, 0), pauses)
        if self.interval:  # a unit that starts as soon as it may still does
            order, gaps = gaps_of(self.lagging(table), self.loading(table))
            gaps = np.where(gaps > self.interval + 1e-3, gaps * factors[:, None, None], gaps)
            self.lagging(table)[:] = lags_of(order, gaps) * self.loading(table)
        return table

    def before_pauses(self, table: Table) -> np.ndarray:
        """As [run, manoeuvre]: the time, in s, from the start of the previous stroke until the pause begins to
        count.
        """
        times, ends = self.timetable(table)
        strokes = np.roll(ends - times - self.lagging(table).max(axis=2), 1, axis=1)
        return np.asarray(strokes + self._held_back(table, times, ends))

    def _held_back(self, table: Table, times: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """As [run, manoeuvre]: the time, in s, for which an operating rule delays it after the previous strokes."""
        waits = (times - np.roll(ends, 1, axis=1) - table[:, self.pauses]).clip(0)
        return np.asarray(waits * self.has_rules * self.moves.loads[table[:, CASE].astype(int)])

    def waiting(self, table: Table) -> np.ndarray:
        """The time that the operating rules add to each run, in s."""
        if not self.has_rules:
            return np.zeros(len(table))
        table = table.copy()
        held = self._held_back(table, *self.timetable(table))
        return np.asarray((held + self.lagging(table).max(axis=2)).sum(axis=1))

    def with_units_exchanged(self, table: Table) -> Table:
        """Copies of the runs in which two units of equal discharge have each other's loads and manoeuvres."""
        discharges, found = {unit.name: unit.discharge_m3s for unit in self.model.layout.units}, [table[:0]]
        for one, other in combinations(range(len(self.units)), 2):
            if discharges[self.units[one]] == discharges[self.units[other]]:
                found.append(copy := table.copy())
                for columns in copy[:, self.loads], self.acting(copy), self.lagging(copy):
                    columns[..., [one, other]] = columns[..., [other, one]]
        return self.permitted(np.concatenate(found))

    def within_ranges(self, table: Table) -> Table:
        """Adapts the runs of another design to this one's uncertain inputs.

        If only this design has a throttle or an air cushion, each run is repeated at both ends of that input's range.
        """
        for name in "throttle", "exponent":
            ends, column = [end or 0.0 for end in self.conditions.ends(name)], INPUTS[name]
            lacks = ~np.isin(table[:, column], ends) & np.isin(
                table[:, column], (0, 1) if ends[1:] else table[:, column]
            )
            counts = np.where(lacks, len(ends), 1)
            table, lacks = np.repeat(table, counts, axis=0), np.repeat(lacks, counts)
            table[lacks, column] = np.resize(ends, lacks.sum())
        return table

    def permitted(self, table: Table) -> Table:
        """Moves each row to the nearest operation that its load case allows. The table is changed in place."""
        case, moves = table[:, CASE].astype(int), self.moves
        plain, free = self.plain[case], moves.any_target[case]
        loads, targets, acting = table[:, self.loads], table[:, self.targets], self.acting(table)
        loads[:] = np.where(self.any_load[case, None], loads.clip(0, 1).round(4), plain[:, self.loads])
        loads[:] = np.where(self.conditions.basis.units_act_alone | ~self.any_load[case, None], loads, loads[:, :1])
        targets[:] = np.where(free, targets.clip(0, 1).round(4), plain[:, self.targets])
        self._permitted_units(acting, case)
        table[:, WAVE_SPEED] = table[:, WAVE_SPEED].clip(*self.conditions.ranges["wave_speed"])
        if self._is_fixed:
            table[:, DRY : self.high.stop] = plain[:, DRY : self.high.stop]
        present, is_free = loads.copy(), self.any_load[case]
        for i in range(self.most):
            acts, opens = (acting[:, i] > 0) & moves.moves_turbine[case, i, None], moves.opens[case, i]
            above = np.minimum(np.where(acts, present, 0).max(axis=1) + LEAST_CHANGE, 1)
            below = np.maximum(np.where(acts, present, 1).min(axis=1) - LEAST_CHANGE, 0)
            ordered = np.where(opens, np.maximum(targets[:, i], above), np.minimum(targets[:, i], below))
            targets[:, i] = np.where(free[:, i], ordered.round(4), targets[:, i])
            # Before a stated target, a free load must leave the manoeuvre its direction.
            wrong = acts & (is_free & ~free[:, i])[:, None] & ((present > targets[:, i, None]) == opens[:, None])
            if i:
                targets[:, i - 1] = np.where(
                    (wrong & (acting[:, i - 1] > 0)).any(axis=1), targets[:, i], targets[:, i - 1]
                )
            else:
                loads[:] = present = np.where(wrong, targets[:, :1], loads)
            present, is_free = np.where(acts, targets[:, i, None], present), free[:, i]
        longest = np.where(self.hammer[case], 2 * self.periods[-1], LONGEST_PAUSE * self.periods.max())
        table[:, self.pauses] = np.minimum(table[:, self.pauses], longest[:, None]).round(3)
        self.timetable(table)
        return table

    def _permitted_units(self, acting: np.ndarray, case: np.ndarray) -> None:
        """In a series of three or more, the same units make every manoeuvre. No unit trips twice."""
        acting[:] = np.where(self.counts[case, None, None] > 2, acting[:, :1], acting)
        acting[~acting.any(axis=2)] = 1
        if self.most > 1:
            twice = self.moves.trips[case, 0] & self.moves.trips[case, 1] & (self.counts[case] == 2)
            acting[twice & acting[:, 0].all(axis=1), 0, -1] = 0
            left = acting[twice, 1] * (1 - acting[twice, 0])
            acting[twice, 1] = np.where(left.any(axis=1, keepdims=True), left, 1 - acting[twice, 0])
        acting[:] = np.where(self.any_units[case, None, None], acting, self.acting(self.plain)[case])
        acting *= self.moves.exists[case, :, None]

    def timetable(self, table: Table, wanted: np.ndarray | None = None) -> Timetable:
        """The times of the manoeuvres: from the pauses, or as near to the `wanted` times as is permitted.

        The table's pauses and lags are set to match.

        A pause counts from the end of the strokes before, or from when the operating rules permit the manoeuvre.
        """
        case, moves, acting, count = table[:, CASE].astype(int), self.moves, self.acting(table) > 0, len(table)
        times, ends = np.zeros((2, count, self.most))
        time, end, pumping = np.zeros(count), np.zeros(count), self.pumping[case]
        strokes: dict[Any, Any] = {}  # of each machine: when its stroke began and ends, and its openings then
        for unit, load in enumerate(table[:, self.loads].T):
            strokes[unit, False] = time, time, load * ~pumping, load * ~pumping
            strokes[unit, True] = time, time, load * pumping, load * pumping
        loading, lags, latest = self.loading(table), self.lagging(table), time
        if self.interval:
            lags[:] = in_turn(lags, loading, self.interval, LONGEST_PAUSE * self.periods.max())
        interlock = Interlock(self.interval, self.rules.restart_delay_s, count, len(self.units))
        for i in range(self.most):
            at, pause = moves.at[case, i], table[:, self.pauses.start + i]
            apart = (
                ~(acting[:, i] & acting[:, i - 1]).any(axis=1) & acting[:, i].any(axis=1) & acting[:, i - 1].any(axis=1)
            )
            ready, earliest = end, np.where(moves.overlaps[case, i] | apart, latest, end)
            if self.has_rules:
                release = interlock.release(loading[:, i], lags[:, i])
                ready, earliest = np.maximum(ready, release), np.maximum(earliest, release)
            searched = ready + pause if wanted is None else wanted[:, i]
            time = np.where(np.isnan(at), np.maximum(searched, earliest), np.maximum(at, time))
            pause[:] = np.where(np.isnan(at), time - ready, 0.0)
            latest = time + lags[:, i].max(axis=1)
            if self.has_rules:
                interlock.record(time, loading[:, i], lags[:, i], moves.stops[case, i])
            for (unit, is_pump), stroke in strokes.items():
                acts = acting[:, i, unit] & (moves.moves_pump if is_pump else moves.moves_turbine)[case, i]
                if acts.any() and (self.simulator.drives[unit].pump or not is_pump):
                    new = self._stroke(table, i, unit, is_pump, time + lags[:, i, unit], stroke)
                    strokes[unit, is_pump] = tuple(np.where(acts, a, b) for a, b in zip(new, stroke, strict=True))
            end = np.maximum.reduce([time + self._boundary_seconds[case, i], *(each[1] for each in strokes.values())])
            times[:, i], ends[:, i] = time, end
        return Timetable(times, ends)

    @cached_property
    def _boundary_seconds(self) -> np.ndarray:
        """As [case, manoeuvre]: the time, in s, that a gate or a reservoir level takes to move."""

        def seconds(move: Manoeuvre) -> float:
            own = (self.simulator.boundaries[move.action != "move_level", place].stroke_time for place in move.places)
            return max(own, default=0.0) if move.duration is None or not move.places else move.duration

        return self.by_move(seconds, 0.0)

    def _stroke(self, table: Table, i: int, unit: int, is_pump: bool, time: np.ndarray, before: Any) -> Any:
        """A machine's stroke in manoeuvre `i`, as (start, end, first opening, last opening), from the stroke
        `before`.
        """
        (began, end, origin, target), case, drive = before, table[:, CASE].astype(int), self.simulator.drives[unit]
        now = target + (origin - target) * ((end - time) / np.maximum(end - began, 1e-9)).clip(0, 1)
        if is_pump:
            target, (start, stop, shut) = self.moves.starts_pump[case, i] * 1.0, drive.pump_times
            seconds = np.abs(target - now) * np.where(target, start, stop)
            seconds = np.where(self.moves.trips[case, i], shut * table[:, CLOSING], seconds)
        else:
            target, (law_times, openings) = table[:, self.targets.start + i], np.array(drive.law[::-1]).T
            closure = np.interp(target + 1e-9, openings, law_times) - np.interp(now + 1e-9, openings, law_times)
            seconds = np.where(target > now, (target - now) * drive.opening_time, closure * table[:, CLOSING])
        given = self.moves.duration[case, i]
        return time, time + np.where(given < 0, seconds, given), now, target
