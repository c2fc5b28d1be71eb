"""Load cases: which are run for a plant, and the schedules that they give its machines."""

import numpy as np

from atlas.engine.machine import FREE, HELD
from atlas.engine.simulation import Schedule
from atlas.hydraulics.units import pump_name, turbine_name
from atlas.plant.elements import Unit
from atlas.plant.model import Plant
from atlas.results.runs import Case, Manoeuvre

Rows = list[tuple[float, float, float]]


def _case(name: str, title: str, start: str, actions: str, hammer: bool = False) -> Case:
    first, *rest = actions.split()
    return Case(name, title, start, (Manoeuvre(first, 0.0), *map(Manoeuvre, rest)), hammer=hammer)


STEADY = Case("steady", "Steady full load", "generating", ())
SHUTDOWN = _case("shutdown", "Shutdown", "generating", "close")
STARTUP = _case("startup", "Start-up", "rest", "open")
SHUTDOWN_RESTART = _case("shutdown-restart", "Shutdown and restart", "generating", "close open")
STARTUP_SHUTDOWN = _case("startup-shutdown", "Start-up and shutdown", "rest", "open close")
LOAD_REJECTION = Case("load-rejection", "Load rejection", "generating", (Manoeuvre("close", 0.0),), tripped=True)
CORE = (SHUTDOWN, STARTUP, SHUTDOWN_RESTART, STARTUP_SHUTDOWN)

# Richter (2020), §6.1. His H cases are for a headrace tank and his T cases for a tailrace tank; each is timed
# for every tank in turn, at both reservoir levels.
FLEXIBLE = (
    _case("repeated-restart", "On, off, on (H2a, T1a)", "rest", "open close open"),
    _case("repeated-shutdown", "On, off, on, off (H1a, T2a)", "rest", "open close open close"),
    _case("reload-shutdown", "Off, on, off in step with the hammer (H3)", "generating", "close open close", True),
)
PUMPING = (
    _case("pump-start", "Pump start", "rest", "pump_start"),
    _case("pump-stop", "Pump stop", "pumping", "pump_stop"),
    _case("pump-trip", "Pump trip", "pumping", "pump_trip"),
    _case("pump-start-trip", "Pump start and trip (H2b)", "rest", "pump_start pump_trip"),
)
CHANGES_OF_MODE = (
    _case("modes-to-pumping", "Turbine, pump, turbine, pump (H1b)", "rest", "open to_pumping to_generating to_pumping"),
    _case(
        "modes-to-generating",
        "Pump, turbine, pump, turbine (H2c)",
        "rest",
        "pump_start to_generating to_pumping to_generating",
    ),
    _case(
        "modes-and-trip",
        "Changes of mode, then pump trip (T1b)",
        "rest",
        "open to_pumping to_generating to_pumping pump_trip",
    ),
)


def _own_cases(plant: Plant) -> list[Case]:
    cases = []
    for case in plant.load_cases:
        moves = [
            Manoeuvre(
                e.action, (None if i else 0.0) if e.at_s == "worst" else e.at_s, e.units, e.to_opening, e.duration_s
            )
            for i, e in enumerate(case.events)
        ]
        cases.append(Case(case.name, case.name, case.start, tuple(moves), case.load))
    return cases


def _staggered(plant: Plant) -> list[Case]:
    names = sorted(unit.name for unit in plant.all(Unit))
    if len(names) < 2 or not any(unit.pump for unit in plant.all(Unit)):
        return []
    return [
        Case(
            f"staggered-{name}",
            f"Staggered trip, {name} first (T2c)",
            "generating",
            (
                Manoeuvre("close", 0.0, (name,)),
                Manoeuvre("close", None, tuple(other for other in names if other != name)),
            ),
            hammer=True,
        )
        for name in names
    ]


def design_cases(plant: Plant) -> list[Case]:
    """The cases that a design must pass."""
    pumps, flexible = any(unit.pump for unit in plant.all(Unit)), plant.operation == "flexible"
    turbines = any(unit.type != "valve" for unit in plant.all(Unit))
    built_in = (
        CORE
        + (LOAD_REJECTION,) * turbines
        + FLEXIBLE * flexible
        + PUMPING * pumps
        + CHANGES_OF_MODE * (pumps and flexible)
    )
    return [*built_in, *_staggered(plant), *_own_cases(plant)]


def available_cases(plant: Plant) -> dict[str, Case]:
    cases = (STEADY, *design_cases(plant.changed(operation="flexible")))
    return {case.name: case for case in cases}


def _cut(rows: Rows, time: float) -> float:
    """Ends a machine's schedule at a time, and gives its opening then."""
    last = rows[-1][1:]
    if rows[-1][0] > time:
        times, *columns = zip(*rows, strict=True)
        last = (float(np.interp(time, times, columns[0])), float(np.interp(time, times, columns[1])))
        rows[:] = [row for row in rows if row[0] <= time]
    rows.append((time, *last))
    return last[0]


def _ramp(rows: Rows, time: float, target: float, stroke_time: float, duration: float | None) -> None:
    now = _cut(rows, time)
    rows.append((time, now, 1.0))
    rows.append((time + (abs(target - now) * stroke_time if duration is None else duration), target, 1.0))


def _move_turbine(rows: Rows, unit: Unit, move: Manoeuvre, time: float) -> None:
    if move.action in ("open", "to_generating"):
        _ramp(rows, time, 1.0 if move.opening is None else move.opening, unit.opening_time, move.duration)
    elif move.action in ("close", "to_pumping") and (move.duration is not None or move.opening or not unit.closing_law):
        _ramp(rows, time, move.opening or 0.0, unit.closing_time, move.duration)
    elif move.action in ("close", "to_pumping"):
        now = _cut(rows, time)
        times, openings = zip(*unit.closure, strict=True)
        entered = 0.0 if now >= 1 - 1e-9 else float(np.interp(-now, np.negative(openings), times))
        rows += [(time + at - entered, opening, 1.0) for at, opening in unit.closure[1:] if at >= entered]


def _move_pump(rows: Rows, unit: Unit, move: Manoeuvre, time: float, starting_time: float) -> None:
    assert unit.pump
    if move.action in ("pump_start", "to_pumping"):
        _ramp(rows, time, 1.0, unit.pump.start_time_s, move.duration)
    elif move.action in ("pump_stop", "to_generating"):
        _ramp(rows, time, 0.0, unit.pump.stop_time_s, move.duration)
    elif move.action == "pump_trip":
        now = _cut(rows, time)
        given = [t for t in (move.duration, unit.pump.trip_closing_time_s, unit.closing_time) if t is not None]
        # Against a torque that goes with the square of the speed, the speed falls as 1/(1 + t/Ta).
        for share in np.linspace(0, 1, 25)[1:] ** 2:
            after = share * given[0]
            rows.append((time + after, now * (1 - share), 1 / (1 + after / starting_time)))


def schedules(
    units: list[Unit],
    starting_times: dict[str, float],
    openings: dict[str, float],
    case: Case,
    times: tuple[float, ...],
) -> dict[str, Schedule]:
    """For the case's first moves, as many as there are `times`."""
    rows: dict[str, Rows] = {name: [(0.0, opening, 1.0)] for name, opening in openings.items()}
    for move, time in zip(case.moves, times, strict=False):
        for unit in units:
            if move.units is None or unit.name in move.units:
                _move_turbine(rows[turbine_name(unit)], unit, move, time)
                if unit.pump:
                    _move_pump(rows[pump_name(unit)], unit, move, time, starting_times[unit.name])
    free = {turbine_name(unit) for unit in units if case.tripped and unit.type != "valve"}
    return {
        name: Schedule(FREE, [(time, opening, 0.0) for time, opening, _ in table])
        if name in free
        else Schedule(HELD, table)
        for name, table in rows.items()
    }
