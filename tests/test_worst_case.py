"""Several units that act one after another, and loads that a case leaves open."""

from pathlib import Path

import pytest
from conftest import study, with_only
from pinned_tanks import at_site

import atlas
from atlas.files.inputs import load_variants
from atlas.files.loading import load_plant
from atlas.plant.tanks import OpenTank
from atlas.verification.assessment import assess

SAFETY = Path(__file__).parent / "data" / "safety"


def test_a_trip_just_after_another_makes_a_deeper_unit_the_condition():
    plant = with_only(load_plant(SAFETY / "successive-trip.yaml"), "startup", "successive-trips")
    result = study(plant, "sst", load_variants()["sst"])
    assert result.verdict == "conditional"
    assert {edit.key for condition in result.conditions for edit in condition.edits} == {"elevation_m", "invert_m"}


def test_the_search_finds_worse_than_two_sequences_that_were_written_by_hand():
    """Those give −18.28 m and −9.24 m in a draft tube. The search is not told of them."""
    plant = load_plant(SAFETY / "successive-trip-design.yaml")
    by_hand = [atlas.simulate(plant, name, level="lowest", duration=40).attrs for name in ("successive", "uneven")]
    assessment = assess(plant.changed(load_cases=()))
    least = min(reading.value for check, reading in assessment.readings.items() if check.kind == "vapour")
    assert least < min(-18.28, *(each["min_crown_pressure_m"] for run in by_hand for each in run["conduits"].values()))
    assert any(each.run.case.loads for each in assessment.critical)


def test_three_like_pump_turbines_get_equal_margins():
    shaft = OpenTank(type="open", diameter_m=14, floor_m=1248, top_m=1360)
    plant = with_only(load_plant(SAFETY / "three-pump-turbines.yaml"), "successive-trips")
    readings = assess(at_site(plant, existing=shaft)).readings
    margins = [each.margin for check, each in readings.items() if check.kind == "vapour" and "draft" in check.subject]
    assert margins == pytest.approx([margins[0]] * 3, abs=0.1) and margins[0] < 0


def test_simulate_searches_a_load_that_is_left_open():
    """A separate program by the method of characteristics gives 126.55 m, from 8 % opening."""
    plant = load_plant(SAFETY / "any-load.yaml")
    run = atlas.simulate(plant, "worst").attrs
    assert max(unit["max_head_m"] for unit in run["units"].values()) == pytest.approx(126.55, abs=0.5)
    assert "worst ones that were found" in run["notes"][0]


def test_simulate_says_what_it_has_not_searched(case):
    plant = case("torpa-sst").changed(design_basis="standard")
    assert "full strokes" in atlas.simulate(plant, "shutdown", duration=5).attrs["notes"][0]
