"""A limit on which a tank has little hold becomes a condition, the least that does, and its price is given."""

from pathlib import Path

import pytest
from conftest import ROOT, study, with_only

from atlas.engine.joining import joined
from atlas.files.inputs import load_variants, read_plant
from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limits_on
from atlas.plant.elements import Unit
from atlas.plant.layout import Layout
from atlas.sizing.changes import deeper
from atlas.sizing.economics import cost
from atlas.tanks.kind import Extras
from atlas.verification.assessment import reassess
from atlas.verification.groups import grouped

SIZING = Path(__file__).parent / "data" / "sizing"
KNOWN = load_variants()


def plant_at(path):
    return read_plant(path, KNOWN).plant


def sized(plant, name):
    return study(plant, name, KNOWN[name].changed(throttle_study=False))


def dimension(result, name):
    return next(row.value for row in result.dimensions if row.name == name)


def needed(result):
    return {edit.key: edit.needed for condition in result.conditions for edit in condition.edits}


def with_one_unit(plant):
    """Its like units and their branches as one, with the same velocities and specific speed."""
    count, (start, *_, end) = len(plant.branches) + 1, plant.branches[0]
    first, last = plant.waterway.index(start), plant.waterway.index(end)
    branch, unit, draft_tube = plant.waterway[first + 1 : last]
    line = (
        branch.changed(diameter_m=branch.diameter_m * count**0.5, zeta_area_m2=branch.zeta_area_m2 * count),
        unit.changed(
            discharge_m3s=unit.discharge_m3s * count,
            power_mw=unit.power_mw * count,
            speed_rpm=unit.speed_rpm / count**0.5,
        ),
        draft_tube.changed(area_m2=draft_tube.area_m2 * count),
    )
    waterway = (*plant.waterway[:first], *line, *plant.waterway[last + 1 :])
    return plant.changed(waterway=waterway, branches=(), load_cases=())


def test_a_heavier_rotor_keeps_deodars_throttle():
    """With 9 s of starting time it would take a cavern of 664 m² without a throttle."""
    plant = with_only(with_one_unit(plant_at(SIZING / "deodar.yaml")), "shutdown-restart", "acceptance-rejection")
    result = sized(plant, "throttled")
    assert result.verdict == "conditional" and result.tanks[0].built.tank.throttle
    assert dimension(result, "shaft_area_m2") == pytest.approx(357, rel=0.03)
    time = needed(result)["starting_time_s"]
    lighter = result.design.mapped(Unit, lambda unit: unit.changed(starting_time_s=time - 0.3))
    assert 9 < time < 10.5 and "overspeed" in {each.check.kind for each in reassess(lighter, result.critical).failures}


def test_ringing_against_an_assumed_pressure_does_not_widen_ana_siras_shaft():
    """A rigid column needs about 4 200 m². The same ringing must not widen two chambers either."""
    plant = with_only(plant_at(ROOT / "plants/ana-sira.yaml"), "shutdown-restart", "startup-shutdown")
    shaft, chambers = (sized(plant, name) for name in ("sst", "2cst"))
    assert dimension(shaft, "shaft_area_m2") == pytest.approx(4200, rel=0.06)
    assert list(needed(shaft)) == ["design_pressure_factor"]
    assert chambers.is_sound and chambers.cost.added < 1.1 * shaft.cost.added


def test_a_conduit_goes_no_deeper_than_keeps_the_tank_within_the_accuracy_of_its_price():
    plant = with_only(plant_at(SIZING / "overdeep-condition.yaml"), "shutdown-restart", "startup-shutdown")
    result, layout = sized(plant, "sst"), Layout(plant)
    depth = max(edit.given[1] - edit.needed[1] for each in result.conditions for edit in each.edits)
    node = layout.node(layout.studied_sites[0])
    ample, less = (
        sized(deeper(plant, {node: each}), "sst").cost.at(result.tanks[0].built.site) for each in (30.6, 0.8 * depth)
    )
    assert result.verdict == "conditional" and depth < 20
    assert result.cost.at(result.tanks[0].built.site) < 1.21 * ample < less


def test_no_connection_is_widened_for_a_criterion_that_it_still_misses():
    result = sized(plant_at(SIZING / "wide-connection.yaml"), "throttled")
    cheaper = plant_at(SIZING / "wide-connection-cheaper.yaml")
    known = cost(Hydraulics(cheaper), ["downstream"], Extras(), cheaper).added
    assert result.feasible and result.cost.added < 1.01 * known


def test_the_named_points_of_a_survey_add_no_pipes_and_no_searches():
    model = Hydraulics(plant_at(SIZING / "named-points.yaml"))
    limits = limits_on(model)
    assert len(model.layout.conduits) == 150 and len(limits) > 290
    assert len(list(joined(model.network()))) < 6 and len(grouped(model, limits)) < 25


def test_a_limit_that_the_file_states_is_met_by_the_tank_and_has_its_price(case):
    plant = case("new-plant").changed(design_basis="basic")
    plant = plant.changed(limits=plant.limits.changed(design_pressure_factor=1.15))
    result = sized(plant, "acst")
    (dearest, *_), factor = result.limit_costs, float(result.limit_costs[0].relief.split()[4])
    eased = sized(plant.changed(limits=plant.limits.changed(design_pressure_factor=factor)), "acst")
    assert result.feasible and dearest.check == "pressure"
    assert dearest.saving == pytest.approx(result.cost.added - eased.cost.added, rel=0.1)


@pytest.mark.parametrize("name", ["sst", "throttled", "2cst", "dst", "acst"])
def test_each_core_kind_is_sized_on_the_standard_basis(name):
    result = sized(plant_at(ROOT / "tests/data/safety/short-tunnel.yaml").changed(design_basis="standard"), name)
    assert result.is_sound and all(row.status == "pass" for row in result.checks)
    assert not any("converge" in text for text in result.warnings)
