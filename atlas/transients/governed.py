"""Runs in which the governors act: on the grid, and on an island."""

import numpy as np

from atlas.engine.parts.machine import GRID, ISLAND
from atlas.engine.simulation import Schedule
from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import turbine_name
from atlas.results.runs import OperatingCondition
from atlas.transients.simulator import CaseSimulator

RAMP_TIME = 60.0  # s
SETTLING_TIME = 120.0  # s, at the least
ISLANDING_LOAD = 0.2  # the share of full load that is left on the island
ROWS = 100_000


def _turbines(simulator: CaseSimulator) -> list[str]:
    return [turbine_name(unit) for unit in simulator.model.layout.units]


def _settling(simulator: CaseSimulator, condition: OperatingCondition) -> float:
    """How long a governed run needs to settle, in s."""
    stroke = max(max(unit.closing_time, unit.opening_time) for unit in simulator.model.layout.units)
    return max(
        SETTLING_TIME,
        2 * stroke,
        simulator.period(simulator.sites[0], "highest" if condition.level == "highest" else "lowest"),
    )


def with_standing_spill(model: Hydraulics, load: float) -> dict[str, float]:
    """Each machine's share of its discharge at this load, with what a bypass valve or dump load takes all the time."""
    standing = {turbine_name(u): u.diversion.standing_share for u in model.layout.units if u.diversion}
    return {name: share and share + standing.get(name, 0.0) for name, share in model.loads("generating", load).items()}


def step_response(
    simulator: CaseSimulator, condition: OperatingCondition, time_step: float, duration: float | None = None
) -> Transient:
    """A run on the grid, in which the set point is ramped from no load to full power."""
    simulation = simulator.model.simulation(condition, time_step, simulator.model.loads("rest"))
    schedule = Schedule(GRID, [(0.0, 0.0, 0.0), (RAMP_TIME, 1.0, 0.0)])
    for stretch in (1, 2, 3):
        length = duration or RAMP_TIME + stretch * _settling(simulator, condition)
        run = simulation.run(dict.fromkeys(_turbines(simulator), schedule), length, ROWS)
        power = sum(run.series("power", name) for name in _turbines(simulator))
        if duration or run.time[np.argmax(power)] < 0.95 * length:  # else its peak is still to come
            break
    return run


def island_step(
    simulator: CaseSimulator,
    condition: OperatingCondition,
    time_step: float,
    load: float,
    change: float,
    duration: float | None = None,
) -> Transient:
    """A run on an isolated grid at this share of full `load`, in which the load changes at once by `change`."""
    model = simulator.model
    loads = with_standing_spill(model, load) if load < 1 else model.loads("generating", load)
    simulation = model.simulation(condition, time_step, loads)
    schedules = {
        name: Schedule(ISLAND, [(0.0, 1.0, max(simulation.powers[name] + change, 0.0))])
        for name in _turbines(simulator)
    }
    return simulation.run(schedules, duration or _settling(simulator, condition), ROWS)


def islanding(
    simulator: CaseSimulator,
    condition: OperatingCondition,
    time_step: float,
    load: float = ISLANDING_LOAD,
    duration: float | None = None,
) -> Transient:
    """A run in which the plant is cut off from the grid at full load, and is left with this share of it."""
    return island_step(simulator, condition, time_step, 1.0, load - 1, duration)


def speed_errors(simulator: CaseSimulator, transient: Transient) -> tuple[float, float]:
    """The largest departure from the set speed, as a fraction: in the whole run, and in its last tenth."""
    errors = [abs(transient.series("speed", name) - 1) for name in _turbines(simulator)]
    return max(float(e.max()) for e in errors), max(float(e[-len(e) // 10 :].max()) for e in errors)
