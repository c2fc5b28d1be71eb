"""Real openings: their shapes, access, quantities and rates, and the name and intricacy of what is built."""

import io
import math

import ezdxf
import pytest
from conftest import study, with_shutdown
from pinned_tanks import KNOWN, RULES, TWO_CHAMBERS, at_site, pinned
from plausible import plausible_plant
from shapely import Polygon

from atlas.hydraulics.model import Hydraulics
from atlas.plant.construction import Construction
from atlas.plant.elements import Conduit, Reservoir
from atlas.plant.model import Plant
from atlas.plant.presets import indicative_prices
from atlas.plant.tanks import AirCushion, OpenTank
from atlas.report.drawings.dxf import dxf
from atlas.results.checks import Check
from atlas.sizing.economics import cost
from atlas.sizing.measure import works_at
from atlas.sizing.obstacles import obstacle
from atlas.sizing.space import DesignSpace
from atlas.tanks.cavities import standing
from atlas.tanks.items import Item, unit_rate, waterway_cost
from atlas.tanks.kind import Extras
from atlas.tanks.shapes import upright
from atlas.verification.assessment import assess


def drawn(result):
    """The closed outlines of its DXF file, by layer."""
    document, layers = ezdxf.read(io.StringIO(dxf(result).decode())), {}
    assert document.units == ezdxf.units.M and not document.audit().errors
    for line in document.modelspace().query("LWPOLYLINE[closed==1]") or document.modelspace().query("LWPOLYLINE"):
        if line.closed:
            layers.setdefault(line.dxf.layer, []).append(Polygon(line.get_points("xy")))
    return layers


def size(shape):
    left, bottom, right, top = shape.bounds
    return right - left, top - bottom


def amount(result, *starts):
    return sum(row.amount for row in result.cost.rows if row.item.startswith(starts))


def test_the_data_file_gives_every_rule():
    assert RULES.model_fields_set == set(Construction.model_fields)


@pytest.mark.parametrize(
    ("area", "height", "count", "is_round"),
    [(490, 40, 1, True), (1452, 14, 1, False), (9000, 14, 2, False), (1452, 90, 3, True)],
)
def test_an_area_too_large_for_one_shaft_becomes_caverns_or_shafts(area, height, count, is_round):
    plan = upright(area, height, RULES)
    assert (plan.count, plan.length is None) == (count, is_round)
    assert plan.span <= (25 if is_round else 20)
    assert count * (math.pi * plan.span**2 / 4 if is_round else plan.span * plan.length) == pytest.approx(area)


def test_a_differential_tanks_quantities_follow_from_its_drawing(studied):
    result = studied("dst")
    layers = drawn(result)
    (shaft,), (floor,), (vent,) = layers["SECTION-TANK"], layers["PLAN-TANK"], layers["SECTION-VENT"]
    top, (width, height) = result.tanks[0].built.top, size(shaft)
    walls = top - shaft.bounds[1]
    assert width == pytest.approx(size(floor)[0], abs=0.01)
    assert amount(result, "Shaft") == pytest.approx(math.pi * width**2 / 4 * walls, rel=0.01)
    assert amount(result, "Roof") == pytest.approx(math.pi * width**2 / 8 * (height - walls), rel=0.01)  # a paraboloid
    assert amount(result, "Vent") == pytest.approx(math.pi * size(vent)[0] ** 2 / 4 * size(vent)[1], rel=0.01)
    left, right = layers["SECTION-CONCRETE"]
    ring = math.pi / 4 * ((right.bounds[2] - left.bounds[0]) ** 2 - (right.bounds[0] - left.bounds[2]) ** 2)
    assert amount(result, "Riser wall") == pytest.approx(ring * size(left)[1], rel=0.01)
    tank = result.tanks[0].built.tank
    assert math.pi / 4 * width**2 - ring == pytest.approx(tank.riser[0][1] + tank.chamber[0][1], rel=0.005)
    assert not amount(result, "Room for")
    (adit,), (portal,) = layers["PLAN-ADIT"], layers["SECTION-ADIT"]
    assert amount(result, "Adit") == pytest.approx(portal.area * size(adit)[1], rel=0.01)


def test_an_air_cushions_quantities_follow_from_its_drawing(studied):
    result = studied("acst")
    layers = drawn(result)
    (arch,), (floor,), (tunnel,) = layers["SECTION-TANK"], layers["PLAN-TANK"], layers["SECTION-CONDUIT"]
    assert amount(result, "Cavern") == pytest.approx(arch.area * size(floor)[1], rel=0.01)
    assert size(arch)[0] == pytest.approx(result.figures.greatest_span_m) and size(arch)[0] <= 20
    connection = result.tanks[0].built.tank.connection
    assert tunnel.bounds[0] - arch.bounds[2] == pytest.approx(math.sqrt(4 * 28 / math.pi), abs=0.01)  # its span
    (passage,) = layers["PLAN-CONNECTION"]
    length = tunnel.bounds[0] - passage.bounds[0]
    to_the_opening, up_to_the_floor = length - size(passage)[1] / 2, size(passage)[1] / 2  # along its centre line
    assert connection.length_m == pytest.approx(to_the_opening + up_to_the_floor, abs=0.01)
    assert amount(result, "Connecting") == pytest.approx(math.pi * size(passage)[1] ** 2 / 4 * length, rel=0.01)


def test_a_chamber_tanks_quantities_follow_from_its_drawing(case):
    result = pinned(case("new-plant"), "2cst", **TWO_CHAMBERS)
    layers = drawn(result)
    shaft, lower, *_, upper = layers["SECTION-TANK"]
    _, *lower_arms, upper_arm = layers["PLAN-TANK"]
    length, span = size(lower_arms[0])
    far = [z for x, z in lower.exterior.coords if x == lower.bounds[0]]
    mean_height = (size(lower)[1] + max(far) - min(far)) / 2
    by_hand = len(lower_arms) * length * span * (mean_height - 0.2 * span / 3)  # the arch is a parabola
    assert len(lower_arms) == 2 and amount(result, "Lower chamber") == pytest.approx(by_hand, rel=0.01)
    length, span = size(upper_arm)
    floor = (upper.bounds[1] + min(z for x, z in upper.exterior.coords if x == upper.bounds[2])) / 2
    by_hand = length * span * (628 - floor + 2 / 3 * (upper.bounds[3] - 628))
    assert amount(result, "Upper chamber", "Roof of the upper") == pytest.approx(by_hand, rel=0.01)
    whole = amount(result, "Shaft", "Lower chamber", "Upper chamber", "Connecting")
    assert whole == pytest.approx(result.figures.tank_volume_m3)
    assert amount(result, "Shaft") == pytest.approx(math.pi * size(shaft)[0] ** 2 / 4 * (628 - 570), rel=0.01)


@pytest.mark.parametrize(("gone", "left"), [(["upper"], "a lower chamber"), (["upper", "lower"], "no chamber")])
def test_a_chamber_that_shrinks_to_nothing_is_named_in_a_remark(case, gone, left):
    result = pinned(case("new-plant"), "2cst", **TWO_CHAMBERS | {f"{each}_chamber_area_m2": 0 for each in gone})
    assert (result.variant.name, result.remark) == (
        "Two-chamber tank",
        f"As sized, this variant is a shaft with {left}.",
    )
    assert result.variant.intricacy == KNOWN["2cst"].intricacy - len(gone)


def test_a_tank_above_the_ground_is_priced_as_a_tower(case):
    tank = OpenTank(type="open", profile=((561.61, 100), (630, 100)))
    plant = at_site(case("new-plant"), existing=tank, ground_level_m=600, tower=True)
    works = works_at(Hydraulics(plant), "upstream")
    items, width = {item.name: item for item in works.items}, math.sqrt(400 / math.pi)
    wall = 9810 * 30 * width / 2 / 2e6
    assert (works.tower_base, items["Tower"].kind) == (600, "concrete")
    assert items["Tower"].amount == pytest.approx(math.pi * (width + wall) * wall * 30)
    assert items["Shaft"].amount + items["Shaft, benched as a cavern"].amount == pytest.approx(
        100 * (600 - 561.61), rel=1e-3
    )
    assert assess(plant).readings[Check("ground", "upstream")].passes
    assert not assess(at_site(plant, tower=None)).readings[Check("ground", "upstream")].passes


@pytest.mark.parametrize(("kind", "rates"), [("shaft", (646, 429, 257)), ("tunnel", (337, 256, 211))])
def test_rates_fall_with_size_as_epris_do(kind, rates):
    ours = [unit_rate(Item("", "", 1, kind, math.pi * d**2 / 4), indicative_prices()) for d in (4, 6, 10)]
    assert [rate / ours[0] for rate in ours] == pytest.approx([rate / rates[0] for rate in rates], rel=0.08)


def test_several_shafts_have_the_rate_of_one_of_them():
    shaft = standing(600, 500, 700, 120_000, RULES)
    assert shaft.plan.count > 1 and shaft.section == pytest.approx(math.pi * shaft.plan.span**2 / 4)


def test_the_pit_over_an_open_chamber_is_sunk_as_a_shaft(case):
    result = pinned(at_site(case("new-plant"), ground_level_m=630), "2cst", **TWO_CHAMBERS)
    (pit,) = [item for item in result.tanks[0].works.items if item.name.startswith("Upper chamber, from its top")]
    assert (pit.kind, pit.amount) == ("shaft", pytest.approx(2 * 400))


@pytest.mark.parametrize("ground", [632, 640, 650, 700])
def test_no_open_adit_lets_the_upsurge_out(case, ground):
    works = pinned(at_site(case("new-plant"), ground_level_m=ground), "2cst", **TWO_CHAMBERS).tanks[0].works
    portals = [adit.level + RULES.adit_slope * adit.length for adit in works.adits if not adit.plug]
    assert portals and min(portals) >= TWO_CHAMBERS["top_m"] - 1e-6


def test_a_plug_under_a_high_head_is_long(case):
    tank = AirCushion(type="air_cushion", floor_m=562, water_area_m2=500, water_level_m=566, air_volume_m3=5000)
    high = case("new-plant").mapped(Reservoir, lambda r: r.changed(highest_m=1012) if r.name == "intake" else r)
    (adit,) = works_at(Hydraulics(at_site(high, existing=tank)), "upstream").adits
    assert adit.plug == pytest.approx((1012 - 562) / 25, rel=0.05)


@pytest.mark.parametrize(("drop", "rate"), [(70, 1160 * (35 / 12) ** -0.25), (71, 2300)])
def test_a_steep_conduit_is_priced_as_a_shaft(drop, rate):
    conduit = Conduit(conduit="steep", length_m=100, area_m2=35, darcy=0.02, invert_m=(drop, 0))
    assert waterway_cost([conduit], indicative_prices()) == pytest.approx(3500 * rate)


def test_a_route_pays_for_its_head_loss():
    """A tunnel of the same length and friction factor loses in proportion to D⁻⁵."""

    def plant(diameter):
        tunnel = {"conduit": "tunnel", "length_m": 3000, "diameter_m": diameter, "darcy": 0.05, "invert_m": 0}
        unit = {"unit": "G1", "type": "francis", "discharge_m3s": 40, "elevation_m": 0, "closing_time_s": 10}
        line = [{"reservoir": "upper", "level_m": 105}, tunnel, unit, {"reservoir": "lower", "level_m": 5}]
        return Plant.model_validate({"name": "Route", "annual_energy_gwh": 150, "waterway": line})

    loss = 0.05 * 3000 / 5 * (40 / (math.pi * 2.5**2)) ** 2 / (2 * 9.81)
    for diameter in (4.5, 6):
        found = cost(Hydraulics(plant(diameter)), [], Extras(), plant(5))
        share = loss * ((5 / diameter) ** 5 - 1) / (100 - loss)
        assert found.parts["Head loss"] == pytest.approx(share * 150e6 * 0.3 * 13.332, rel=1e-3)
        assert found.added == pytest.approx(found.total - cost(Hydraulics(plant(5)), [], Extras(), plant(5)).total)
    assert "Head loss" not in cost(Hydraulics(plant(5)), [], Extras(), plant(5)).parts


@pytest.mark.parametrize(("flow", "least"), [(150, 2), (300, 3)])
def test_a_large_high_head_plant_gets_several_galleries(flow, least):
    plant = plausible_plant(3, heads=(500, 500), flows=(flow, flow), lengths=(6000, 6000)).changed(design_basis="basic")
    plant = at_site(plant, ground_level_m=None)
    assert obstacle(DesignSpace(plant, KNOWN["long-chamber"])) is None
    if flow == 300:
        result = study(plant, "long-chamber", KNOWN["long-chamber"].changed(throttle=None))
        assert result.is_sound and len(result.tanks[0].built.galleries) >= 2 * least


def test_a_throttled_cavern_on_a_connection_is_as_intricate_as_a_one_chamber_tank(case):
    result = pinned(case("new-plant"), "throttled", shaft_area_m2=900, top_m=621, inflow_loss_m=5, outflow_loss_m=5)
    assert result.tanks[0].built.tank.connection and not result.has_shrunk
    assert result.variant.intricacy == KNOWN["1cst"].intricacy


def test_short_galleries_are_no_simpler_to_build_than_long_ones(case):
    pins = {"shaft_area_m2": 140, "top_m": 635, "lower_gallery_invert_m": 562, "upper_gallery_invert_m": 629}
    for role in ("lower", "upper"):
        pins |= {f"{role}_gallery_length_m": 20, f"{role}_gallery_area_m2": 30}
    variant = KNOWN["long-chamber"].changed(throttle=None)
    result = study(with_shutdown(case("new-plant")).changed(sizing={"short": pins}), "short", variant)
    assert (result.comes_out_as, result.variant.intricacy) == ("a shaft with short galleries", variant.intricacy + 1)
    (tank,) = result.tanks  # it stands beside the tunnel, a whole pillar away, on a connection for 4 m/s or less
    assert tank.built.form.rock_beside + tank.built.form.rise == pytest.approx(math.sqrt(4 * 28 / math.pi), abs=0.01)
    assert 48 / 4 <= tank.built.tank.connection.area_m2 <= 28 and not result.has_shrunk
    assert any("never reaches the upper gallery" in text for text in result.risks)


def test_a_chamber_that_is_higher_than_long_has_a_shafts_rate_for_the_excess(case):
    tall = TWO_CHAMBERS | {"upper_chamber_area_m2": 100, "upper_chamber_floor_m": 620, "top_m": 645}
    rows = {row.item: row for row in pinned(case("new-plant"), "2cst", **tall).cost.rows}
    driven, sunk = rows["Upper chamber"], rows["Upper chamber, sunk as a shaft"]
    assert (driven.amount, sunk.amount) == pytest.approx((10 * 100, 15 * 100), rel=0.01)
    assert sunk.cost / sunk.amount == pytest.approx(2300 * math.sqrt(35 / 78.5))


def test_a_shaft_without_a_lower_chamber_has_its_floor_at_the_crown(case):
    tank = pinned(case("new-plant"), "2cst", **TWO_CHAMBERS | {"lower_chamber_area_m2": 0}).tanks[0]
    assert tank.built.floor == pytest.approx(561.61, abs=0.1)
