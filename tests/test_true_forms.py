"""Each core kind is what its name says, and an air cushion stands where one would be built."""

import math

import pytest
from conftest import ROOT
from pinned_tanks import KNOWN, at_site

from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.route import pressure_tunnel
from atlas.hydraulics.throttles import opening, orifice_loss, vapour_index
from atlas.limits.applied import static_readings
from atlas.plant.elements import Conduit
from atlas.plant.model import Limits
from atlas.plant.presets import shipped_construction
from atlas.plant.tanks import AirCushion
from atlas.results.checks import Check
from atlas.sizing.flow import routed
from atlas.sizing.obstacles import built_too_high, obstacle
from atlas.sizing.space import DesignSpace
from atlas.studies.choice.chapter import chosen_variants
from atlas.tanks.kind import SiteConditions
from atlas.tanks.kinds import kinds
from atlas.tanks.shapes import diameter

CORE = {"sst", "throttled", "2cst", "dst", "acst"}


@pytest.mark.parametrize("path", sorted((ROOT / "plants").glob("*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_plant_gets_the_five_kinds(path):
    assert chosen_variants(load_plant(path), KNOWN, None).keys() >= CORE


def test_a_two_chamber_tank_has_a_narrow_shaft_and_two_chambers_that_the_water_reaches(studied):
    result = studied("2cst")
    size, (tank,) = {row.name: row.value for row in result.dimensions}, result.tanks
    assert result.is_sound and not result.remark
    assert size["shaft_area_m2"] <= 1.1 * max(1.5 * result.figures.thoma_area_m2, 48 / 6)
    assert min(size["lower_chamber_area_m2"], size["upper_chamber_area_m2"]) >= 3 * size["shaft_area_m2"]
    roof = size["lower_chamber_floor_m"] + size["lower_chamber_height_m"]
    assert tank.lowest < roof < tank.steady_level < size["upper_chamber_floor_m"] < tank.highest


def test_a_throttled_shaft_has_a_throttle(studied):
    (tank,) = studied("throttled").tanks
    assert tank.opening.throat_diameter < 0.9 * math.sqrt(4 * 28 / math.pi)


def test_an_open_tank_under_the_reservoir_level_is_ruled_out_with_its_reason(case):
    plant = at_site(case("new-plant"), ground_level_m=600)
    reasons = {name: obstacle(DesignSpace(plant, KNOWN[name])) for name in CORE}
    assert {name for name, why in reasons.items() if why} == {"throttled", "2cst", "dst"}
    assert "stands at 612 m at rest" in reasons["dst"] and "reach only 600 m" in reasons["dst"]


def test_no_new_tank_fits_where_a_built_tunnel_lies_above_the_steady_head():
    tonstad = load_plant(ROOT / "plants" / "tonstad.yaml")
    assert "445.8 m, which is below the built tunnel's crown at 449.9 m" in built_too_high(tonstad)
    assert built_too_high(at_site(tonstad, proposed=True)) is None


def test_an_air_cushion_stands_near_the_unit_on_a_route_of_the_same_length_and_sections(case):
    plant = case("new-plant")
    before, after = (list(each.all(Conduit)) for each in (plant, pressure_tunnel(plant)[0]))
    assert after[1].plan_length == pytest.approx(100, abs=0.5) and before[1].plan_length > 300
    assert sum(each.plan_length for each in after) == pytest.approx(sum(each.plan_length for each in before), abs=1)
    assert [each.area for each in after] == [each.area for each in before]


@pytest.mark.parametrize(("air_m3", "passes"), [(20_000, True), (200_000, False)])
def test_an_air_cushion_that_takes_months_to_fill_fails(case, air_m3, passes):
    cushion = AirCushion(type="air_cushion", water_area_m2=air_m3 / 15, air_volume_m3=air_m3, water_level_m=285)
    model = Hydraulics(
        at_site(pressure_tunnel(case("new-plant"))[0], existing=cushion).changed(design_basis="standard")
    )
    reading = static_readings(model)[Check("filling", "upstream")]
    head = model.steady().heads[model.layout.node(model.site("upstream"))]
    assert reading.value == pytest.approx(air_m3 * (1 + (head - 285) / 10.33) / 3000, rel=0.01)
    assert reading.passes == passes


@pytest.mark.parametrize("share", [0.3, 0.4, 0.5])
def test_the_cavitation_limit_is_where_the_jet_reaches_vapour_pressure(share):
    """By Bernoulli to the vena contracta, and the momentum balance from there."""
    duct, jet = 1.0, (1 + math.sqrt(0.5 * (1 - share))) / share  # speeds, for a duct of 10 m² and 10 m³/s
    regained, lost = (jet**2 - duct**2) - (jet - duct) ** 2, (jet - duct) ** 2
    loss = orifice_loss(math.sqrt(40 * share / math.pi), 10, 10)
    assert vapour_index(loss, 10) == pytest.approx(regained / lost) and vapour_index(loss, math.inf) == 0


def test_the_storage_tunnel_has_a_route_of_its_own():
    plant = load_plant(ROOT / "plants" / "run-of-river.yaml")
    is_part_full = {
        name: any(conduit.mixed_flow for conduit in routed(plant, variant)[0].all(Conduit))
        for name, variant in chosen_variants(plant, KNOWN, None).items()
    }
    assert is_part_full == dict.fromkeys((*CORE, "1cst"), False) | {"storage-tunnel": True}


def test_the_connection_of_a_differential_tank_in_several_shafts_is_wider_than_its_riser(variant):
    site = SiteConditions(0, 150, 7, 40, 88, 86, 140, None, 270, Limits(), shipped_construction(), 36)
    size = {"riser_area_m2": 48, "chamber_area_m2": 600, "weir_crest_m": 96, "top_m": 130}
    tank = kinds()["differential"](variant("dst"), site).build(size | {"inflow_loss_m": 10, "outflow_loss_m": 7})
    assert diameter(tank.connection.area_m2) > diameter(48) + 2 * 1.5


@pytest.mark.parametrize(("inflow", "outflow"), [(6.24, 3.22), (3, 3), (2, 8), (30, 16)])
def test_the_ports_of_a_differential_cavern_fit_between_its_riser_and_its_connection(variant, inflow, outflow):
    site = SiteConditions(38, 375, 0.6, 47, 48, 47, 55, None, 1940, Limits(), shipped_construction(), 254)
    size = {"riser_area_m2": 62.5, "chamber_area_m2": 2540, "weir_crest_m": 50.4, "top_m": 54.5}
    size |= {"inflow_loss_m": inflow, "outflow_loss_m": outflow}
    kind = kinds()["differential"](variant("dst"), site)
    tank = kind.build(size)
    ports = opening(tank.throttle.inflow, tank.throttle.outflow, 2540, math.inf).throat_area
    ring = tank.connection.area_m2 - math.pi * (diameter(62.5) / 2 + 0.4) ** 2
    assert ports < 0.41 * ring
    assert kind.rules(size)["Room for the throttle's ports"] > 0
    assert kind.rules(size | {"chamber_area_m2": 2 * ports})["Room for the throttle's ports"] < 0


def test_a_differential_tank_has_a_riser_for_the_whole_discharge_and_a_weir_that_caps_the_upsurge(studied):
    (tank,) = studied("dst").tanks
    riser, weir = tank.built.tank.riser[0][1], tank.built.tank.weir
    assert riser >= 48 / 6
    assert 0 < tank.highest - weir.crest_m <= (48 / (1.8 * math.pi * diameter(riser))) ** (2 / 3)


def test_twin_shafts_are_not_built_as_caverns(case):
    ana_sira = load_plant(ROOT / "plants" / "ana-sira.yaml")
    assert "Greatest diameter of a twin shaft" in obstacle(DesignSpace(ana_sira, KNOWN["twin-shaft"], {}))
    assert obstacle(DesignSpace(case("new-plant"), KNOWN["twin-shaft"], {})) is None


def test_a_pinned_crest_may_be_drowned(case):
    space = DesignSpace(case("new-plant"), KNOWN["dst"], {"weir_crest_m": 613, "top_m": 630})
    assert obstacle(space) is None
