"""Fills a data sheet from an assessed design and its recorded runs. Nothing here simulates."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from atlas.constants import GRAVITY, WATER_DENSITY, vapour_pressure_head
from atlas.engine.grid import grids, meshed
from atlas.engine.steady import resting_level
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import narrowest_area, surfaces
from atlas.limits.pressures import design_head
from atlas.limits.regulation import water_inertia_time
from atlas.limits.throttle import duty_of, opening_of
from atlas.plant.layout import key_of
from atlas.plant.tanks import OpenTank
from atlas.results.checks import Check
from atlas.results.regulation import LoopMargins
from atlas.results.runs import CriticalRun
from atlas.results.throttles import Duty
from atlas.results.variant import CaseRow, ConduitResult, TankResult, VariantResult
from atlas.sizing.lining import needed_cover
from atlas.sizing.measure import works_at
from atlas.studies.sheet.characteristic import characteristic_path
from atlas.studies.sheet.cushion import cushion_warnings
from atlas.studies.sheet.runs import SheetRuns
from atlas.studies.sheet.stability import resonance_warning, stability_doubts
from atlas.tanks.built import BuiltTank
from atlas.transients.cases import design_cases
from atlas.transients.traces import OFF_THE_TABLE
from atlas.verification.assessment import REPORTED, Assessment
from atlas.verification.verdicts import check_rows, matrix

PRESSURE_CLASSES = (2.5, 6, 10, 16, 20, 25, 32, 40, 63, 100, 160, 250)  # bar
USUAL_INLET_LOSS = 4.0  # velocity heads; an entrance with rack and gate loses less
AT_RISK = 10.0  # m; a larger margin is beyond the reach of the sensitivity and uncertainty studies
# What halving the time step may change: m, and a share of the static head.
CONVERGED_LEVEL, CONVERGED_HEAD = 0.05, 0.005

UNLIKE = 1.25  # drawn chambers that hold this many times their table's volume get a warning


def _duty(model: Hydraulics, tank: BuiltTank, assessment: Assessment) -> Duty | None:
    if not tank.tank.throttle:
        return None
    duties = (duty_of(model, tank, each.throttles[tank.form.throttled.name]) for each in assessment.outcomes)
    velocities, heads, forces, indices = zip(*duties, strict=True)
    return Duty(None if None in velocities else max(velocities), max(heads), max(forces), min(indices))


def tank_results(model: Hydraulics, assessment: Assessment) -> list[TankResult]:
    """Each tank's levels, throttle and works, the studied ones first."""
    layout, limits, found = model.layout, model.limits, []
    studied, storages = {site.name for site in layout.studied_sites}, {s.name: s for s in model.network().storages}
    for name, tank in model.tanks.items():
        site = model.site(name)
        lowest, highest = assessment.level_range(tank)
        found.append(
            TankResult(
                built=tank,
                studied=name in studied,
                headrace=layout.is_headrace(site),
                ground=site.ground_level_m,
                steady_level=resting_level(storages[tank.storage], model.steady().heads[layout.node(site)]),
                highest=highest,
                lowest=lowest,
                upper_limit=tank.top - limits.freeboard_m if tank.is_open else None,
                lower_limit=assessment.readings[Check("submergence" if tank.is_open else "water_cover", name)].limit,
                opening=opening_of(model, tank),
                duty=_duty(model, tank, assessment),
                place=model.place(site),
                works=works_at(model, name),
            )
        )
    return sorted(found, key=lambda tank: not tank.studied)


def conduit_results(model: Hydraulics, assessment: Assessment) -> list[ConduitResult]:
    """Each conduit's envelope of head, pressure class and mesh."""
    heads, pipes, found = model.steady().heads, {pipe.name: pipe for pipe in model.waterway().pipes}, []
    mesh = grids(meshed(model.network(), assessment.time_step), assessment.time_step)
    for conduit in model.layout.conduits:
        pipe, (crown, highest, lowest) = pipes[key_of(conduit)], assessment.envelopes[key_of(conduit)]
        peak = assessment.envelopes[pipe.name].peak_pressure(conduit.height)
        rating = next(
            (f"PN {bar:g}" for bar in PRESSURE_CLASSES if bar * 1e5 >= WATER_DENSITY * GRAVITY * peak), "above PN 250"
        )
        lowest = np.maximum(lowest, [level + vapour_pressure_head(level) for level in crown])
        steady, grid = (heads[pipe.start], heads[pipe.end]), mesh[pipe.name]
        fills = conduit.mixed_flow and assessment.envelopes[pipe.name].crosses_the_crown
        found.append(ConduitResult(conduit.name, highest, lowest, steady, peak, rating, *grid, fills))
    return found


def _case_rows(assessment: Assessment, main: TankResult | None) -> Iterator[CaseRow]:
    stated = {case.title: case for case in design_cases(assessment.plant)}
    ran = {outcome.run.case.title: outcome.run.case for outcome in assessment.outcomes}
    for title, case in (pair for pair in (stated | ran | stated).items() if pair[0] in ran):
        own = replace(assessment, outcomes=[each for each in assessment.outcomes if each.run.case.title == title])
        lowest, highest = own.level_range(main.built) if main else (None, None)
        yield CaseRow(case, highest, lowest, own.highest_unit_head)


def _narrow_passages(model: Hydraulics) -> Iterator[str]:
    """A warning for each tank whose narrowest section acts as a throttle, since no entrance loss is simulated."""
    tanks = [each for each in surfaces(model) if each.name in model.tanks]
    for each in tanks:
        tank = model.tanks[each.name].tank
        if isinstance(tank, OpenTank) and not tank.throttle:
            area = min(narrowest_area(model, each), tank.connection.area_m2 if tank.connection else math.inf)
            velocity = model.layout.discharge / sum(other.headrace == each.headrace for other in tanks) / area
            if round(velocity, 1) > model.construction.greatest_shaft_velocity_m_s:
                yield (
                    f"Full discharge passes the narrowest section of the tank at “{each.name}” at {velocity:.1f} m/s. "
                    "That section acts as a throttle, but its loss is not simulated. Widen it, or give its loss."
                )


def _unchecked_conduits(model: Hydraulics, assessment: Assessment, on_own_route: bool) -> Iterator[str]:
    for conduit in (conduit for conduit in model.layout.conduits if conduit.mixed_flow):
        yield (
            f"The pressure in “{conduit.name}” while it fills is not known, and is not checked. "
            "The air vents of that conduit are not priced."
        )
    tunnels = [model.tunnel_at(site) for site in model.layout.studied_sites if not model.is_surface_pipe(site)]
    unknown = {t.name: t for t in tunnels if not (t.ground or t.mixed_flow) and t.design_pressure_m is None}
    for tunnel in unknown.values() if on_own_route else ():
        cover = needed_cover(model, tunnel, assessment.envelopes[key_of(tunnel)].highest)
        yield (
            f"The tunnel “{tunnel.name}” is priced without a steel lining, as for every design. "
            f"Without one it needs {math.ceil(cover)} m of rock cover at its deepest point. "
            "No ground profile is given, so confirm the rock cover along it."
        )


def _large_reservoir_losses(model: Hydraulics) -> Iterator[str]:
    """A warning for each unusually large inlet loss. Overstating it is unsafe, as it damps the mass oscillation."""
    layout = model.layout
    for reservoir in layout.reservoirs(headrace=True) if model.tanks else ():
        if areas := [conduit.area for conduit, _ in layout.conduits_beside(layout.node(reservoir))]:
            zeta = 2 * GRAVITY * reservoir.local_loss * min(areas) ** 2
            if zeta > USUAL_INLET_LOSS:
                yield (
                    f"The given loss at “{reservoir.name}” is {zeta:.1f} velocity heads, which is unusually high. "
                    "If the real loss is smaller, the tank must be larger."
                )


def _dry_galleries(tanks: list[TankResult]) -> Iterator[str]:
    for tank in tanks:
        inverts = [gallery.invert_m for gallery in tank.built.galleries if gallery.role == "upper"]
        if inverts and tank.highest is not None and tank.highest < min(inverts):
            yield f"The water never reaches the upper gallery at “{tank.built.site}”. Leave that gallery out."


def _mesh_doubts(model: Hydraulics, runs: SheetRuns) -> Iterator[str]:
    static = model.layout.static_head()
    for what, change, allowed in (
        ("A governing level", runs.grid.level_change, max(CONVERGED_LEVEL, 1e-3 * static)),
        ("The maximum head", runs.grid.head_change, CONVERGED_HEAD * static),
    ):
        if change > allowed:
            yield f"{what} changes by {change:.2g} m at half the time step. Allow for that in its margin."


def _unlike_their_tables(tanks: list[TankResult]) -> Iterator[str]:
    """For a level–area table that a shaft with chambers does not resemble, such as one of cones."""
    for tank in tanks:
        chambers = [each for each in tank.works.cavities if each.method == "chamber" and not each.is_upright]
        given = sum(each.volume for each in chambers if not tank.built.galleries)
        if given and (drawn := sum(each.volume_as_drawn(tank.place.rules) for each in chambers)) > UNLIKE * given:
            yield (
                f"The tank at “{tank.built.site}” is drawn and priced as a shaft with chambers, but its level–area "
                f"table widens gradually. The drawn chambers hold {drawn:.0f} m³, and the table's {given:.0f} m³. "
                "Levels and volumes follow the table. Support, adits and cost must be worked out for the true shape."
            )


def _warnings(model: Hydraulics, runs: SheetRuns) -> Iterator[str]:
    for fall in runs.chambers.waterfalls if runs.chambers else ():
        if fall.reaches_tunnel:
            certainty = "can" if fall.in_range else "may"
            where = f"{fall.source} of “{fall.site}”" if len(model.tanks) > 1 else fall.source
            yield f"Water that falls from {where} {certainty} carry air into the tunnel. Study this in a model test."
    overspeed = runs.greatest_overspeed
    if overspeed and model.limits.overspeed is None and overspeed > model.limits.flagged_overspeed:
        decimals = int(overspeed < model.limits.flagged_overspeed + 0.005)
        yield (
            f"The speed rises by {100 * overspeed:.{decimals}f} %. The plant file sets no limit, but more than "
            f"{100 * model.limits.flagged_overspeed:g} % needs the turbine maker's consent."
        )


def _watched(assessment: Assessment) -> tuple[CriticalRun, ...]:
    """The runs that later studies repeat: the worst of each check that is at risk or reported, at each end of the
    throttles' range.
    """
    first: dict[tuple[Check, float], CriticalRun] = {}
    for each in assessment.critical:
        if each.check.kind in REPORTED or each.margin < AT_RISK:
            first.setdefault((each.check, each.run.condition.throttle), each)
    return tuple(first.values())


def filled_sheet(
    result: VariantResult, model: Hydraulics, assessment: Assessment, runs: SheetRuns, counted: list[str]
) -> VariantResult:
    """The result with its figures, tables and warnings.

    `counted` are the sites whose tanks make up the variant's volume.
    """
    tanks, loop = tank_results(model, assessment), result.regulation
    main = next((tank for tank in tanks if tank.studied), None)
    side = next((s for s in runs.stability if not main or (s.side == "headrace") == main.headrace), None)
    margins = loop.margins if loop else LoopMargins(stable=False)
    spans = [tank.works.greatest_span or 0.0 for tank in tanks if tank.built.site in counted]
    off_table = (text for trace in runs.traces.values() for text in trace.warnings if OFF_THE_TABLE in text)
    risks = [
        *cushion_warnings(model, assessment, result.on_own_route),
        *_unlike_their_tables(tanks),
        *resonance_warning(runs.stability),
        *stability_doubts(runs.stability, model.limits.neutral_factor or 1),
        *_large_reservoir_losses(model),
        *_unchecked_conduits(model, assessment, result.on_own_route),
        *_dry_galleries(tanks),
        *_narrow_passages(model),
        *_mesh_doubts(model, runs),
        *(f"In a governing load case, {text}." for text in dict.fromkeys(off_table)),
    ]
    figures = runs.figures._replace(
        greatest_span_m=max(spans, default=0.0) or None,
        tank_volume_m3=sum(model.tanks[site].excavation.total for site in counted),
        waterway_volume_m3=model.layout.volume,
        max_level_m=main.highest if main else None,
        min_level_m=main.lowest if main else None,
        max_turbine_head_m=assessment.highest_unit_head,
        water_inertia_time_s=water_inertia_time(model),
        thoma_area_m2=side.thoma if main and side else None,
        crossover_hz=margins.crossover_hz,
        gain_margin_db=margins.gain_margin_db,
        phase_margin_deg=margins.phase_margin_deg,
    )
    return replace(
        result,
        figures=figures,
        tanks=tanks,
        checks=check_rows(model, assessment),
        matrix=matrix(model, assessment),
        conduits=conduit_results(model, assessment),
        traces=runs.traces,
        design_head=min(design_head(model, unit) for unit in model.layout.units),
        full_power_mw=sum(data.power_mw for data in model.unit_data.values()) if loop else None,
        stability=runs.stability,
        chambers=runs.chambers,
        grid=runs.grid,
        warnings=[*risks, *_warnings(model, runs)],
        risks=risks,
        cost_risks=tuple(_dry_galleries(tanks)),
        characteristic=characteristic_path(model, runs.traces.get("load-rejection")),
        cases=list(_case_rows(assessment, main)),
        critical=_watched(assessment),
        greatest_overspeed=runs.greatest_overspeed,
    )
