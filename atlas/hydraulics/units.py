"""A unit's data for the engine, with what its file leaves out estimated."""

import math
from typing import NamedTuple

import numpy as np

from atlas.constants import ASSUMED_EFFICIENCY, GRAVITY, WATER_DENSITY
from atlas.engine.network import Diverter, Governor, Machine
from atlas.engine.parts import charts
from atlas.plant.elements import Unit

SERVO_LAG = 0.2  # s; assumed
DROOP = 0.06  # assumed
DEFLECTOR_TIME = 2.0  # s; assumed
SMALL_UNIT_MW = 10
GENERIC = {"kaplan": "Kaplan turbine", "pump_turbine": "reversible pump-turbine"}
# The two runners of Sandvåg (2016), Appendix C: Torpa's and Åna-Sira's.
RUNNER_HEADS, RUNNER_SPECIFIC_SPEEDS, RUNNER_SPEED_COEFFICIENTS = (430, 44), (23.5, 56.7), (0.34, -0.06)


class UnitData(NamedTuple):
    power_mw: float
    speed_coefficient: float  # σ
    starting_time: float  # s; Ta
    assumptions: list[str]
    chart: charts.Chart | None = None


def unit_data(unit: Unit, net_head: float) -> UnitData:
    """A unit's power P = η·ρ·g·Q·H and rotor data, with a note for each value that had to be assumed.

    For a Francis runner σ = ω²·(r_in² − r_out²)/(2g·H).

    H is `net_head`, in m, at full load and the maximum reservoir level. Without radii, σ is interpolated between two
    known runners, in the logarithm of the specific speed n·√Q/H^0.75 or else of the head.
    """
    assumed, operation = [], []
    hydraulic = WATER_DENSITY * GRAVITY * unit.discharge_m3s * net_head / 1e6
    power = unit.full_power(hydraulic)
    if power != unit.power_mw:
        operation.append(f"Full load is {power:.3g} MW, at an efficiency of {ASSUMED_EFFICIENCY}.")
        if unit.power_mw:
            operation.append(f"The given {unit.power_mw:g} MW would need {unit.power_mw / hydraulic:.2f}.")
    coefficient = 0.0
    generic = None if unit.characteristic else unit.type
    if generic in GENERIC:
        assumed.append(f"The characteristic is a generic one for a {GENERIC[unit.type]}, and is not measured.")
    elif generic == "francis" and unit.runner and unit.speed_rpm:
        radii = unit.runner.inlet_radius_m**2 - unit.runner.outlet_radius_m**2
        coefficient = min(max((unit.speed_rpm * math.pi / 30) ** 2 * radii / (2 * GRAVITY * net_head), -0.5), 1.0)
    elif generic == "francis":
        if unit.speed_rpm:
            specific_speed = unit.speed_rpm * math.sqrt(unit.discharge_m3s) / net_head**0.75
            place, ends = math.log(specific_speed), np.log(RUNNER_SPECIFIC_SPEEDS)
        else:
            place, ends = -math.log(net_head), -np.log(RUNNER_HEADS)
        coefficient = round(float(np.interp(place, ends, RUNNER_SPEED_COEFFICIENTS)), 2)
        assumed.append(f"The characteristic is a generic one, with σ = {coefficient:g} from two known runners.")
    starting_time = unit.starting_time(power) or (6.0 if power >= SMALL_UNIT_MW else 2.0)
    if unit.starting_time(power) is None:
        assumed.append(f"The mechanical starting time is {starting_time:g} s.")
    given = unit.governor
    for missing, text in (
        (given.gain is None, "The governor is tuned for each variant."),
        (given.droop is None, f"The droop is {100 * DROOP:g} % in the load cases."),
        (given.servo_lag_s is None, f"The servo lag is {SERVO_LAG} s."),
        (unit.type == "pelton" and unit.deflector_time_s is None, f"The deflectors take {DEFLECTOR_TIME:g} s."),
    ):
        operation += [text] if missing else []
    assumed = [] if unit.type == "valve" else [" ".join(texts) for texts in (assumed, operation) if texts]
    if unit.opening_time_s is None:
        assumed.append("The opening time equals the closing time.")
    return UnitData(power, coefficient, starting_time, assumed, _chart(unit, net_head))


def _chart(unit: Unit, net_head: float) -> charts.Chart | None:
    """The turbine's characteristic: the maker's, a generic one, or None for the simple law.

    A Kaplan turbine's runaway speed is OpenHPL's estimate from the head.
    """
    if unit.characteristic:
        return charts.from_unit_quantities(unit.characteristic.points)
    if unit.type == "kaplan":
        return charts.generic_kaplan(round(min(1.5 + 20 * net_head ** (-2 / 3), 2.6), 2))
    return charts.generic_pump_turbine() if unit.type == "pump_turbine" else None


def pump_chart(unit: Unit) -> charts.Chart | None:
    """The pump's characteristic from the maker's table; None for a generic pump."""
    if unit.pump and unit.pump.suter:
        return charts.from_suter(unit.pump.suter)
    chart = charts.from_unit_quantities(unit.characteristic.points) if unit.characteristic else None
    return chart if chart and chart.has_pumping else None


def pump(unit: Unit, turbine: Machine, bare: Machine) -> Machine:
    """A unit's pump for the engine: the `bare` one with its chart, and with the turbine's rotor."""
    given = {key: getattr(turbine, key) for key in ("starting_time", "speed", "diameter")}
    return bare._replace(chart=pump_chart(unit), **given)


def estimated_speed(unit: Unit, net_head: float) -> float:
    """A runner's speed in rpm. Its specific speed is interpolated between the two known runners, in log head."""
    specific_speed = np.interp(-math.log(net_head), -np.log(RUNNER_HEADS), RUNNER_SPECIFIC_SPEEDS)
    return float(f"{specific_speed * net_head**0.75 / math.sqrt(unit.discharge_m3s):.2g}")


def machine(unit: Unit, start: str, end: str, data: UnitData, constant_power_load: bool, power_lag: float) -> Machine:
    """A unit's turbine and governor for the engine, between the nodes `start` and `end`."""
    given = unit.governor
    governor = Governor(
        gain=given.gain or 1.0,
        integral_time=given.integral_time_s or 10.0,
        derivative_time=given.derivative_time_s,
        droop=DROOP if given.droop is None else given.droop,
        servo_lag=SERVO_LAG if given.servo_lag_s is None else given.servo_lag_s,
        closing_time=unit.closing_time,
        opening_time=unit.opening_time,
        max_opening=given.max_opening,
        power_lag=power_lag,
    )
    diverter = None
    if unit.diversion:
        diverter = Diverter(unit.diversion.stroke_time_s, unit.diversion.standing_share, flow_lag=unit.closing_time / 2)
    elif unit.type == "pelton":
        diverter = Diverter(DEFLECTOR_TIME if unit.deflector_time_s is None else unit.deflector_time_s)
    return Machine(
        turbine_name(unit),
        start,
        end,
        discharge=unit.discharge_m3s,
        speed_coefficient=data.speed_coefficient,
        starting_time=data.starting_time,
        efficiency_slope=unit.efficiency_slope,
        constant_power_load=constant_power_load,
        governor=governor,
        diverter=diverter,
        chart=data.chart,
        speed=unit.speed_rpm or 0.0,
        diameter=unit.characteristic.diameter_m if unit.characteristic else 0.0,
    )


def turbine_name(unit: Unit) -> str:
    return f"unit {unit.name}"


def pump_name(unit: Unit) -> str:
    return f"pump {unit.name}"
