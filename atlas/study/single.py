"""One load case for the tanks that a plant has, without margins."""

import math
from dataclasses import dataclass
from typing import Any

from atlas.engine.simulation import Transient
from atlas.plant.errors import InputError
from atlas.plant.layout import key_of
from atlas.plant.model import Plant
from atlas.study import governed
from atlas.study.assessment import boiling_pipes
from atlas.study.cases import Case, available_cases
from atlas.study.hydraulics import Corner, Hydraulics
from atlas.study.regulation import is_governed, needs_tuning, tuned_gains, with_gains
from atlas.study.traces import Trace, body_name, columns
from atlas.study.worst import Group, Run, Runner

GOVERNED = {
    "step-response": ("Power step response", governed.step_response),
    "islanding": ("Islanding", governed.islanding),
}
MAX_NODES, MAX_STEPS, MAX_UPDATES = 2e6, 1e8, 2e11
NOTABLE_ADJUSTMENT = 0.2
MAX_ROWS = 200_000


@dataclass(frozen=True)
class Simulated:
    summary: dict[str, Any]
    trace: Trace


def impossible_states(model: Hydraulics, transient: Transient) -> list[str]:
    said = []
    for key, storage in transient.storages.items():
        name = key.replace("tank tank", "tank")
        if storage.drained_at is not None:
            said.append(
                f"{name} drains at {storage.drained_at:.1f} s and lets air into the conduit; the run ends there"
            )
        if storage.spilled_at is not None:
            said.append(f"{name} spills from {storage.spilled_at:.1f} s, {storage.spilled:.0f} m³ in all")
    boiling = boiling_pipes(transient)
    for conduit in model.layout.conduits:
        pressure = transient.least_pressures[key_of(conduit)]
        if key_of(conduit) in boiling and model.plant.physics.vapour_cavities:
            said.append(f"{key_of(conduit)}: the crown falls below atmospheric pressure and a vapour cavity opens")
        elif key_of(conduit) in boiling:
            said.append(
                f"{key_of(conduit)}: the crown falls below atmospheric pressure to vapour pressure, so the column "
                "would part; later heads are not reliable without physics.vapour_cavities"
            )
        elif pressure < -1e-6 and not model.layout.is_draft_tube(conduit):
            said.append(f"{key_of(conduit)}: the crown falls {-pressure:.2f} m below atmospheric pressure")
    if not transient.is_sound:
        said.append("the solver did not converge in every step; use a shorter time step")
    return said


def trace_of(model: Hydraulics, transient: Transient, title: str, corner: Corner, switches: tuple[float, ...]) -> Trace:
    warnings = tuple(impossible_states(model, transient))
    return Trace(title, str(corner), switches, transient.time, columns(model, transient), warnings)


def worst_run(plant: Plant, case: Case, corner: Corner, side: int = 0, points: int = 24) -> Run:
    """Timed against the level of the headrace tank (`side` 0), or against the pressure where there is none."""
    runner = Runner(Hydraulics(plant, frozenset(site.name for site in Hydraulics(plant).layout.sites)))
    group = Group(case, corner, None if case.hammer or not case.is_searched else runner.sites[side])
    runs = runner.search(group, points)
    if not case.is_searched:
        return next(iter(runs))
    target = runner.targets(group)[0]
    return min(runs, key=lambda run: runs[run][target])


def _refuse_excess(model: Hydraulics, time_step: float, duration: float) -> None:
    for key, value in (("dt", time_step), ("duration", duration)):
        if not (math.isfinite(value) and value > 0):
            raise InputError(f"{key}: must be a positive number of seconds, not {value:g}")
    if time_step > duration:
        raise InputError(f"dt: {time_step:g} s is longer than the run's {duration:g} s")
    nodes, steps = sum(pipe.travel_time for pipe in model.waterway().pipes) / time_step, duration / time_step
    if nodes > MAX_NODES or steps > MAX_STEPS or nodes * steps > MAX_UPDATES:
        raise InputError(
            f"dt, duration: {nodes:.3g} nodes × {steps:.3g} steps is beyond the limit of {MAX_NODES:.0e} nodes, "
            f"{MAX_STEPS:.0e} steps or {MAX_UPDATES:.0e} nodes × steps; use a longer time step or a shorter run"
        )


def case_names(plant: Plant) -> list[str]:
    return [*available_cases(plant), *(GOVERNED if is_governed(plant) else ())]


def simulate(
    plant: Plant,
    case: str,
    level: str = "highest",
    duration: float | None = None,
    time_step: float | None = None,
    rows: int = MAX_ROWS,
) -> Simulated:
    name = next((known for known in case_names(plant) if known.lower() == case.lower()), None)
    if name is None:
        raise InputError(f"case: this plant has no case '{case}'; choose from {', '.join(case_names(plant))}")
    if level not in ("highest", "lowest"):
        raise InputError(f"level: must be highest or lowest, not '{level}'")
    if name in GOVERNED and needs_tuning(plant):
        plant = with_gains(plant, *tuned_gains(plant))
    model, corner = Hydraulics(plant), Corner(level)
    runner = Runner(model)
    step = runner.fine_step if time_step is None else time_step
    _refuse_excess(
        model, step, 2 * max(runner.swing(site, level) for site in runner.sites) + 60 if duration is None else duration
    )
    if name in GOVERNED:
        title, function = GOVERNED[name]
        transient, switches = function(runner, corner, step, duration=duration), (0.0,)  # type: ignore[operator]
    else:
        tailrace_only = runner.sites[0] is None and len(runner.sites) > 1
        run = worst_run(plant, available_cases(plant)[name], corner, int(tailrace_only))
        simulation, schedules, end = runner.prepare(run, step)
        title, switches = run.case.title, run.times  # type: ignore[assignment]
        transient = simulation.run(schedules, duration or max(end + runner.tail(run), 60.0), rows)
    trace = trace_of(model, transient, title, corner, switches)
    return Simulated(_summary(model, transient, trace), trace)


def _summary(model: Hydraulics, transient: Transient, trace: Trace) -> dict[str, Any]:
    assembly, warnings = transient.assembly, list(trace.warnings)
    tanks = {}
    for storage in assembly.network.storages:
        found = transient.storages[storage.name]
        levels = {"max_level_m": found.highest, "min_level_m": max(found.lowest, storage.profile[0][0])}
        tanks[body_name(storage.name)] = levels | {"drained_at_s": found.drained_at, "spilled_m3": found.spilled}
    units = {}
    for unit in model.layout.units:
        low, high = transient.head_range(model.layout.ends(unit)[0])
        units[unit.name] = {"max_head_m": high, "min_head_m": low}
        if unit.type != "valve":
            units[unit.name]["max_speed"] = float(trace.columns["speed", unit.name].max())
    conduits = {}
    for conduit in model.layout.conduits:
        grid, envelope = assembly.grids[key_of(conduit)], transient.envelopes[key_of(conduit)]
        conduits[conduit.name] = {
            "max_head_m": float(envelope.highest.max()),
            "min_head_m": float(envelope.lowest.min()),
            "min_crown_pressure_m": transient.least_pressures[key_of(conduit)],
            "reaches": grid.reaches,
            "wave_speed_change": grid.wave_speed_change,
        }
        if abs(grid.wave_speed_change) > NOTABLE_ADJUSTMENT:
            warnings.append(
                f"{key_of(conduit)}: its wave speed is changed by {grid.wave_speed_change:+.0%} to fit the time step"
            )
    if any(time > transient.duration for time in trace.switches) and not any("drains" in text for text in warnings):
        warnings.append(f"the run ends before the worst moment, which is at {trace.switches[-1]:.0f} s")
    return {
        "tanks": tanks,
        "units": units,
        "conduits": conduits,
        "switching_times_s": list(trace.switches),
        "dt_s": assembly.time_step,
        "duration_s": transient.duration,
        "nodes": assembly.firsts[-1] + 2 * len(assembly.rigid),
        "steps": transient.steps,
        "solver_s": transient.solver_seconds,
        "warnings": warnings,
    }
