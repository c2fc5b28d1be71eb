"""Routes are priced by one rule, and no price jumps where a cavern gives way to shafts."""

import math

import numpy as np
import pytest
from pinned_tanks import at_site

from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.route import pressure_tunnel
from atlas.plant.construction import Construction
from atlas.plant.elements import Conduit
from atlas.plant.tanks import OpenTank
from atlas.sizing.economics import cost
from atlas.sizing.lining import needed_cover
from atlas.tanks.cavities import cavities_of
from atlas.tanks.kind import Extras
from atlas.tanks.shapes import Chamber

CROWN = 561.61


@pytest.mark.parametrize(("rock", "allowed"), [("good", 0.06), ("fair", 0.2)])  # shafts have more wall to line
@pytest.mark.parametrize("area", [600, 2000])
def test_a_cavern_at_its_greatest_height_costs_about_as_much_as_the_shafts_that_replace_it(case, area, rock, allowed):
    def price(height):
        tank = OpenTank(type="open", profile=((CROWN, area), (CROWN + height, area)))
        plant = at_site(case("new-plant"), existing=tank, ground_level_m=CROWN + height)
        plant = plant.changed(construction=Construction(rock=rock))
        return cost(Hydraulics(plant), ["upstream"], Extras(), plant).added

    assert price(60.1) == pytest.approx(price(59.9), rel=allowed)
    assert price(40.1) == pytest.approx(price(39.9), rel=0.02)


def lining_of_the_cushions_route(plant):
    route, _ = pressure_tunnel(plant)
    return cost(Hydraulics(route), [], Extras(), plant, route).parts.get("Lining", 0.0)


def test_without_ground_or_design_pressure_neither_route_has_steel(case):
    assert lining_of_the_cushions_route(case("new-plant")) == 0


def test_a_steel_lined_tunnel_that_lies_deeper_pays_for_its_thicker_plate(case):
    plant = case("new-plant").mapped(Conduit, lambda c: c.changed(design_pressure_m=400) if c.name == "headrace" else c)
    deep = next(c for c in pressure_tunnel(plant)[0].all(Conduit) if c.name == "headrace")
    width = math.sqrt(4 * 28 / math.pi)

    def steel(length, inverts):
        plate = 9810 * (612 - np.linspace(*inverts, 1000)) * width / 2 / (0.85 * 240e6) + 0.002
        return 7800 * math.pi * width * length * np.maximum(plate, (width + 0.5) / 400).mean()

    more = steel(deep.length_m, deep.inverts) - steel(7400, (580, 556))
    assert lining_of_the_cushions_route(plant) == pytest.approx(42.2 * more, rel=0.01)


def test_the_cover_that_an_unlined_tunnel_needs_follows_the_norwegian_rule(case):
    model = Hydraulics(case("new-plant"))
    tunnel, limits = model.tunnel_at(model.site("upstream")), model.limits
    holds = limits.rock_density_kg_m3 / 1000 * math.cos(math.radians(20)) ** 2 / 1.3
    assert needed_cover(model, tunnel, np.array([612.0, 640.0])) == pytest.approx((640 - CROWN) / holds, rel=1e-3)


@pytest.mark.parametrize("shaft", [11.40004, 11.40006])  # a chamber's table rounds the one down, and the other up
def test_the_shaft_over_a_lower_chamber_is_no_part_of_that_chamber(case, shaft):
    rules = Hydraulics(case("new-plant")).construction
    profile = (*Chamber(900, 7, True, rules).table(570, shaft), (650, shaft))
    _, chamber = cavities_of(profile, 570, rules)
    assert chamber.height == pytest.approx(7)
