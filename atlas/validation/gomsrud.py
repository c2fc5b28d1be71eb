"""Gomsrud (2015): throttles for the three surge tanks of Tonstad."""

from collections.abc import Iterator

from scipy.optimize import brentq

from atlas.constants import GRAVITY
from atlas.engine.parts.machine import HELD
from atlas.engine.simulation import Schedule
from atlas.files.loading import load_plant
from atlas.hydraulics.throttles import cone_length, cone_losses
from atlas.hydraulics.units import turbine_name
from atlas.resources import shipped
from atlas.results.runs import NOMINAL
from atlas.results.studies.retrofit import Condition
from atlas.results.studies.validation import Row
from atlas.studies.retrofit.runs import Existing
from atlas.studies.retrofit.throttle import appraise
from atlas.validation.compare import Comparison

SOURCE = "Gomsrud (2015)"
DESIGN_MW = {"G1": 134, "G2": 134, "G3": 135, "G4": 0, "G5": 260}  # Table 3.9
SHUTDOWN_S = 12.0
TROUGHS = {(8900, 8900): 456.6, (25, 25): 463.7, (25, 17): 466.2}  # by Cv for inflow and outflow
# By the reservoirs' level, then by creek inflow. Misprinted cells are left out.
POWERS = {
    482.0: {25: 714},
    485.0: {25: 790, 50: 837, 75: 885, 100: 928},
    488.0: {0: 808, 25: 858, 50: 905, 75: 952},
    495.5: {0: 959},
}
UNEQUAL = {(482.0, 471.0): 294, (488.0, 482.0): 730}  # Ousdal and Homstøl, dry creeks
# Throat, mouth, angle and shaft area; then the published ζ up and down, and the length.
CONES = {
    "tanks 1 and 2": ((1.45, 3.2, 60.0, 35.0), (486, 719, 1.52)),
    "tank 3": ((1.47, 4.0, 70.0, 37.5), (554, 829, 1.81)),
}


def _held(where: str, what: str, unit: str, published: float, ours: float, tolerance: float, note: str = "") -> Row:
    agrees = abs(ours - published) <= tolerance
    return Row(SOURCE, where, what, unit, published, round(ours, 2), tolerance, "agrees" if agrees else "fails", note)


def _misprint(where: str, what: str, unit: str, published: float | str, ours: float | str, note: str) -> Row:
    return Row(SOURCE, where, what, unit, published, ours, None, "misprint", note)


def _condition(ousdal: float, homstol: float, inflow: float = 0.0) -> Condition:
    return Condition((("Ousdal", ousdal), ("Homstøl", homstol)), inflow)


def _operating_point(tonstad: Existing, condition: Condition, level: float = 470.0) -> tuple[float, float]:
    """The load and the output at which the tanks stand at a level."""
    model = tonstad.at(condition).model
    load = brentq(lambda load: tonstad.steady(model, load)[0] - level, 0.05, 1.2, xtol=1e-5)
    return load, tonstad.steady(model, load)[1]


def _powers(tonstad: Existing) -> Iterator[Row]:
    def power(level: float, inflow: float, steady: float = 470.0) -> float:
        return _operating_point(tonstad, _condition(level, level, inflow), steady)[1]

    what = "Output at a tank level of 470 m"
    note = "Calibrated: the headrace's Strickler number is fitted to this value, and nothing else is fitted."
    yield Row(SOURCE, "Table 3.8, 482 m, 0 m³/s", what, "MW", 663, round(power(482, 0), 1), None, "reported", note)
    for level, row in POWERS.items():
        for inflow, value in row.items():
            yield _held(f"Table 3.8, {level:g} m, {inflow} m³/s", what, "MW", value, power(level, inflow), value / 50)
    note = "Unequal levels test how the loss is split between the tunnels, whose areas are guessed."
    for levels, value in UNEQUAL.items():
        where, ours = f"Table 3.8, {levels[0]:g} and {levels[1]:g} m", _operating_point(tonstad, _condition(*levels))[1]
        yield Comparison(SOURCE, where).report(what, "MW", value, ours, 1, note)
    for printed, meant, value in ((75, 50, 758), (100, 75, 803)):
        note = f"The inflow is probably {meant} m³/s, for which we get {power(482, meant):.0f} MW."
        yield _misprint(f"Table 3.8, 482 m, {printed} m³/s", what, "MW", value, round(power(482, printed), 1), note)
    note = "It exceeds the 790 MW printed for more inflow; about 740 MW fits the row."
    yield _misprint("Table 3.8, 485 m, 0 m³/s", what, "MW", 888, round(power(485, 0), 1), note)
    note = "Tables 3.10 and 3.13 give 663 + 180 = 843 MW for the same state."
    yield _misprint("Table 3.12", "Output at a tank level of 462 m", "MW", 925, round(power(482, 0, 462), 1), note)


def _troughs(tonstad: Existing) -> Iterator[Row]:
    condition, layout = _condition(482, 482), tonstad.model.layout
    flow = _operating_point(tonstad, condition)[0] * layout.discharge / sum(DESIGN_MW.values())
    loads = {turbine_name(unit): flow * DESIGN_MW[unit.name] / unit.discharge_m3s for unit in layout.units}
    for (up, down), published in TROUGHS.items():
        model = tonstad.at(condition, dict.fromkeys(tonstad.sites, (0.5 / up, 0.5 / down))).model
        simulation = model.simulation(NOMINAL, tonstad.simulator.fine_step, loads)
        closing = {n: Schedule(HELD, [(0.0, at, 1.0), (SHUTDOWN_S, 0.0, 1.0)]) for n, at in simulation.openings.items()}
        trough = tonstad.trough(simulation.run(closing, 450.0, rows=2000), ["tank 1"])
        where, what = f"Table 4.1, Cv {up} up, {down} down", "First downsurge in tank 1"
        if trough is None:
            yield Row(SOURCE, where, what, "m", published, "drains", 2.0, "fails")
        else:
            yield _held(where, what, "m", published, trough, 2.0)


def _throttles() -> Iterator[Row]:
    for name, ((throat, mouth, angle, shaft), (up, down, length)) in CONES.items():
        where = f"Tables 4.2–4.5, {name}"
        along, against = (2 * GRAVITY * shaft**2 * k for k in cone_losses(throat, mouth, angle, shaft))
        rounded = 2 * GRAVITY * shaft**2 * cone_losses(1.5, mouth, angle, shaft)[0]
        note = f"With a throat of {throat} m, back-calculated from the cone's length of {length} m"
        note += f" (we get {cone_length(throat, mouth, angle):.2f} m). "
        note += f"The printed 1.5 m is rounded, and gives {rounded:.0f}."
        yield _held(where, "Loss coefficient, upward", "", up, along, up / 25, note)
        note = "Not independent: the inlet's and the diffuser's coefficients are back-calculated from these tables."
        yield _held(where, "Loss coefficient, downward", "", down, against, down / 25, note)
    note = "The minus sign reproduces Table 4.2."
    yield _misprint("Eq. 2-54", "Nozzle loss, term in n²", "", "+0.00723", "−0.00723", note)
    yield _misprint("Eq. 2-56", "Profile factor, denominator", "", "4m³", "4m⁴", "Only m⁴ gives a factor near 1.")
    yield _misprint("Eq. 3-29", "Power of the area ratio", "", 1, 2, "A loss goes with the square of the velocity.")


def _economics(tonstad: Existing) -> Iterator[Row]:
    assert tonstad.asked.economics
    worth, where = appraise(tonstad.asked.economics, len(tonstad.sites)), "Tables 4.6 and 4.7"
    yield _held(where, "Net present value", "MNOK", 14.4, worth.net_present_value / 1e6, 0.05)
    yield _held(where, "Internal rate of return", "%", 13.1, 100 * (worth.internal_rate or 0.0), 0.05)
    cost = round((worth.investment - worth.costs["outage"]) / 1e6, 1)
    yield _misprint("Table 4.6", "Cost of three throttles", "MNOK", 119, cost, "The decimal point is missing.")


def rows() -> list[Row]:
    tonstad = Existing(load_plant(shipped("plants") / "tonstad.yaml"))
    return [*_troughs(tonstad), *_powers(tonstad), *_throttles(), *_economics(tonstad)]
