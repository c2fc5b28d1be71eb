"""The sensitivity of a sized design to one input at a time (Sandvåg 2016, §5.8)."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from atlas.engine.grid import path_to_surface
from atlas.hydraulics import changes
from atlas.hydraulics.model import Hydraulics
from atlas.limits.regulation import Loop, is_governed
from atlas.plant.elements import Conduit, Unit
from atlas.plant.model import Plant
from atlas.results.chapter import Curve
from atlas.results.checks import Check, CheckResult
from atlas.results.runs import NOMINAL
from atlas.results.variant import Figures, VariantResult
from atlas.studies.reevaluation import Subject, reevaluate
from atlas.studies.sheet.runs import step_figures
from atlas.transients import governed
from atlas.transients.simulator import CaseSimulator

SURGE = ("max_level_m", "min_level_m", "max_turbine_head_m")
REGULATION = ("gain_margin_db", "phase_margin_deg")
STEP = ("power_overshoot_mw", "pressure_undershoot_m")
SAVING = "throttle-saving"


class Parameter(NamedTuple):
    """One input to vary: its values, the function that gives the plant for a value, and the figures to watch."""

    label: str
    unit: str
    nominal: float
    values: list[float]
    compared: tuple[float, float] | None
    change: Callable[[float], Plant]
    outputs: tuple[str, ...] = SURGE


def _factors(
    label: str,
    unit: str,
    nominal: float,
    factors: tuple[float, ...],
    change: Callable[[float], Plant],
    spread: float,
    outputs: tuple[str, ...] = SURGE,
) -> Parameter:
    """A parameter whose values are factors on `nominal`. The tornado chart compares those at 1 ± `spread`."""
    low, high = 1 - spread, 1 + spread
    values = [nominal * factor for factor in sorted({*factors, low, 1.0, high})]
    return Parameter(
        label, unit, nominal, values, (nominal * low, nominal * high), lambda value: change(value / nominal), outputs
    )


def _with_governor(plant: Plant, key: str, factor: float) -> Plant:
    return plant.mapped(
        Unit, lambda u: u.changed(governor=u.governor.changed(**{key: factor * getattr(u.governor, key)}))
    )


def _tank_parameters(plant: Plant, model: Hydraulics) -> dict[str, Parameter]:
    sites = [site for site in model.layout.studied_sites if site.existing]
    if not sites:
        return {}
    site, tank, found = sites[0], model.tanks[sites[0].name], {}
    regulation = REGULATION if is_governed(plant) else ()
    headrace = model.layout.is_headrace(site)
    beside = plant.waterway[plant.waterway.index(site) + (-1 if headrace else 1)] if site in plant.waterway else None
    if isinstance(beside, Conduit) and len(sites) == 1 and not beside.mixed_flow:  # it would leave its sump behind
        near = sum(
            p.length for p in path_to_surface(model.network(), model.layout.ends(model.layout.units[0])[not headrace])
        )
        reach = min(max(2 * near, 0.05 * beside.length_m), 0.5 * beside.length_m)
        values = [near + share * reach for share in (0, 0.1, 0.25, 0.5, 1)]
        found["distance"] = Parameter(
            "Distance from the turbine",
            "m",
            near,
            values,
            (near, values[1]),
            lambda value: changes.with_tank_moved(plant, site.name, value - near),
            SURGE + regulation,
        )
    label = "Tank area" if tank.is_open else "Air volume and water surface"
    found["size"] = _factors(
        label, "% of sized", 100, (0.6, 1.25, 1.6), lambda f: changes.with_tank_size(plant, f), 0.1
    )
    flow, throttle = model.layout.discharge / len(sites), tank.tank.throttle
    loss = max(tank.losses or (throttle.inflow, throttle.outflow)) * flow**2 if throttle else 0.0
    gross = model.layout.greatest_gross_head
    if loss > 0.005 * gross:
        factors = (0.0, 0.25, 0.5, 2, 4, 10)
        found["throttle"] = _factors(
            "Throttle loss at full flow", "m", loss, factors, lambda f: changes.with_throttle_factor(plant, f), 0.2
        )
    else:
        names, values = {each.name for each in sites}, [share * gross for share in (0, 0.02, 0.05, 0.1, 0.2, 0.5, 1)]
        found["throttle"] = Parameter(
            "Throttle loss at full flow",
            "m",
            0.0,
            values,
            None,
            lambda v: changes.with_throttle(plant, names, v / flow**2, v / flow**2),
        )
    return found


def parameters(plant: Plant) -> dict[str, Parameter]:
    """The inputs that can be varied in this design, by name."""
    model = Hydraulics(plant)
    unit, found = model.layout.units[0], _tank_parameters(plant, model)
    if unit.closing_time:
        found["closing"] = _factors(
            "Closing time", "s", unit.closing_time, (0.6, 1.5, 2), lambda f: changes.with_closing_time(plant, f), 0.2
        )
    found["friction"] = _factors(
        "Friction", "% of given", 100, (0.6, 1.4), lambda f: changes.with_friction(plant, f), 0.2
    )
    if is_governed(plant) and unit.governor.gain and unit.governor.integral_time_s:
        outputs, factors = REGULATION + STEP, (0.5, 1.5, 2)
        found["gain"] = _factors(
            "Governor gain", "", unit.governor.gain, factors, lambda f: _with_governor(plant, "gain", f), 0.25, outputs
        )._replace(compared=None)
        found["integral"] = _factors(
            "Integral time",
            "s",
            unit.governor.integral_time_s,
            factors,
            lambda f: _with_governor(plant, "integral_time_s", f),
            0.25,
            outputs,
        )._replace(compared=None)
    return found


class _Point(NamedTuple):
    figures: Figures
    is_sound: bool
    readings: dict[Check, CheckResult]


def _point(subject: Subject, plant: Plant, outputs: tuple[str, ...]) -> _Point:
    figures, is_sound, readings, model = Figures(), True, {}, Hydraulics(plant)
    if SURGE[0] in outputs:
        figures, assessment = reevaluate(plant, subject.critical)
        is_sound, readings = assessment.is_sound, assessment.readings
    if REGULATION[0] in outputs:
        found = Loop(model).margins()
        figures = figures._replace(gain_margin_db=found.gain_margin_db, phase_margin_deg=found.phase_margin_deg)
        is_sound = is_sound and found.stable
    if STEP[0] in outputs:
        simulator = CaseSimulator(model)
        figures = step_figures(
            figures, model, governed.step_response(simulator, NOMINAL, min(simulator.fine_step, 0.05))
        )
    return _Point(figures, is_sound, readings)


def _as_built(point: _Point, sized: _Point) -> _Point:
    """The point with the limit under the throttle as for the sized tank.

    The tunnel is built for that tank's maximum level, so a lower upsurge is no fault.
    """
    kept = {
        check: reading._replace(limit=max(reading.limit, sized.readings[check].limit))
        for check, reading in point.readings.items()
        if check.kind == "under_throttle" and check in sized.readings
    }
    return point._replace(readings=point.readings | kept)


def _first_failure(outward: list[tuple[float, _Point]]) -> float | None:
    """The value at which the first margin runs out, interpolated between points that lead away from the design."""
    for (start, before), (end, point) in pairwise(outward):
        shares = [] if point.is_sound else [1.0]
        for check, reading in point.readings.items():
            if not reading.passes:
                had = max(before.readings[check].margin, 0.0) if check in before.readings else 0.0
                shares.append(had / (had - reading.margin))
        if shares:
            return start + min(shares) * (end - start)
    return None


def curve(subject: Subject, name: str) -> Curve:
    """The sensitivity of a design to the input of this name."""
    parameter = parameters(subject.design)[name]
    values, at = parameter.values, parameter.values.index(parameter.nominal)
    points = [_point(subject, parameter.change(value), parameter.outputs) for value in values]
    points = [_as_built(point, points[at]) for point in points]
    outputs = {key: [getattr(point.figures, key) for point in points] for key in parameter.outputs}
    outputs = {key: found for key, found in outputs.items() if any(value is not None for value in found)}
    passes = [point.is_sound and all(each.passes for each in point.readings.values()) for point in points]
    passes[at] = True  # it was verified in full; a shorter search must not contradict that by a hair
    pairs = list(zip(values, points, strict=True))
    limits = _first_failure(pairs[at::-1]), _first_failure(pairs[at:])
    return Curve(
        name, parameter.label, parameter.unit, values, parameter.nominal, outputs, passes, parameter.compared, limits
    )


def throttle_losses(shaft: VariantResult, others: list[VariantResult]) -> list[float]:
    """The inflow losses, in m, at which a shaft is sized again: up to the throttled shaft's, or else to half the
    upsurge.
    """
    assert shaft.design and shaft.design_head is not None
    throttled = (each for each in others if each.is_sound and each.variant.kind == "shaft")
    sized = (row.value for each in throttled for row in each.dimensions if row.name == "inflow_loss_m" and row.value)
    static = Hydraulics(shaft.design).layout.static_level(True, "highest")
    most = next(sized, min(shaft.design_head - static, abs((shaft.figures.max_level_m or static) - static) / 2))
    return [float(f"{share * most:.2g}") for share in (0.0, 0.3, 0.6, 0.9)]


def saving_curve(losses: list[float], shafts: list[tuple[float | None, bool]]) -> Curve:
    """A shaft's volume against its throttle's loss, from the volume and the verdict at each loss."""
    volumes, passes = map(list, zip(*shafts, strict=True))
    return Curve(SAVING, "Throttle loss at full inflow", "m", losses, 0.0, {"tank_volume_m3": volumes}, passes, None)
