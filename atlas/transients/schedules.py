"""Turns a load case's manoeuvres into a schedule for each machine."""

from bisect import bisect_right
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from atlas.engine.parts.machine import DISCHARGE, FREE, HELD, POWER
from atlas.engine.simulation import Schedule
from atlas.hydraulics.units import pump_name, turbine_name
from atlas.plant.elements import Unit
from atlas.results.runs import Manoeuvre
from atlas.transients.cases import holds_power

WIDEST = 10.0  # the opening up to which a closing law is continued; no vanes get there
Law = tuple[tuple[float, float], ...]


class Row(NamedTuple):
    """One point of a schedule: the time in s, the opening or discharge, the load, and the engine's mode of control."""

    time: float
    command: float
    load: float
    mode: int


class Drive(NamedTuple):
    """How one unit's turbine and pump move."""

    name: str
    turbine: str
    pump: str | None
    law: Law  # (s, opening), continued above full load at the pace of its first stroke
    closing_time: float
    opening_time: float
    max_opening: float
    holds_power: bool
    has_rotor: bool
    pump_times: tuple[float, float, float]  # to start, to stop, and to shut after a trip

    def time_at(self, opening: float) -> float:
        """The time, in s, at which the closing law first reaches an opening."""
        for (start, high), (end, low) in pairwise(self.law):
            if opening >= low and high > low:
                return start + (end - start) * max(high - opening, 0.0) / (high - low)
        return self.closing_time

    def opening_at(self, time: float) -> float:
        """The opening that the closing law has reached after `time` s."""
        i = min(max(bisect_right(self.law, (time, WIDEST)), 1), len(self.law) - 1)
        (start, high), (end, low) = self.law[i - 1 : i + 1]
        return low if time >= end else high + (low - high) * max(time - start, 0.0) / (end - start)


class Boundary(NamedTuple):
    """A gate or a reservoir that a load case may move."""

    name: str  # in the engine
    start: float = 0.0  # a gate's opening
    stroke_time: float = 0.0


Boundaries = Mapping[tuple[bool, str], Boundary]  # by whether it is a gate, and its name


def drive_of(unit: Unit) -> Drive:
    law, pump = unit.closure, unit.pump
    pace = next((end - start) / (high - low) for (start, high), (end, low) in pairwise(law) if high > low)
    shut_after_trip = unit.closing_time if not pump or pump.trip_closing_time_s is None else pump.trip_closing_time_s
    return Drive(
        name=unit.name,
        turbine=turbine_name(unit),
        pump=pump_name(unit) if pump else None,
        law=((-pace * (WIDEST - 1), WIDEST), *law),
        closing_time=unit.closing_time,
        opening_time=unit.opening_time,
        max_opening=unit.governor.max_opening,
        holds_power=holds_power(unit),
        has_rotor=unit.type != "valve",
        pump_times=(pump.start_time_s, pump.stop_time_s, shut_after_trip) if pump else (0.0, 0.0, 0.0),
    )


def _cut(rows: list[Row], time: float) -> Row:
    """Drops what a machine's schedule has after `time`, and ends it with an interpolated row, which is returned."""
    later = None
    while rows[-1].time > time:
        later = rows.pop()
    last = rows[-1]
    share = (time - last.time) / (later.time - last.time) if later else 0.0
    later = later or last
    command, load = last.command + share * (later.command - last.command), last.load + share * (later.load - last.load)
    rows.append(Row(time, command, load, last.mode))
    return rows[-1]


class Plan:
    """The schedules of a run, built one manoeuvre after the other."""

    def __init__(
        self,
        drives: list[Drive],
        boundaries: Boundaries,
        control: str,
        start: Mapping[str, float],
        closing_factor: float,
    ) -> None:
        """`start` is each machine's opening; for a turbine under discharge control, its share of the discharge."""
        self.drives, self.control, self.closing_factor = drives, control, closing_factor
        self.boundaries = boundaries
        self.rows = {name: [Row(0.0, value, 1.0, HELD)] for name, value in start.items()}
        for drive in drives if control == "discharge" else ():
            self.rows[drive.turbine] = [Row(0.0, start[drive.turbine], 1.0, DISCHARGE)]

    @property
    def end(self) -> float:
        """The time, in s, at which the last stroke ends."""
        return max(rows[-1].time for rows in self.rows.values())

    @property
    def is_governed(self) -> bool:
        """Whether a governor now sets an opening, which only a simulation can tell."""
        return any(rows[-1].mode == POWER for rows in self.rows.values())

    @property
    def schedules(self) -> dict[str, Schedule]:
        return {
            name: Schedule(rows[0].mode, [row[:3] for row in rows], [row.mode for row in rows])
            for name, rows in self.rows.items()
        }

    def add(self, move: Manoeuvre, time: float, governed: Mapping[str, float] | None = None) -> None:
        """Adds a manoeuvre that starts at `time`.

        If the plan `is_governed`, `governed` gives the openings at that time.
        """
        for place in move.places:
            self._move_boundary(self.boundaries[move.action != "move_level", place], move, time)
        for drive in () if move.places else self.drives:
            if move.units is not None and drive.name not in move.units:
                continue
            if move.action in ("open", "close", "trip", "to_generating", "to_pumping"):
                self._move_turbine(drive, move, time, governed)
            if drive.pump and move.action not in ("open", "close", "trip"):
                self._move_pump(drive, self.rows[drive.pump], move, time)

    def _move_boundary(self, boundary: Boundary, move: Manoeuvre, time: float) -> None:
        rows = self.rows.setdefault(boundary.name, [Row(0.0, boundary.start, 1.0, HELD)])
        now, target = _cut(rows, time).command, move.boundary_target
        duration = abs(target - now) * boundary.stroke_time if move.duration is None else move.duration
        rows.append(Row(time + duration, target, 1.0, HELD))

    def _move_turbine(self, drive: Drive, move: Manoeuvre, time: float, governed: Mapping[str, float] | None) -> None:
        rows, target = self.rows[drive.turbine], move.target
        before = _cut(rows, time)
        now = governed[drive.turbine] if governed and before.mode == POWER else before.command
        if self.control == "discharge":
            stroke = drive.opening_time if target > now else drive.closing_time * self.closing_factor
            duration = abs(target - now) * stroke if move.duration is None else move.duration
            rows.append(Row(time + duration, target, 1.0, DISCHARGE))
            return
        if self.control == "power" and drive.holds_power and move.opens and (target > now or before.mode == POWER):
            # The command is the most that the servomotor can have opened; the governor takes what the power needs.
            pace = drive.opening_time if move.duration is None or target <= now else move.duration / (target - now)
            widest = max(drive.max_opening, now)
            rows += [Row(time, now, target, POWER), Row(time + (widest - now) * pace, widest, target, POWER)]
            return
        off_grid = drive.has_rotor and (move.action == "trip" or (before.mode == FREE and not move.opens))
        load, mode = (0.0, FREE) if off_grid else (1.0, HELD)
        stroke_points = [(0.0, now), *self._stroke(drive, now, target, move.duration)]
        rows += [Row(time + after, opening, load, mode) for after, opening in stroke_points]

    def _stroke(self, drive: Drive, now: float, target: float, duration: float | None) -> list[tuple[float, float]]:
        """Points of (seconds, opening). A closure enters the closing law at the opening that it starts from."""
        if duration is not None or target >= now:
            return [((target - now) * drive.opening_time if duration is None else duration, target)]
        entered, left = drive.time_at(now + 1e-9), drive.time_at(target)
        points = [
            *(point for point in drive.law if point[0] >= entered and target < point[1] <= now + 1e-9),
            (left, target),
        ]
        return [(max(at - entered, 0.0) * self.closing_factor, opening) for at, opening in points]

    def _move_pump(self, drive: Drive, rows: list[Row], move: Manoeuvre, time: float) -> None:
        now, (start, stop, shut) = _cut(rows, time).command, drive.pump_times
        if move.action == "pump_trip":
            shut = shut * self.closing_factor if move.duration is None else move.duration
            rows += [Row(time, now, 0.0, FREE), Row(time + shut, 0.0, 0.0, FREE)]
            return
        target, stroke = (1.0, start) if move.action in ("pump_start", "to_pumping") else (0.0, stop)
        duration = abs(target - now) * stroke if move.duration is None else move.duration
        rows += [Row(time, now, 1.0, HELD), Row(time + duration, target, 1.0, HELD)]
