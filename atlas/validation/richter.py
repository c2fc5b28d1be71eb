"""Richter (2020), Surge Tank Design for Flexible Hydropower: the stability examples and the friction table."""

from collections.abc import Iterator

from atlas.engine.parts.machine import IDEAL
from atlas.engine.simulation import Schedule
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import turbine_name
from atlas.limits.critical_areas import svee, thoma
from atlas.limits.oscillation import thoma_area
from atlas.plant.elements import Conduit
from atlas.results.runs import NOMINAL
from atlas.results.studies.validation import Row
from atlas.studies.sheet.stability import turning_points
from atlas.validation.compare import Comparison
from atlas.validation.models import model_plant, shaft, tank_behind, with_tanks

SOURCE = "Richter (2020)"
SITE = "upstream"
RAMP_TIME = 1000.0
NEUTRAL_WITHIN = 0.07  # what 3 % of the area does to one period of this plant
# Strickler number, Darcy factor, loss in m and roughness in mm, at 160 m³/s in 5000 m of a 7.3 m tunnel.
TABLE_3_3 = (
    (100, 0.00642, 3.276, 0.015),
    (90, 0.00793, 4.045, 0.065),
    (85, 0.00889, 4.535, 0.134),
    (78, 0.01056, 5.385, 0.367),
)
# Strickler number, Thoma's area and Svee's, at 140 m³/s and 60 m with 15 000 m of an 8 m tunnel.
STORAGE_TUNNEL = ((55, 325, 433), (85, 777, 833))


def _amplitude_ratio(area: float) -> float:
    """An amplitude over the one before it, after the power is ramped up from rest and then held."""
    model = Hydraulics(with_tanks(model_plant("richter-stability"), {SITE: shaft(area)}))
    ramp = {turbine_name(model.layout.units[0]): Schedule(IDEAL, [(0.0, 0.0, 1.0), (RAMP_TIME, 1.0, 1.0)])}
    run = model.simulation(NOMINAL, 0.05, model.loads("rest")).run(ramp, 3 * RAMP_TIME, rows=3000)
    level = run.series("level", model.tanks[SITE].storage)[run.time > RAMP_TIME]
    turns = level[turning_points(level)]
    return float((turns[2] - turns[3]) / (turns[0] - turns[1]))


def _stability_rows() -> Iterator[Row]:
    at, model = Comparison(SOURCE, "Table 3-1"), Hydraulics(model_plant("richter-stability"))
    area = thoma_area(model, model.site(SITE), NOMINAL)
    yield at.near("Thoma area", "m²", 84.3, area, 0.05, note="At his net head of 123.4 m.")
    yield at.near("Thoma area × 1.5", "m²", 126.5, 1.5 * area, 0.1)
    neutral, damped = _amplitude_ratio(84.3), _amplitude_ratio(126.5)
    yield at.claim(
        "Ratio of successive amplitudes, 84.3 m²", "", "about 1", neutral, abs(neutral - 1) <= NEUTRAL_WITHIN
    )
    yield at.claim("Ratio of successive amplitudes, 126.5 m²", "", "below 1", damped, damped < 1 - NEUTRAL_WITHIN)


def _storage_tunnel_rows() -> Iterator[Row]:
    notes = (
        "He puts the gross head into Thoma's formula here, and the net head in Table 3-1.",
        "His Eq. 3-12 is a shorter form than ours, and itself gives 1.7 % less than he prints.",
    )
    for strickler, thoma_m2, svee_m2 in STORAGE_TUNNEL:
        at = Comparison(SOURCE, f"§6.6.3.1, Strickler {strickler}")
        tunnel = Conduit(conduit="tunnel", length_m=15000, diameter_m=8, strickler=strickler, invert_m=0)
        tank = tank_behind(tunnel, 140, 60)._replace(gross_head=60)
        yield at.near("Thoma area", "m²", thoma_m2, thoma(tank), 1, 0, notes[0], "misprint")
        yield at.near("Thoma area on the gross head", "m²", thoma_m2, thoma(tank_behind(tunnel, 140, 60)), 1, 1)
        yield at.report("Svee area", "m²", svee_m2, svee(tank), 0, notes[1])
        notes = "", ""


def _friction_rows() -> Iterator[Row]:
    flow, note = 160, "His roughnesses fit Colebrook's equation only without its viscous term."
    for strickler, darcy, loss, roughness in TABLE_3_3:
        at = Comparison(SOURCE, f"Table 3-3, Strickler {strickler}")
        tunnel = Conduit(conduit="tunnel", length_m=5000, diameter_m=7.3, strickler=strickler, invert_m=0)
        yield at.near("Darcy factor", "", darcy, tunnel.darcy_factor(flow), 1e-5, 5)
        yield at.near("Head loss", "m", loss, tunnel.friction_loss(flow) * flow**2, 0.001, 3)
        rough = tunnel.changed(strickler=None, roughness_mm=roughness).darcy_factor(flow)
        yield at.near(f"Darcy factor from {roughness} mm", "", darcy, rough, 1e-5, 5, note, "misprint")
        note = ""


def rows() -> list[Row]:
    return [*_stability_rows(), *_friction_rows(), *_storage_tunnel_rows()]
