"""Simulates one load case for the tanks that a plant has, as the command `simulate` does. No limit is checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from atlas.engine.transient import Transient
from atlas.files.numbers import parse_number
from atlas.files.units import unit_of
from atlas.hydraulics.model import Hydraulics
from atlas.limits.regulation import is_governed, needs_tuning, tuned_gains, with_gains
from atlas.plant.elements import Conduit
from atlas.plant.errors import InputError
from atlas.plant.layout import key_of
from atlas.plant.model import Plant
from atlas.results.runs import OperatingCondition
from atlas.results.traces import Trace
from atlas.transients import governed
from atlas.transients.cases import available_cases
from atlas.transients.simulator import CaseSimulator
from atlas.transients.traces import body_name, trace_of
from atlas.verification.one_case import critical_run, what_was_searched

GOVERNED = {
    "step-response": ("Power step response", governed.step_response),
    "islanding": ("Islanding", governed.islanding),
}
MAX_NODES, MAX_STEPS, MAX_UPDATES = 2e6, 1e8, 2e11
NOTABLE_ADJUSTMENT = 0.2  # a greater wave-speed adjustment gets a warning
MAX_ROWS = 200_000


@dataclass(frozen=True)
class Simulated:
    """The summary of a run, as `simulate` prints it, and its time series."""

    summary: dict[str, Any]
    trace: Trace


def _refuse_excess(model: Hydraulics, time_step: float, duration: float) -> None:
    """Raises an InputError for a time step or a duration that is invalid, or that would take too long."""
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


def _point(plant: Plant, text: str) -> tuple[str, float]:
    """The pipe and the share of its length that a text CONDUIT@DISTANCE names."""
    name, _, distance = text.rpartition("@")
    conduits = {conduit.name.lower(): conduit for conduit in plant.all(Conduit)}
    if (conduit := conduits.get(name.strip().lower())) is None:
        raise InputError(f"at: '{text}' is not CONDUIT@DISTANCE, as in {next(iter(conduits))}@100")
    try:
        share = parse_number(distance, unit_of("_m")) / conduit.length_m
    except ValueError as error:
        raise InputError(f"at: {error}") from None
    if not 0 <= share <= 1:
        raise InputError(f"at: '{text}' lies outside that conduit's {conduit.length_m:g} m")
    return key_of(conduit), share


def case_names(plant: Plant) -> list[str]:
    return [*available_cases(plant), *(GOVERNED if is_governed(plant) else ())]


def simulate(
    plant: Plant,
    case: str,
    level: str = "highest",
    duration: float | None = None,
    time_step: float | None = None,
    rows: int = MAX_ROWS,
    at: Sequence[str] = (),
) -> Simulated:
    """Simulates the load case of this name at its critical switching times, with the inputs at their design values.

    `level` is "highest" or "lowest", for the reservoirs. `duration` and `time_step` are in s, and are chosen if None.
    `at` names further points to record, each as CONDUIT@DISTANCE.
    """
    name = next((known for known in case_names(plant) if known.lower() == case.lower()), None)
    if name is None:
        raise InputError(f"case: this plant has no case '{case}'; choose from {', '.join(case_names(plant))}")
    if level not in ("highest", "lowest"):
        raise InputError(f"level: must be highest or lowest, not '{level}'")
    if name in GOVERNED and needs_tuning(plant):
        plant = with_gains(plant, *tuned_gains(plant))
    points = {text: _point(plant, text) for text in at}
    model, condition = Hydraulics(plant, probes=tuple(points.values())), OperatingCondition(level)
    simulator = CaseSimulator(model)
    step = simulator.fine_step if time_step is None else time_step
    _refuse_excess(
        model,
        step,
        2 * max(simulator.period(site, level) for site in simulator.sites) + 60 if duration is None else duration,
    )
    notes: list[str] = []
    if name in GOVERNED:
        title, function = GOVERNED[name]
        transient, switches = function(simulator, condition, step, duration=duration), (0.0,)  # type: ignore[operator]
    else:
        run = critical_run(plant, available_cases(plant)[name], condition)
        notes = what_was_searched(plant, available_cases(plant)[name])
        simulation, schedules, end = simulator.prepare(run, step)
        title, switches = run.title, run.switches  # type: ignore[assignment]
        transient = simulation.run(schedules, duration or max(end + simulator.watching_time(run), 60.0), rows)
    trace = trace_of(model, transient, title, condition, switches)
    summary, pipes = _summary(model, transient, trace), {pipe.name: pipe for pipe in transient.assembly.network.pipes}
    summary["notes"] = notes
    for text, (pipe, share) in points.items():
        heads, flows = transient.along(pipes[pipe], share)
        trace.columns.update({("head_m", text): heads, ("flow_m3s", text): flows})
        summary.setdefault("points", {})[text] = {"max_head_m": float(heads.max()), "min_head_m": float(heads.min())}
    return Simulated(summary, trace)


def _summary(model: Hydraulics, transient: Transient, trace: Trace) -> dict[str, Any]:
    assembly, warnings = transient.assembly, list(trace.warnings)
    tanks = {}
    for storage in assembly.network.storages:
        found = transient.storages[storage.name]
        floor, start = storage.profile[0][0], float(transient.series("level", storage.name)[0])
        if start < floor:
            empty = f"the steady level, {start:.2f} m, lies below the floor at {floor:g} m"
            warnings.insert(0, f"{body_name(storage.name)}: {empty}, so it is empty at the start and shows no surge")
        levels = {"max_level_m": max(found.highest, floor), "min_level_m": max(found.lowest, floor)}
        tanks[body_name(storage.name)] = levels | {"drained_at_s": found.drained_at, "spilled_m3": found.spilled}
    warnings += [
        f"{key_of(site)} has no tank, and is simulated without one; give it an `existing` tank, or use --variant"
        for site in model.layout.sites
        if site.existing is None
    ]
    units = {}
    for unit in model.layout.units:
        low, high = transient.head_range(model.layout.ends(unit)[0])
        units[unit.name] = {"max_head_m": high, "min_head_m": low}
        if unit.type != "valve":
            units[unit.name]["max_speed"] = float(trace.columns["speed", unit.name].max())
    conduits, grids = {}, assembly.mesh.grids
    for conduit in model.layout.conduits:
        grid, envelope = grids[key_of(conduit)], transient.envelopes[key_of(conduit)]
        conduits[conduit.name] = {
            "max_head_m": float(envelope.highest.max()),
            "min_head_m": float(envelope.lowest.min()),
            "min_crown_pressure_m": transient.least_pressures[key_of(conduit)],
            "reaches": grid.reaches,
            "wave_speed_change": grid.wave_speed_change,
        }
        if conduit.mixed_flow and envelope.crosses_the_crown:
            warnings.append(f"{key_of(conduit)}: it fills or empties, so its own maximum head may be far too high")
        if abs(grid.wave_speed_change) > NOTABLE_ADJUSTMENT:
            warnings.append(
                f"{key_of(conduit)}: its wave speed is changed by {grid.wave_speed_change:+.0%} to fit the time step"
            )
    if any(time > transient.duration for time in trace.switches) and not any("drains" in text for text in warnings):
        warnings.append(f"the run ends before the critical switching time, which is at {trace.switches[-1]:.0f} s")
    return {
        "tanks": tanks,
        "units": units,
        "conduits": conduits,
        "switching_times_s": list(trace.switches),
        "dt_s": assembly.time_step,
        "duration_s": transient.duration,
        "nodes": assembly.mesh.firsts[-1] + 2 * len(assembly.mesh.rigid),
        "steps": transient.steps,
        "solver_s": transient.solver_seconds,
        "warnings": warnings,
    }
