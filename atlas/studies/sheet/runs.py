"""The runs that a data sheet shows, besides those of the verification."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from atlas.engine.grid import divide, meshed
from atlas.engine.steady import solve_steady
from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import turbine_name
from atlas.limits.applied import run_limits
from atlas.results.chambers import ChamberStudy
from atlas.results.checks import Check
from atlas.results.regulation import Regulation
from atlas.results.runs import NOMINAL, Run
from atlas.results.traces import Trace
from atlas.results.variant import Figures, Grid, StabilitySide
from atlas.studies.sheet.chambers import chamber_study
from atlas.studies.sheet.stability import stability_sides
from atlas.transients import governed
from atlas.transients.cases import LOAD_REJECTION
from atlas.transients.recorded import nominal_shutdown, record
from atlas.transients.simulator import CaseSimulator
from atlas.transients.traces import thinned, trace_of
from atlas.verification.assessment import Assessment


class SheetRuns(NamedTuple):
    traces: dict[str, Trace]
    figures: Figures  # those that come from these runs
    stability: list[StabilitySide]
    chambers: ChamberStudy | None
    grid: Grid
    greatest_overspeed: float | None  # as a fraction of the rated speed


def governing_runs(model: Hydraulics, assessment: Assessment, site: str | None) -> dict[str, tuple[Check, Run]]:
    """The runs for the maximum head and for the extreme levels of the tank at `site`, by the name of their trace."""
    pressure = min((r for r in assessment.readings.values() if r.check.kind == "pressure"), key=lambda r: r.margin)
    checks = {"highest-head": pressure.check}
    if site and model.tanks[site].is_open:
        checks |= {"highest-level": Check("freeboard", site), "lowest-level": Check("submergence", site)}
    elif site:
        checks |= {"lowest-level": Check("water_cover", site)}
    return {name: (check, worst.run) for name, check in checks.items() if (worst := assessment.worst(check))}


def _mesh_check(simulator: CaseSimulator, assessment: Assessment, governing: dict[str, tuple[Check, Run]]) -> Grid:
    """Repeats the governing runs with half the time step, and notes how far their results move."""
    level_change, head_change, limits = 0.0, 0.0, run_limits(simulator.model)
    for check, run in dict.fromkeys(governing.values()):
        limit = limits[check]
        finer = simulator.whole_oscillation(run, assessment.time_step / 2)
        change = 0.0 if finer.has_drained else abs(float(limit.margin(finer)) - assessment.readings[check].margin)
        if limit.feels_waves:
            head_change = max(head_change, change)
        else:
            level_change = max(level_change, change)
    rows = meshed(simulator.model.network(), assessment.time_step)
    nodes = sum(divide(row.whole, assessment.time_step).reaches + 1 for row in rows)
    return Grid(assessment.time_step, nodes, assessment.runs, level_change, head_change)


def step_figures(figures: Figures, model: Hydraulics, step: Transient) -> Figures:
    """The figures with the power overshoot and the pressure undershoot of a step response."""
    if not step.is_possible:
        return figures
    excess = sum(
        (step.series("power", turbine_name(u)) - 1) * model.unit_data[u.name].power_mw for u in model.layout.units
    )
    inlets = [model.layout.ends(unit)[0] for unit in model.layout.units]
    steady = solve_steady(model.waterway(), governed.with_standing_spill(model, 1.0)).heads
    return figures._replace(
        power_overshoot_mw=max(float(np.max(excess)), 0.0),
        pressure_undershoot_m=max(0.0, *(steady[node] - step.head_range(node)[0] for node in inlets)),
    )


def _governed_runs(simulator: CaseSimulator, figures: Figures, time_step: float) -> tuple[dict[str, Trace], Figures]:
    model = simulator.model
    step = governed.step_response(simulator, NOMINAL, min(time_step, 0.05))
    simulation, schedules, end = simulator.prepare(Run(LOAD_REJECTION, NOMINAL, None, (0.0,)), time_step)
    rejection = simulation.run(schedules, 2 * end + 10)
    traces = {
        "step-response": thinned(trace_of(model, step, "Power step response", NOMINAL, (0.0, governed.RAMP_TIME))),
        "load-rejection": thinned(trace_of(model, rejection, LOAD_REJECTION.title, NOMINAL, (0.0,))),
    }
    return traces, step_figures(figures._replace(overspeed_percent=100 * rejection.overspeed), model, step)


def sheet_runs(
    model: Hydraulics, assessment: Assessment, regulation: Regulation | None, shown: float, second: Sequence[str] = ()
) -> SheetRuns:
    """Simulates what a data sheet plots.

    The shutdown lasts at least `shown` s, so that all variants can be overlaid.

    The tanks at the `second` sites get their own worst runs.
    """
    simulator, time_step = CaseSimulator(model), assessment.time_step
    site = next((site.name for site in model.layout.studied_sites if site.name in model.tanks), None)
    governing = governing_runs(model, assessment, site)
    shutdown, peaks = nominal_shutdown(simulator, time_step, shown)
    closing = max(unit.closing_time for unit in model.layout.units)
    traces = {"shutdown": thinned(trace_of(model, shutdown, "Shutdown", NOMINAL, (0.0,)), keep_until=3 * closing + 10)}
    shown_runs = {name: run for name, (_, run) in governing.items()}
    if site and not model.tanks[site].is_open:  # no limit bears on its maximum level
        storage = model.tanks[site].storage
        shown_runs["highest-level"] = max(assessment.outcomes, key=lambda each: each.storages[storage].highest).run
    others = {
        f"{name}-{number}": run
        for number, other in enumerate(second, 2)
        for name, (_, run) in governing_runs(model, assessment, other).items()
        if name.endswith("-level")
    }
    for name, run in (shown_runs | others).items():
        traces[name] = thinned(
            trace_of(model, record(simulator, run, time_step), run.title, run.condition, run.switches),
            keep_until=3 * closing + 10,
        )
    spills = any(storage.spilled for storage in shutdown.storages.values())
    figures = Figures(hammer_peak_m=peaks.hammer, oscillation_peak_m=None if spills else peaks.oscillation)
    if regulation:
        more, figures = _governed_runs(simulator, figures, time_step)
        traces |= more
    lowest = assessment.level_range(model.tanks[site])[0] if site else None
    return SheetRuns(
        traces,
        figures,
        stability_sides(model, time_step, simulate=bool(regulation and regulation.margins.stable)),
        chamber_study(simulator, shown_runs, lowest, time_step),
        _mesh_check(simulator, assessment, governing),
        max(outcome.overspeed for outcome in assessment.outcomes) or None,
    )
