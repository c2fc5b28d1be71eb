"""A tank grows to meet the regulation criteria that the plant's file states."""

import pytest
from conftest import study
from pinned_tanks import KNOWN

from atlas.plant.model import Criteria, Plant

DISCHARGE, NET_HEAD, DEPTH = 10, 399, 97  # the last is that of the water in the shaft
PENSTOCK, TUNNEL = 320 / 4, 600 / 4.909  # L/A


def deep_shaft(most_inertia_time):
    """Any shaft keeps its levels here, but the water in a narrow one adds a fifth to Tw."""
    waterway = [
        {"reservoir": "upper", "level_m": 500},
        {"conduit": "tunnel", "length_m": 600, "diameter_m": 2.5, "darcy": 0.02, "invert_m": [490, 399.5]},
        {"tank_site": "upstream"},
        {"conduit": "penstock", "length_m": 320, "area_m2": 4, "darcy": 0.0, "invert_m": [399.5, 96]},
        {"unit": "G1", "type": "francis", "discharge_m3s": DISCHARGE, "elevation_m": 96, "closing_time_s": 20},
        {"reservoir": "lower", "level_m": 100},
    ]
    criteria = Criteria(name="Own", phase_margin_deg=30, gain_margin_db=3, max_water_inertia_time_s=most_inertia_time)
    return Plant.model_validate({"name": "Deep", "design_basis": "basic", "waterway": waterway, "criteria": criteria})


def shaft_area(result):
    return next(row for row in result.dimensions if row.name == "shaft_area_m2")


def test_a_shaft_is_widened_as_far_as_the_water_inertia_time_asks():
    least, wider = (study(deep_shaft(most), "sst", KNOWN["sst"]) for most in (1.0, 0.23))
    spare = 0.23 * 9.81 * NET_HEAD / DISCHARGE - PENSTOCK  # for the shaft and the tunnel, which act in parallel
    needed = DEPTH * (1 / spare - 1 / TUNNEL)
    assert shaft_area(least).value < 0.7 * needed < needed < shaft_area(wider).value < 1.05 * needed
    assert wider.feasible and not wider.regulation.unmet
    assert shaft_area(wider).governed_by == "Regulation criteria"
    (price,) = wider.limit_costs
    assert price.check == "regulation" and price.saving == pytest.approx(wider.cost.added - least.cost.added)


def test_a_criterion_that_no_tank_meets_leaves_the_tank_as_it_is():
    least, hopeless = (study(deep_shaft(most), "sst", KNOWN["sst"]) for most in (1.0, 0.2))
    assert hopeless.regulation.unmet and shaft_area(hopeless) == shaft_area(least)
