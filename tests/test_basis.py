"""The design basis: its file, its ranges, and the manoeuvres that it and a plant's own cases can ask for."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import CASES, with_only, with_shutdown

import atlas
from atlas.files.loading import dump, load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.limits.oscillation import thoma_area
from atlas.plant.basis import DesignBasis, Event, Limits, LoadCase, Uncertainty
from atlas.plant.elements import Unit
from atlas.plant.presets import limits_of, ranges_of
from atlas.results.checks import Check
from atlas.results.runs import NOMINAL
from atlas.sizing import fitting
from atlas.studies.load_case import simulate
from atlas.studies.sheet.variant import study_variant
from atlas.transients.cases import available_cases, design_cases
from atlas.transients.simulator import CaseSimulator
from atlas.verification.assessment import assess
from atlas.verification.operation import Operation
from atlas.verification.sampling import Sampler
from atlas.verification.search import Search
from atlas.verification.stress import stress

pytestmark = pytest.mark.filterwarnings("ignore::atlas.plant.errors.InputWarning")
SAFETY = Path(__file__).parent / "data" / "safety"
COMPANY = """
name: Company rules
based_on: basic
limits: {freeboard_m: 2.5, submergence_m: 3}
uncertainty: {friction: [0.8, 1.2]}
load_cases:
  - {name: half-rejection, title: Rejection of half load, load: 0.5, events: [{action: trip}]}
"""


def test_a_companys_basis_is_read_from_its_file_and_travels_with_the_design(tmp_path):
    (tmp_path / "rules.yaml").write_text(COMPANY)
    text = (CASES / "new-plant.yaml").read_text() + "design_basis: rules.yaml\nlimits: {submergence_m: 2.2}\n"
    (tmp_path / "plant.yaml").write_text(text)
    design = atlas.size(atlas.load_plant(tmp_path / "plant.yaml"), "sst")
    (tmp_path / "rules.yaml").unlink()
    (tmp_path / "design.yaml").write_text(dump(design.plant), encoding="utf-8")
    plant = atlas.load_plant(tmp_path / "design.yaml")
    assert (limits_of(plant).freeboard_m, limits_of(plant).submergence_m) == (2.5, 2.2)
    assert {"Shutdown and load acceptance", "Rejection of half load"} <= {case.title for case in design_cases(plant)}
    assert design.dimensions.value[1] - design.figures.max_level_m == pytest.approx(2.55, abs=0.1)
    assert "friction −20 %" in design.dimensions.run[0]


@pytest.mark.parametrize(
    ("basis", "message"),
    [
        (None, r"plant.yaml:\d+: design_basis: is neither standard nor basic"),
        ("name: Rules\nbased_on: basic\ncreeks: wet\n", "rules.yaml:3: creeks"),
        ("name: Rules\n", r"rules.yaml:\d*:? ?load_cases: needs a case"),
    ],
)
def test_a_bad_basis_is_refused_by_file_line_and_key(tmp_path, basis, message):
    if basis:
        (tmp_path / "rules.yaml").write_text(basis)
    (tmp_path / "plant.yaml").write_text((CASES / "new-plant.yaml").read_text() + "design_basis: rules.yaml\n")
    with pytest.raises(atlas.InputError, match=message):
        atlas.load_plant(tmp_path / "plant.yaml")


def test_what_a_file_states_about_the_ranges_is_honoured(case):
    plant = case("new-plant").changed(design_basis="standard")
    assert (ranges_of(plant).friction, ranges_of(case("new-plant")).friction) == ((0.85, 1.15), (0.9, 1.1))
    stated = plant.changed(limits=Limits(friction_margin=0.1), uncertainty=Uncertainty(throttle=(0.7, 1)))
    assert (ranges_of(stated).friction, ranges_of(stated).throttle) == ((0.9, 1.1), (0.7, 1))
    assert ranges_of(stated.changed(uncertainty=Uncertainty(friction=(1, 1.3)))).friction == (0.9, 1.3)


def test_a_margin_in_an_own_basis_replaces_the_range_of_its_parent(case):
    own = DesignBasis(name="Own", based_on="standard", limits=Limits(friction_margin=0.05))
    assert ranges_of(case("new-plant").changed(design_basis=own)).friction == (0.95, 1.05)


def test_each_reservoir_takes_either_end_of_its_range_by_itself():
    model = Hydraulics(load_plant(SAFETY / "released" / "obervermunt-throttled.yaml"))
    operation = Operation(CaseSimulator(model), design_cases(model.plant))
    conditions = {run.condition for run in operation.runs_of(Sampler(operation).whole_box(0.01))}
    levels = {tuple(sorted(model.waterway(each).reservoirs.values())) for each in conditions}
    assert levels == {(low, high) for low in (1719, 1743) for high in (1986, 2030)}


def test_one_unit_may_act_alone():
    plant = load_plant(SAFETY / "released" / "obervermunt-throttled.yaml")
    simulator = CaseSimulator(Hydraulics(plant))
    operation = Operation(simulator, [available_cases(plant)["shutdown"]])
    runs = operation.runs_of(Sampler(operation).whole_box(10))
    at_full_load = (run for run in runs if run.case.load == 1 and not run.case.loads)
    alone = next(run for run in at_full_load if run.case.moves[0].units == ("M1",) and not run.case.moves[0].target)
    openings = simulator.simulate(alone, 0.1, tail=1).openings
    assert (openings["unit M1"], openings["unit M2"]) == pytest.approx((0, 1))
    assert any(run.case.loads for run in runs)


def test_a_plant_on_opening_control_is_not_run_with_its_power_held(case):
    plant = case("new-plant").changed(design_basis="standard")
    by_opening = plant.mapped(Unit, lambda unit: unit.changed(governor=unit.governor.changed(control="opening")))
    assert [any(c.control == "power" for c in design_cases(each)) for each in (plant, by_opening)] == [True, False]


def test_a_governor_that_holds_its_power_drains_ana_siras_released_chamber():
    """A rigid column gives 40.42 m, and the floor is at 40.9 m."""
    plant = load_plant(SAFETY / "released" / "ana-sira-1cst.yaml")
    tanks = [simulate(plant, f"shutdown-restart{control}", rows=3).summary["tanks"] for control in ("", "-power")]
    assert [each["upstream"]["drained_at_s"] is None for each in tanks] == [True, False]


def test_a_partial_closure_follows_the_closing_law():
    law = ((0, 1), (4, 0.4), (12, 0))
    plant = load_plant(SAFETY / "overload.yaml").mapped(Unit, lambda u: u.changed(closing_time_s=None, closing_law=law))
    events = Event(action="close", at_s=0, to_opening=0.2), Event(action="close", at_s=20)
    trace = simulate(plant.changed(load_cases=(LoadCase(name="steps", events=events),)), "steps").trace
    expected = np.interp(trace.time, (0, 4, 8, 20, 24), (1, 0.4, 0.2, 0.2, 0))
    assert trace.first("opening") == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("file", "name", "key", "level"),
    [("overload", "overload", "max_level_m", 514.22), ("prescribed-discharge", "acceptance", "min_level_m", 461.89)],
)
def test_overload_and_a_prescribed_discharge_give_the_rigid_columns_levels(file, name, key, level):
    summary = atlas.simulate(atlas.load_plant(SAFETY / f"{file}.yaml"), name).attrs
    assert summary["tanks"]["tank"][key] == pytest.approx(level, abs=0.05)


def test_a_trip_from_part_load_gives_less_overspeed_than_from_full_load():
    plant = atlas.load_plant(SAFETY / "part-load-rejection.yaml")
    part, full = (atlas.simulate(plant, name).attrs["units"]["G1"]["max_speed"] for name in ("trip", "load-rejection"))
    assert 1.1 < part < full


def test_an_own_case_does_not_hide_the_built_in_one_of_its_name(case):
    own = LoadCase(name="repeated-restart", events=(Event(action="close", to_opening=0.9),))
    cases = available_cases(case("new-plant").changed(load_cases=(own,)))
    assert (len(cases["repeated-restart"].moves), len(cases["own-repeated-restart"].moves)) == (3, 1)


def test_overspeed_is_flagged_without_a_limit_and_a_limit_asks_for_a_heavier_rotor(case, variant):
    plant = with_only(case("new-plant"), "load-rejection", of="basic")
    plant = plant.mapped(Unit, lambda unit: unit.changed(starting_time_s=4))
    flagged = study_variant(plant, "sst", variant("sst"))
    assert flagged.feasible and any("speed rises by" in text for text in flagged.warnings)
    limited = study_variant(plant.changed(limits=Limits(overspeed=0.5)), "sst", variant("sst"))
    assert [edit.key for condition in limited.conditions for edit in condition.edits] == ["starting_time_s"]
    assert 0.43 < limited.greatest_overspeed <= 0.5


def test_thomas_area_takes_the_net_head_at_the_unit():
    model = Hydraulics(load_plant(SAFETY / "released" / "kvinen-sst.yaml"))
    losses = {c.name: c.friction_loss(77) * 77**2 for c in model.layout.conduits}
    by_hand = 4611 * 48 * (77 / 48) ** 2 / (2 * 9.81 * losses["headrace"] * (116 - sum(losses.values())))
    assert thoma_area(model, model.site("upstream"), NOMINAL) == pytest.approx(by_hand)


def test_a_chambers_floor_keeps_a_reserve_of_water():
    plant = load_plant(SAFETY / "released" / "ana-sira-1cst.yaml")
    limits = [
        assess(plant.changed(design_basis=b)).readings[Check("submergence", "upstream")].limit
        for b in ("basic", "standard")
    ]
    assert limits == pytest.approx([40.9, 41.9])


def test_a_rule_that_cannot_be_met_is_named_before_any_search(case, variant, monkeypatch):
    monkeypatch.setattr(fitting, "optima", None)
    pins = {"acst": {"air_volume_m3": 20_000, "water_area_m2": 500}}
    result = study_variant(case("new-plant").changed(sizing=pins), "acst", variant("acst"))
    assert "“Greatest chamber height” at “upstream” by 17.1 m" in result.reason


def test_a_conduit_that_the_steady_level_does_not_cover_must_lie_deeper(case, variant):
    plant = with_shutdown(case("new-plant"))
    intake, headrace, site, shaft, *rest = plant.waterway
    high = headrace.changed(invert_m=(580, 578)), site, shaft.changed(invert_m=(578, 268))
    result = study_variant(plant.changed(waterway=(intake, *high, *rest)), "sst", variant("sst"))
    assert result.verdict == "conditional"
    assert "“headrace” must lie" in result.reason


def test_stress_prints_a_load_case_that_breaks_the_design_when_it_is_pasted(run, tmp_path):
    path = SAFETY / "released" / "ana-sira-1cst.yaml"
    done = run("stress", path, "--sequences", 40, "--json")
    found = json.loads(done.stdout)
    worst = found["checks"][0]
    assert (done.returncode, found["sequences"], worst["broken"]) == (1, 40, True)
    (tmp_path / "pasted.yaml").write_text(path.read_text("utf-8") + found["load_case"], encoding="utf-8")
    plant = atlas.load_plant(tmp_path / "pasted.yaml")
    check = Check(worst["check"], worst["subject"])
    assessment, drawn = assess(plant), stress(atlas.load_plant(path), 40).checks[0].critical.run
    pasted = next(each.run for each in assessment.outcomes if each.run.case.name == "stress")
    again = Search(Hydraulics(plant)).outcome(pasted._replace(condition=drawn.condition))
    assert again.margins[check] == pytest.approx(worst["margin"], abs=1e-6)
    assert assessment.readings[check].margin <= worst["margin"]
