"""Runs a table of operation through the batch loop."""

from collections.abc import Sequence

import numpy as np

from atlas.engine.batch.extremes import Extremes
from atlas.engine.batch.runs import HOLDS_POWER, KEEPS, LATER, ON_GRID, OWN, TRIPS, Column, Drive, Runs, Stroke
from atlas.engine.batch.simulation import run_batch
from atlas.engine.network import Network
from atlas.hydraulics.waterway import surface_of
from atlas.results.runs import Manoeuvre, OperatingCondition
from atlas.verification.operation import (
    CASE,
    CLOSING,
    DISCHARGE,
    DRY,
    EXPONENT,
    FRICTION,
    TAIL,
    THROTTLE,
    WAVE_SPEED,
    Operation,
    Table,
)


def _unit_drives(operation: Operation, table: Table, times: np.ndarray) -> dict[str, Drive]:
    """The strokes of each turbine and pump, for all runs at once. transients/schedules.py does the same for one run."""
    case, moves, closing, found = table[:, CASE].astype(int), operation.moves, table[:, CLOSING], {}
    control = np.array([each.control for each in operation.cases])
    prescribes, holds = (control == "discharge")[case], (control == "power")[case]
    starts = times.T + operation.lagging(table).T
    for drive, acting, own_times in zip(operation.simulator.drives, operation.acting(table).T > 0, starts, strict=True):
        turbine, pump, (start, stop, shut) = [], [], drive.pump_times
        for i, (time, target, acts) in enumerate(zip(own_times, table[:, operation.targets].T, acting, strict=True)):
            seconds, opens, trips = moves.duration[case, i], moves.opens[case, i], moves.trips[case, i]
            if (own := acts & moves.moves_turbine[case, i]).any():
                rotor = np.where(opens, np.where(holds & drive.holds_power, HOLDS_POWER, ON_GRID), KEEPS)
                rotor = np.where(trips & drive.has_rotor & ~prescribes, TRIPS, rotor)
                fall_time = np.where(prescribes, drive.closing_time * closing, OWN)
                turbine.append(
                    Stroke(np.where(own, time, LATER), target, seconds, drive.opening_time, fall_time, rotor)
                )
            if drive.pump and (own := acts & moves.moves_pump[case, i]).any():
                seconds, rotor = (
                    np.where(trips & (seconds < 0), shut * closing, seconds),
                    np.where(trips, TRIPS, ON_GRID),
                )
                pump.append(Stroke(np.where(own, time, LATER), moves.starts_pump[case, i], seconds, start, stop, rotor))
        found[drive.turbine] = Drive(turbine, drive.law, closing, prescribes)
        found |= {drive.pump: Drive(pump)} if drive.pump else {}
    return found


def _boundary_drives(operation: Operation, table: Table, times: np.ndarray) -> dict[str, Drive]:
    """The strokes of each gate and each moving reservoir level, for all runs at once."""
    case, found = table[:, CASE].astype(int), {}
    for (is_gate, name), boundary in operation.simulator.boundaries.items():

        def is_moved(move: Manoeuvre, name: str = name, is_gate: bool = is_gate) -> bool:
            return name in move.places and is_gate == (move.action != "move_level")

        moved, targets = operation.by_move(is_moved)[case], operation.by_move(lambda move: move.boundary_target)[case]
        columns = zip(np.where(moved, times, LATER).T, targets.T, operation.moves.duration[case].T, strict=True)
        found[boundary.name] = Drive([Stroke(*each, boundary.stroke_time, boundary.stroke_time) for each in columns])
    return found


def extremes_of(
    operation: Operation, table: Table, time_step: float, networks: Sequence[Network] = (), design: Column = 0
) -> Extremes:
    """Simulates each row of the table, and returns the extremes of every run.

    The runs have the plant's own tanks, unless `design` gives each an index into `networks`.
    """
    model, networks = operation.model, networks or [operation.model.network()]
    (times, ends), pumping = operation.timetable(table), operation.pumping[table[:, CASE].astype(int)]
    loads, levels = dict[str, Column](), dict[str, Column]()
    for drive, load in zip(operation.simulator.drives, table[:, operation.loads].T, strict=True):
        loads |= {drive.turbine: load * ~pumping} | ({drive.pump: load * pumping} if drive.pump else {})
    for names, high in zip(operation.reservoirs, table[:, operation.high].T, strict=True):
        for each in (reservoir for reservoir in model.varying_reservoirs if reservoir.name in names):
            full, low = (model.bare.level(each, OperatingCondition(level)) for level in ("highest", "lowest"))
            levels[surface_of(model.layout, each)] = np.where(high, full, low)
    cushions = ((s.name, s.cushion.exponent) for s in networks[0].storages if s.cushion)
    given = table[:, EXPONENT]
    runs = Runs(
        duration=ends[:, -1] + table[:, TAIL],
        loads=loads,
        drives=_unit_drives(operation, table, times) | _boundary_drives(operation, table, times),
        design=design,
        levels=levels,
        exponents={name: np.where(given, given, own) for name, own in cushions if name in model.uncertain_cushions},
        inflow=1 - table[:, DRY],
        friction=table[:, FRICTION],
        pipe_friction=model.bare.friction_corrections(table[:, FRICTION]),
        throttle=table[:, THROTTLE],
        wave_speed=table[:, WAVE_SPEED],
        discharge=table[:, DISCHARGE],
    )
    return run_batch(networks, time_step, runs)
