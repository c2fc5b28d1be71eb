"""Everything that a data sheet shows of one assessed design."""

import math

import numpy as np

from atlas.constants import GRAVITY, WATER_DENSITY, vapour_pressure_head
from atlas.criteria.assessment import Assessment, whole_oscillation
from atlas.criteria.bubbles import shaft_area
from atlas.criteria.limits import design_head, margins
from atlas.criteria.regulation import is_governed, water_inertia_time
from atlas.criteria.verdicts import LEVELS, check_row, matrix
from atlas.engine.grid import divide
from atlas.engine.simulation import Transient
from atlas.engine.steady import resting_level, solve_steady
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import steady_band
from atlas.hydraulics.throttles import opening
from atlas.hydraulics.units import turbine_name
from atlas.plant.layout import key_of
from atlas.results.checks import Check
from atlas.results.runs import NOMINAL, Run
from atlas.results.variant import ConduitResult, Figures, Grid, TankResult, VariantResult
from atlas.studies.chambers import chamber_study
from atlas.studies.economics import waterway_volume
from atlas.studies.stability import resonance_warning, stability_sides
from atlas.transients import governed
from atlas.transients.cases import LOAD_REJECTION
from atlas.transients.recorded import nominal_shutdown, record
from atlas.transients.simulator import CaseSimulator
from atlas.transients.traces import thinned, trace_of

PRESSURE_CLASSES = (2.5, 6, 10, 16, 20, 25, 32, 40, 63, 100, 160, 250)  # bar
WIDEST_SHAFT = 30.0  # m
AT_RISK = 10.0  # m; a larger margin is beyond the reach of the sensitivity and uncertainty studies
CONVERGED_LEVEL, CONVERGED_HEAD = 0.05, 0.005  # m, and a share of the static head


def tank_results(model: Hydraulics, assessment: Assessment) -> list[TankResult]:
    layout, limits, found = model.layout, model.plant.limits, []
    studied, storages = {site.name for site in layout.studied_sites}, {s.name: s for s in model.network().storages}
    for name, tank in model.tanks.items():
        site, throttle = model.site(name), tank.tank.throttle
        runs = [
            outcome.storages[body]
            for outcome in assessment.outcomes
            for body in tank.profiles
            if body in tank.under_the_top
        ]
        own = [outcome.storages[tank.storage] for outcome in assessment.outcomes]
        highest = max(run.highest for run in runs)
        found.append(
            TankResult(
                built=tank,
                studied=name in studied,
                headrace=layout.is_headrace(site),
                ground=site.ground_level_m,
                steady_band=steady_band(model, site),
                steady_level=resting_level(storages[tank.storage], model.steady().heads[layout.node(site)]),
                highest=None if highest > tank.top or any(run.spilled for run in runs) else highest,
                lowest=None if any(run.drained_at is not None for run in runs) else min(run.lowest for run in own),
                upper_limit=tank.top - limits.freeboard_m if tank.is_open else None,
                lower_limit=assessment.readings[Check("submergence" if tank.is_open else "water_cover", name)].limit,
                opening=opening(throttle.inflow, throttle.outflow, model.throttle_duct(name)) if throttle else None,
            )
        )
    return sorted(found, key=lambda tank: not tank.studied)


def conduit_results(model: Hydraulics, assessment: Assessment) -> list[ConduitResult]:
    heads, pipes, found = model.steady().heads, {pipe.name: pipe for pipe in model.waterway().pipes}, []
    for conduit in model.layout.conduits:
        pipe, (crown, highest, lowest) = pipes[key_of(conduit)], assessment.envelopes[key_of(conduit)]
        peak = float((highest - crown).max()) + conduit.height
        rating = next(
            (f"PN {bar:g}" for bar in PRESSURE_CLASSES if bar * 1e5 >= WATER_DENSITY * GRAVITY * peak), "above PN 250"
        )
        lowest = np.maximum(lowest, [level + vapour_pressure_head(level) for level in crown])
        steady, grid = (heads[pipe.start], heads[pipe.end]), divide(pipe, assessment.time_step)
        found.append(ConduitResult(conduit.name, highest, lowest, steady, peak, rating, *grid))
    return found


def governing_runs(model: Hydraulics, assessment: Assessment, site: str | None) -> dict[str, tuple[Check, Run]]:
    pressure = min((r for r in assessment.readings.values() if r.check.kind == "pressure"), key=lambda r: r.margin)
    checks = {"highest-head": pressure.check}
    if site and model.tanks[site].is_open:
        checks |= {"highest-level": Check("freeboard", site), "lowest-level": Check("submergence", site)}
    elif site:
        checks |= {"highest-level": pressure.check, "lowest-level": Check("water_cover", site)}
    return {name: (check, worst.run) for name, check in checks.items() if (worst := assessment.worst(check))}


def grid_check(simulator: CaseSimulator, assessment: Assessment, runs: dict[str, tuple[Check, Run]]) -> Grid:
    """Runs what governs again with half the time step."""
    changes = {True: 0.0, False: 0.0}
    for check, run in dict.fromkeys(runs.values()):
        finer = whole_oscillation(simulator, run, assessment.time_step / 2)
        if not finer.has_drained:
            change = abs(margins(simulator.criteria, finer)[check] - assessment.readings[check].margin)
            changes[check.kind in LEVELS] = max(changes[check.kind in LEVELS], change)
    nodes = sum(divide(pipe, assessment.time_step).reaches + 1 for pipe in simulator.model.waterway().pipes)
    return Grid(assessment.time_step, nodes, len(assessment.outcomes), changes[True], changes[False])


def step_figures(figures: Figures, model: Hydraulics, step: Transient) -> Figures:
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


def _governed_figures(result: VariantResult, simulator: CaseSimulator, time_step: float) -> Figures:
    model, regulation = simulator.model, result.regulation
    assert regulation
    step = governed.step_response(simulator, NOMINAL, min(time_step, 0.05))
    trace = trace_of(model, step, "Power step response", NOMINAL, (0.0, governed.RAMP_TIME))
    simulation, schedules, end = simulator.prepare(Run(LOAD_REJECTION, NOMINAL, None, (0.0,)), time_step)
    rejection = simulation.run(schedules, 2 * end + 10)
    result.traces["step-response"] = thinned(trace)
    result.traces["load-rejection"] = thinned(trace_of(model, rejection, LOAD_REJECTION.title, NOMINAL, (0.0,)))
    result.full_power_mw = sum(data.power_mw for data in model.unit_data.values())
    figures = result.figures._replace(
        crossover_hz=regulation.margins.crossover_hz,
        gain_margin_db=regulation.margins.gain_margin_db,
        phase_margin_deg=regulation.margins.phase_margin_deg,
        overspeed_percent=100 * rejection.overspeed,
    )
    return step_figures(figures, model, step)


def fill_sheet(result: VariantResult, model: Hydraulics, assessment: Assessment, counted: list[str]) -> None:
    """`counted` are the sites whose tanks make up the variant's volume."""
    simulator, time_step, units = CaseSimulator(model, assessment.findings), assessment.time_step, model.layout.units
    result.checks = [check_row(model, assessment, reading) for reading in assessment.readings.values()]
    result.matrix = matrix(model, assessment)
    result.tanks, result.conduits = tank_results(model, assessment), conduit_results(model, assessment)
    result.design_head = min(design_head(model, unit) for unit in units)
    result.stability = stability_sides(
        model, time_step, simulate=bool(result.regulation and result.regulation.margins.stable)
    )
    result.warnings += resonance_warning(result.stability)
    main = next((tank for tank in result.tanks if tank.studied), None)
    if main and main.built.is_open and (span := math.sqrt(4 * shaft_area(main.built) / math.pi)) > WIDEST_SHAFT:
        result.warnings.append(
            f"As one round shaft it would span {span:.0f} m. Build that area as several shafts or as galleries."
        )
    runs = governing_runs(model, assessment, main and main.built.site)  # type: ignore[arg-type]
    shutdown, peaks = nominal_shutdown(simulator, time_step)
    closing = max(unit.closing_time for unit in units)
    result.traces["shutdown"] = thinned(
        trace_of(model, shutdown, "Shutdown", NOMINAL, (0.0,)), keep_until=3 * closing + 10
    )
    for name, (_, run) in runs.items():
        result.traces[name] = thinned(
            trace_of(model, record(simulator, run, time_step), run.case.title, run.condition, run.times)
        )
    timed = {name: run for name, (_, run) in runs.items()}
    result.chambers = chamber_study(simulator, timed, main.lowest if main else None, time_step)
    for fall in result.chambers.waterfalls if result.chambers else ():
        if fall.reaches_tunnel:
            certainty = "" if fall.in_range else ", by a rough estimate"
            result.warnings.append(
                f"Air from the fall at {fall.source} can reach the tunnel{certainty}. Study it in a model test."
            )
    result.grid = grid = grid_check(simulator, assessment, runs)
    static = model.layout.static_level(True, "highest") - min(unit.elevation_m for unit in units)
    for what, change, allowed in (
        ("a governing level", grid.level_change, max(CONVERGED_LEVEL, 1e-3 * static)),
        ("the highest head", grid.head_change, CONVERGED_HEAD * static),
    ):
        if change > allowed:
            result.warnings.append(
                f"Halving the time step moves {what} by {change:.2g} m. Allow for that in its margin."
            )
    side = next((s for s in result.stability if not main or (s.side == "headrace") == main.headrace), None)
    result.figures = Figures(
        tank_volume_m3=sum(model.tanks[site].excavation.total for site in counted),
        waterway_volume_m3=waterway_volume(model),
        max_level_m=main.highest if main else None,
        min_level_m=main.lowest if main else None,
        max_turbine_head_m=max(high for outcome in assessment.outcomes for _, high in outcome.unit_heads.values()),
        hammer_peak_m=peaks.hammer,
        oscillation_peak_m=None if any(s.spilled for s in shutdown.storages.values()) else peaks.oscillation,
        water_inertia_time_s=water_inertia_time(model),
        thoma_area_m2=side.thoma if main and side else None,
    )
    if is_governed(model.plant):
        result.figures = _governed_figures(result, simulator, time_step)
    # The head and the levels are reported, so they are followed whatever their margins.
    watched = [row.check for row in result.checks if row.status != "finding" and (row.margin or 0) < AT_RISK]
    for check in dict.fromkeys((*watched, *(check for check, _ in runs.values()))):
        if worst := assessment.worst(check):
            result.governing.setdefault(worst.run.group, []).append(check)
