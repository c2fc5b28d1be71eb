"""The rock over, under and around conduits, chambers and air cushions."""

import math

import pytest
from conftest import study
from pinned_tanks import KNOWN, TWO_CHAMBERS, at_site

from atlas.plant.elements import Conduit
from atlas.plant.tanks import AirCushion
from atlas.results.checks import Check
from atlas.sizing.space import DesignSpace
from atlas.verification.assessment import assess


def test_an_upper_chamber_is_dry_at_rest_and_has_rock_under_it(case):
    space = DesignSpace(case("new-plant"), KNOWN["2cst"])
    assert space.dimensions["upstream", "upper_chamber_floor_m"].low == 612
    low = {("upstream", name): value for name, value in (TWO_CHAMBERS | {"upper_chamber_floor_m": 565}).items()}
    assert "upstream: Rock under the upper chamber" in space.broken_rules(space.starts()[0] | low)


def test_an_upper_gallery_needs_rock_over_its_far_end(case):
    space = DesignSpace(case("new-plant"), KNOWN["long-chamber"])
    near_the_ground = space.starts()[0] | {("upstream", "upper_gallery_invert_m"): 643, ("upstream", "top_m"): 650}
    assert "upstream: Rock over the upper gallery" in space.broken_rules(near_the_ground)


@pytest.mark.parametrize("slope", [0, 35])
def test_a_conduit_needs_the_cover_of_the_norwegian_rule(studied, slope):
    """L·γr·cos β > F·γw·H, with L = h·cos β. The cover is least at the end of this tunnel, where it lies deepest."""

    def covered(conduit):
        return (
            conduit.changed(ground_m=((0, 700), (7400, 600)), valley_slope_deg=slope)
            if conduit.name == "headrace"
            else conduit
        )

    assessment = assess(studied("sst").design.mapped(Conduit, covered))
    crown, head = 561.61, assessment.envelopes["conduit headrace"].highest[-1]
    holds = (600 - crown) * 2.65 * math.cos(math.radians(slope)) ** 2 / 1.3
    assert assessment.readings[Check("conduit_cover", "headrace")].margin == pytest.approx(
        holds - head + crown, abs=0.02
    )


def test_an_air_cushion_gives_its_air_and_is_flagged_above_one_and_a_half_times_its_cover(studied):
    result = studied("acst")
    tank, details = result.tanks[0], {row.label: row.value for row in result.details}
    absolute = 9810 * (tank.place.head - tank.steady_level + 10.33)
    assert details["Air pressure at full load, absolute"] == pytest.approx(absolute / 1e6, rel=1e-3)
    free_air = tank.built.tank.air_volume_m3 * absolute / (9810 * 10.33)
    assert details["Filling time"] * details["Compressor delivery, free air"] == pytest.approx(free_air, rel=1e-3)
    ratio = details["Maximum air pressure, gauge"] * 1e6 / 9810 / (tank.ground - tank.works.cavities[0].top)
    assert any("Tafjord" in text for text in result.risks) == (ratio > 1.5)
    assert "confirm the rock cover along it" in result.risks[-1]
    shallow = at_site(result.design, ground_level_m=tank.ground - (tank.ground - tank.built.top) * (1 - ratio / 1.65))
    assert "Tafjord" in study(shallow, "existing", KNOWN["acst"].changed(kind="existing")).risks[0]


@pytest.mark.parametrize(("air", "is_broken"), [(2.6, True), (2.7, False)])
def test_the_water_in_an_air_cushion_stands_below_its_arch(case, air, is_broken):
    """An arch of 20 m span and 4 m rise holds 2.67 m³ for each m² of plan."""
    space = DesignSpace(case("new-plant"), KNOWN["acst"])
    sizes = dict(zip(space.dimensions, (air * 2000, 2000, 3), strict=True))
    assert space.broken_rules(sizes) == ["upstream: Water level below the arch"] * is_broken


def test_an_air_cushion_needs_a_roof_of_rock_however_low_its_pressure(case):
    tank = AirCushion(type="air_cushion", floor_m=590, water_area_m2=90000, water_level_m=600, air_volume_m3=270000)
    reading = assess(at_site(case("new-plant"), existing=tank, ground_level_m=620)).readings[
        Check("rock_cover", "upstream")
    ]
    assert (reading.value, reading.limit) == pytest.approx((20, 620 - 603 - 4 / 3)) and not reading.passes
