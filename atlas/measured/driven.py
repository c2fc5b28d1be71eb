"""Runs a plant whose units follow a logged opening, power or discharge."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from atlas.engine.assemble import rated_head
from atlas.engine.parts.machine import DISCHARGE, HELD
from atlas.engine.parts.machine_law import efficiency
from atlas.engine.simulation import Schedule
from atlas.engine.steady import solve_steady
from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import turbine_name
from atlas.results.runs import OperatingCondition

ROWS = 50_000
OPENING_TOLERANCE = 1e-3
LEAST_HEAD = 0.05  # of that at full load


def no_faster(time: np.ndarray, opening: np.ndarray, closing_time: float) -> np.ndarray:
    """In a trip the power is gone at once, but the guide vanes take their time."""
    travel = (time - time[0]) / max(closing_time, 1e-3)
    return np.maximum(np.maximum.accumulate(opening + travel) - travel, opening)


def _schedules(mode: int, time: np.ndarray, commands: dict[str, np.ndarray]) -> dict[str, Schedule]:
    """At rated speed."""
    tables = {name: np.column_stack((time, each, np.ones_like(time))) for name, each in commands.items()}
    return {name: Schedule(mode, table.tolist()) for name, table in tables.items()}


def run_driven(
    model: Hydraulics,
    condition: OperatingCondition,
    time_step: float,
    quantity: str,
    time: np.ndarray,
    shares: dict[str, np.ndarray],
    stop_when_drained: bool,
) -> tuple[Transient, bool]:
    """The run, and whether it follows the log. `shares` are of full load, by turbine, at each `time` from 0."""
    if quantity == "discharge":
        loads = model.loads("rest") | {name: float(values[0]) for name, values in shares.items()}
        simulation = model.simulation(condition, time_step, loads)
        return simulation.run(_schedules(DISCHARGE, time, shares), time[-1], ROWS, stop_when_drained), True
    network, units = model.network(condition), {turbine_name(unit): unit for unit in model.layout.units}
    machines = {machine.name: machine for machine in network.machines if machine.name in units}
    rated = {name: rated_head(network, machine) for name, machine in machines.items()}
    nominal = {name: rated_head(model.network(), machine) for name, machine in machines.items()}

    def opening(name: str, head: np.ndarray, rows: slice = slice(None)) -> np.ndarray:
        """For the logged value, at a head relative to that at full load."""
        if quantity == "opening":
            return shares[name][rows]
        unit = units[name]
        flow = ideal = shares[name][rows] * nominal[name] / rated[name] / head
        for _ in range(0 if unit.efficiency_slope == 1 else 4):
            flow = ideal / np.array([efficiency(each, unit.efficiency_slope) for each in flow])
        return no_faster(time[rows], np.minimum(flow / np.sqrt(head), 1.5), unit.closing_time)

    heads, loads = dict.fromkeys(units, np.ones(1)), model.loads("rest")
    for _ in range(30):
        loads = loads | {name: float(opening(name, h, slice(1))[0] * np.sqrt(h[0])) for name, h in heads.items()}
        steady = solve_steady(network, loads).heads
        heads = {n: np.maximum([(steady[m.start] - steady[m.end]) / rated[n]], LEAST_HEAD) for n, m in machines.items()}
    simulation = model.simulation(condition, time_step, loads)
    openings = {name: opening(name, head) for name, head in heads.items()}
    # Holding the power through water hammer would be unstable, and no governor does. So the opening follows the
    # smoothed head of the run before, until it no longer changes.
    width = max(model.hammer_period, 4.0) / time[1]
    for _ in range(20):
        transient, change = simulation.run(_schedules(HELD, time, openings), time[-1], ROWS, stop_when_drained), 0.0
        for name, machine in machines.items():
            across = transient.series("head", machine.start) - transient.series("head", machine.end)
            head = gaussian_filter1d(np.interp(time, transient.time, across), width, mode="nearest") / rated[name]
            before, openings[name] = openings[name], opening(name, np.maximum(head, LEAST_HEAD))
            change = max(change, float(np.abs(openings[name] - before).max()))
        if change < OPENING_TOLERANCE:
            break
    return transient, change < OPENING_TOLERANCE
