"""Edin (2015), Innovative Surge Systems for Small Hydro: Usma and Storvatnet, with and without air vessels."""

import math
from collections.abc import Iterator

from atlas.hydraulics.model import Hydraulics
from atlas.limits.critical_areas import least_air_volume, thoma
from atlas.limits.regulation import LOAD_STEP, Loop, water_inertia_time, with_gains
from atlas.plant.elements import Conduit, Governor
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.presets import indicative_prices
from atlas.plant.tanks import AirCushion
from atlas.results.runs import NOMINAL
from atlas.results.studies.validation import Row
from atlas.studies.choice.chapter import farthest_tank
from atlas.studies.load_case import simulate
from atlas.tanks.steel import STEEL_DENSITY, shell_volume
from atlas.transients.governed import island_step, speed_errors
from atlas.transients.simulator import CaseSimulator
from atlas.validation.compare import Comparison
from atlas.validation.models import model_plant, shaft, tank_behind, with_conduits, with_tanks, with_unit

SOURCE = "Edin (2015)"
HAND_FLOW = 4.4  # m³/s, in his hand calculations for Usma
PLOT_SHARE = 0.05  # for a peak that he reads from a plot
DESIGN_HEAD = 320
# By air volume in m³: the site, and its water level, which is taken as the pipe's.
VESSELS = {124: ("810 m", 372.7), 750: ("604 m", 340), 775: ("269 m", 268), 1000: ("147 m", 238), 1500: ("147 m", 238)}
# Figure, air volume, gain, integral time in s, gain margin in dB and phase margin in degrees.
MARGINS = (("4.6", 775, 5.5, 3, 3.26, 35), ("4.11", 1000, 10, 10, 3.3, 34.4), ("4.15", 1500, 10, 10, 3.15, 32.4))


def _usma(air: int) -> Plant:
    site, level = VESSELS[air]
    # He gives no floor, so none limits the downsurge.
    vessel = AirCushion(type="air_cushion", water_area_m2=air / 10, air_volume_m3=air, water_level_m=level, floor_m=0)
    return with_tanks(model_plant("usma"), {site: vessel})


def _peak(plant: Plant) -> float:
    """The maximum head at the unit in a shutdown, in m above the tailwater."""
    layout = Layout(plant)
    return float(
        simulate(plant, "shutdown", rows=3).summary["units"]["G1"]["max_head_m"] - layout.static_level(False, "highest")
    )


def _thoma(diameter: float, head: float) -> float:
    """Thoma's area, in m², for a pipe with his Strickler number of 90. Length and discharge cancel."""
    pipe = Conduit(conduit="pipe", length_m=1000, diameter_m=diameter, strickler=90, invert_m=0)
    return thoma(tank_behind(pipe, 1.0, head)) or 0.0


def _gross_inertia_time(plant: Plant) -> float:
    return water_inertia_time(Hydraulics(with_conduits(plant, darcy=0.0)))


def _usma_by_hand() -> Iterator[Row]:
    plant, at = with_unit(model_plant("usma"), discharge_m3s=HAND_FLOW), Comparison(SOURCE, "Eqs. 4.1–4.10, Usma")
    starting_time, inertia_time = 48_000 * (500 * math.pi / 30) ** 2 / (4 * 9.98e6), _gross_inertia_time(plant)
    note = "Arithmetic on his GD², speed and power; a plant file takes Ta itself."
    yield at.near("Mechanical starting time Ta", "s", 3.3, starting_time, 0.05, note=note)
    yield at.near("Water inertia time Tw, gross head", "s", 5.6, inertia_time, 0.05)
    note = "The atlas divides by the net head, which is the stricter."
    yield at.report("Tw as the atlas gives it", "s", 5.6, water_inertia_time(Hydraulics(plant)), note=note)
    yield at.near("Ta/Tw", "", 0.59, starting_time / inertia_time, 0.005, 3)
    farthest = farthest_tank(Hydraulics(with_conduits(plant, darcy=0.0)))
    yield at.near("Farthest tank position, gross head", "m", 810, farthest, 0.005 * 810, 0)
    area = _thoma(1.4, 282.5)
    yield at.near("Thoma area", "m²", 0.55, area, 0.01, 3)
    yield at.near("Least air volume", "m³", 124, least_air_volume(area, 159.5), 0.5, 1)


def _usma_peaks() -> Iterator[Row]:
    quantity, note = (
        "Highest head above tailwater",
        "Unexplained; he gives neither the needles' law nor the vessel's connection.",
    )
    at = Comparison(SOURCE, "Fig. 4.2, Usma, 124 m³")
    yield at.near(quantity, "m", 425, _peak(_usma(124)), PLOT_SHARE * 425, 0, note, "differs")
    for figure, air in (("4.3", 750), ("4.4", 775), ("4.9", 1000)):
        at, peak = Comparison(SOURCE, f"Fig. {figure}, Usma, {air} m³"), _peak(_usma(air))
        yield at.claim(quantity, "m", f"above {DESIGN_HEAD}", peak, peak > DESIGN_HEAD, 0)
    at, peak = Comparison(SOURCE, "Fig. 4.14, Usma, 1500 m³"), _peak(_usma(1500))
    note = "The vessel that he chooses narrowly fails the limit here."
    yield at.claim(quantity, "m", f"below {DESIGN_HEAD}", peak, peak < DESIGN_HEAD, 0, note, "differs")


def _usma_regulation() -> Iterator[Row]:
    notes = (
        "With a constant-power load and a servo lag of 0.1 s, which was chosen to fit, as he gives none.",
        "The phase margins depend strongly on that lag.",
    )
    for figure, air, gain, integral_time, gain_margin, phase_margin in MARGINS:
        at = Comparison(SOURCE, f"Fig. {figure}, Usma, {air} m³")
        margins = Loop(Hydraulics(with_gains(_usma(air), gain, integral_time))).margins()
        yield at.near("Gain margin", "dB", gain_margin, margins.gain_margin_db, 0.5, 2, notes[0])
        yield at.report("Phase margin", "°", phase_margin, margins.phase_margin_deg, 1, notes[1])
        notes = "", ""
    simulator = CaseSimulator(Hydraulics(with_gains(_usma(1000), 10, 10)))
    note = "Our turbine and governor are not his, and the cause of the difference is not known."
    at = Comparison(SOURCE, "Figs. 4.16 and 4.17, Usma, 1000 m³")
    for load, published in ((85, 2), (20, 1)):
        error = speed_errors(simulator, island_step(simulator, NOMINAL, 0.01, load / 100, -LOAD_STEP, 90.0))[0]
        yield at.report(f"Frequency error, {load} to {load - 10} % load", "%", published, 100 * error, 1, note)


def _storvatnet_by_hand() -> Iterator[Row]:
    # By hand he takes one pipe of 675 m.
    plant = with_conduits(with_tanks(model_plant("storvatnet"), {}), "P-2", length_m=75)
    plant = plant.changed(waterway=(*plant.waterway[:-2], plant.waterway[-1]))
    at, model, area = Comparison(SOURCE, "Eqs. 4.19–4.35, Storvatnet"), Hydraulics(plant), _thoma(1.8, 21)
    yield at.near(
        "Head loss", "m", 1.89, 111 - model.steady().heads[model.layout.ends(model.layout.units[0])[0]], 0.01, 3
    )
    yield at.near("Water inertia time Tw, gross head", "s", 10.3, _gross_inertia_time(plant), 0.05)
    farthest = farthest_tank(Hydraulics(with_conduits(plant, darcy=0.0)))
    yield at.near("Farthest tank position, gross head", "m", 213, farthest, 0.005 * 213, 0)
    yield at.near("Thoma area", "m²", 17.3, area, 0.1)
    yield at.near("Least air volume under 21 m", "m³", 507, least_air_volume(area, 21), 0.5, 1)
    note = "He inserts 6 m of gauge pressure for 13.5 m of absolute, so his vessel is below Svee's size."
    yield at.near("Least air volume of the vessel", "m³", 145, least_air_volume(area, 13.5), 0.5, 0, note, "misprint")
    note = "His own Allievi number of 3.8 needs 2.7 s."
    yield at.near("Reflection time", "s", 13.6, model.hammer_period / 2, 0.05, 1, note, "misprint")
    slope, note = math.degrees(math.asin(math.pi / area)), "The printed value is in radians."
    yield at.near("Slope of a 2 m pipe as a tank", "°", 0.2, slope, 0.05, 1, note, "misprint")
    rise = _peak(with_conduits(plant, diameter_m=3.9)) - 21
    note = "His formula lacks g; with it, it gives 9.2 m, which is an upper estimate."
    yield at.near("Rise in a 12 m² tunnel", "m", 90, rise, 0.5, 1, note, "misprint")
    yield Comparison(SOURCE, "Fig. 4.18, Storvatnet").claim("Rise in a 12 m² tunnel", "m", "below 7", rise, rise < 7, 1)


def _storvatnet_tanks() -> Iterator[Row]:
    plant, quantity = model_plant("storvatnet"), "Highest head above tailwater"
    yield Comparison(SOURCE, "Fig. 4.21, Storvatnet, 145 m³").near(quantity, "m", 50, _peak(plant), PLOT_SHARE * 50, 1)
    narrow, wide = (with_tanks(plant, {"upstream": shaft(area)}) for area in (17.3, math.pi * 5**2))
    at, note = (
        Comparison(SOURCE, "Fig. 4.20, Storvatnet, open 17.3 m²"),
        f"His other tank, 10 m across, gives {_peak(wide):.1f} m.",
    )
    yield at.near(quantity, "m", 26, _peak(narrow), PLOT_SHARE * 26, 1, note, "differs")
    governor = Governor(gain=5, integral_time_s=12, derivative_time_s=0.3, servo_lag_s=0.1)
    at, margins = (
        Comparison(SOURCE, "Fig. 4.19, Storvatnet, open 10 m"),
        Loop(Hydraulics(with_unit(wide, governor=governor))).margins(),
    )
    note = "He discards these margins himself, as some of his runs failed."
    yield at.report("Gain margin", "dB", 3.81, margins.gain_margin_db, 1, note)
    yield at.report("Phase margin", "°", 33.7, margins.phase_margin_deg, 0)


def _steel() -> Iterator[Row]:
    at, ends = Comparison(SOURCE, "Eqs. 4.44 and 4.45, 145 m³ vessel"), shell_volume(2.347, 0, 0.005)
    yield at.near("Steel in the cylinder", "m³", 0.66, shell_volume(2.347, 9, 0.005) - ends, 0.005, 3)
    yield at.near("Steel in the ends", "m³", 0.35, ends, 0.005, 3)
    at, ends = Comparison(SOURCE, "Eqs. 4.14 and 4.15, 1000 m³ vessel"), shell_volume(5.642, 0, 0.025)
    yield at.near("Steel in the cylinder", "m³", 10.7, shell_volume(5.642, 12, 0.025) - ends, 0.05)
    yield at.near("Steel in the ends", "m³", 10.0, ends, 0.05)
    prices, markup = indicative_prices(), 1.15  # his totals have it, and our rates do not
    small, large = (
        (STEEL_DENSITY * shell_volume(math.sqrt(area / math.pi), 12, 0.025) * prices.steel_per_kg + prices.air_supply)
        * markup
        / 1e6
        for area in (100, 150)
    )
    at, note = Comparison(SOURCE, "Tables 4.4 and 4.11, Usma"), "His total has 20 % contingency, where he states 15 %."
    yield at.near("Cost of the 1000 m³ vessel", "MNOK", 8.34, small, 0.005 * 8.34, 2, note, "misprint")
    yield at.near("Cost of the 1500 m³ vessel", "MNOK", 10.82, large, 0.005 * 10.82)
    note = "His own 10.82 MNOK over 38 GWh is 0.285."
    yield at.near("Cost per annual kWh", "NOK", 0.26, large / 38, 0.005, 3, note, "misprint")
    at, note = (
        Comparison(SOURCE, "Table 4.11, Tonstad"),
        "His 242.4 MNOK over 3900 GWh is for three tanks; 0.08 needs four.",
    )
    yield at.near("Cost per annual kWh", "NOK", 0.08, 242.4 / 3900, 0.005, 3, note, "misprint")


def rows() -> list[Row]:
    parts = (_usma_by_hand, _usma_peaks, _usma_regulation, _storvatnet_by_hand, _storvatnet_tanks, _steel)
    return [row for part in parts for row in part()]
