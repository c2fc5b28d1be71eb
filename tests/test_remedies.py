"""The least changes that make a given tank pass, the compliance table, and the limits that pins put out of reach."""

import json
import math
import re
import shlex
import shutil

import pytest
from conftest import ROOT
from pinned_tanks import pinned
from scipy.optimize import brentq

import atlas
from atlas.files.loading import dump, load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limit_kinds, table_of_limits
from atlas.optimise.steps import doubling, least_steps
from atlas.plant.basis import UNKEYED
from atlas.plant.elements import TankSite, Unit
from atlas.plant.errors import InputError
from atlas.plant.variant import Bound
from atlas.studies.retrofit.change import Given
from atlas.studies.retrofit.kinds import changes_for
from atlas.studies.retrofit.premises import premises_of
from atlas.studies.retrofit.remedies import remedy_study
from atlas.verification.assessment import assess

pytestmark = pytest.mark.filterwarnings("ignore::atlas.plant.errors.InputWarning")
G = 9.81
SHAFT = "type: open, diameter_m: 10, floor_m: 74"
PLANT = """name: Given
waterway:
  - {{reservoir: lake, level_m: 100}}
  - {{conduit: tunnel, length_m: 3000, diameter_m: 4, darcy: {darcy}, invert_m: [70, {invert}]}}
  - {{tank_site: shaft, ground_level_m: 170, existing: {{{tank}}}}}
  - {{conduit: penstock, length_m: 95, diameter_m: 3.5, darcy: 0, invert_m: [{invert}, -2]}}
  - {{unit: G, {unit}, discharge_m3s: 30, elevation_m: 0, closing_time_s: 6, opening_time_s: 10}}
  - {{reservoir: sea, level_m: 0}}
design_basis:
  name: Ours
  uncertainty: {{friction: [1, 1], throttle: [1, 1], wave_speed: [1, 1], closing_time: [1, 1]}}
  limits: {{thoma_factor: 0, neutral_factor: 0, submergence_m: 3}}
  load_cases: [{cases}]
  {basis}
limits: {{{limits}}}
"""
SHUTDOWN, LOADING = "{name: off, events: [{action: close}]}", "{name: on, start: rest, events: [{action: open}]}"
DEFAULTS = {"darcy": 0.012, "invert": 70, "unit": "type: valve", "cases": SHUTDOWN, "basis": ""}
PLANTS = {
    "too low": {"tank": "type: open, diameter_m: 10, floor_m: 54, top_m: 114", "invert": 50},
    "too shallow": {"tank": "type: open, diameter_m: 10, floor_m: 84, top_m: 130", "cases": LOADING, "invert": 80},
    "both": {"tank": "type: open, diameter_m: 10, floor_m: 90, top_m: 111, roofed: true", "invert": 84,
             "cases": f"{SHUTDOWN}, {LOADING}"},
    "throttled": {"tank": f"{SHAFT}, top_m: 125, throttle: {{inflow_s2_m5: 0.06, outflow_s2_m5: 0.03}}",
                  "limits": "design_pressure_factor: 2, throttle_head_share: 0.3"},
    "cushion": {"tank": "type: air_cushion, water_area_m2: 200, air_volume_m3: 1500, water_level_m: 59", "invert": 50},
    "overspeed": {"tank": f"{SHAFT}, top_m: 135", "cases": "{name: trip, events: [{action: trip}]}",
                  "unit": "type: francis, starting_time_s: 7", "limits": "design_pressure_factor: 2, overspeed: 0.3"},
}  # fmt: skip


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    def load(name, **keys):
        path = tmp_path_factory.mktemp("given") / "p.yaml"
        path.write_text(PLANT.format(**DEFAULTS | {"limits": "design_pressure_factor: 2"} | PLANTS[name] | keys))
        return atlas.load_plant(path)

    return load


@pytest.fixture(scope="module")
def studies(given):
    return {name: (plant := given(name), remedy_study(plant)) for name in PLANTS}


def amounts_of(plant, remedy):
    """Each change of a remedy with its steps, found again from its words."""
    changes = {change.kind: change for change in changes_for(Given(Hydraulics(plant), ["shaft"]))}
    pairs = zip(map(changes.get, remedy.kinds), remedy.changes, strict=True)
    return [(each, next(n for n in range(1, each.steps + 1) if each.text(n) == text)) for each, text in pairs]


@pytest.mark.parametrize("name", PLANTS)
def test_each_remedy_passes_from_its_file_and_fails_when_it_is_cut(studies, name, tmp_path):
    plant, study = studies[name]
    assert not assess(plant).passes and study.remedies and study.unchanged.reason
    assert [each.cost for each in study.remedies] == sorted(each.cost for each in study.remedies)
    for remedy in study.remedies:
        (tmp_path / "remedy.yaml").write_text(dump(remedy.design), encoding="utf-8")
        assert assess(load_plant(tmp_path / "remedy.yaml")).passes, remedy.text
        amounts = amounts_of(plant, remedy)
        for cut, _ in amounts:
            less = plant
            for change, steps in amounts:
                steps -= max(steps // 10, 1) * (change is cut)
                less = change.apply(less, steps) if steps else less
            assert not assess(less).passes, remedy.text


def test_every_kind_of_change_is_some_plants_remedy(studies):
    kinds = {name: {each.kinds for each in study.remedies} for name, (_, study) in studies.items()}
    assert {("higher-top",), ("wider-shaft",), ("upper-chamber",), ("orifice",)} <= kinds["too low"]
    assert {("lower-chamber",), ("wider-shaft",), ("slower-loading",)} <= kinds["too shallow"]
    assert ("wider-orifice",) in kinds["throttled"] and ("larger-tank",) in kinds["cushion"]
    assert kinds["overspeed"] == {("heavier-rotor",)}
    assert any(len(each) == 2 for each in kinds["both"]) and ("higher-top",) not in kinds["both"]


def test_without_friction_the_remedies_are_those_of_the_closed_forms(given):
    """The upsurge is Q·√(L/(g·a·A)); with an orifice, Forchheimer's (1 − m·z)·e^(m·z) = 1 − m·k·Q²."""
    plant = given("too low", darcy=0).mapped(Unit, lambda unit: unit.changed(closing_time_s=2))
    plant = plant.changed(limits=plant.limits.changed(design_pressure_factor=4))
    tanks = {each.kinds: Hydraulics(each.design).tanks["shaft"] for each in remedy_study(plant).remedies}
    area, inertia = 25 * math.pi, 3000 / (G * 4 * math.pi)
    assert tanks["higher-top",].top == pytest.approx(101 + 30 * math.sqrt(inertia / area) + 0.05, abs=0.1)
    assert tanks["wider-shaft",].tank.profile[0][1] == pytest.approx(inertia * (30 / 13) ** 2, rel=0.015)

    def upsurge_is_13_m(k):
        m = 2 * k * area / inertia
        return (1 - m * 13) * math.exp(m * 13) - (1 - m * k * 30**2)

    assert tanks["orifice",].tank.throttle.inflow == pytest.approx(brentq(upsurge_is_13_m, 1e-3, 0.05), rel=0.06)


def test_only_the_new_work_is_priced(studies):
    _, study = studies["too low"]
    by_kind = {each.kinds: each for each in study.remedies}
    higher, wider = (next(by_kind[kind,].design.all(TankSite)).existing for kind in ("higher-top", "wider-shaft"))
    rock = {kinds: {row.item: row.amount for row in each.bill} for kinds, each in by_kind.items()}
    assert rock["higher-top",]["Shaft"] == pytest.approx(25 * math.pi * (higher.top_m - 114))
    widened = rock["wider-shaft",]["Shaft"] + rock["wider-shaft",]["Shaft, benched as a cavern"]
    assert widened == pytest.approx(60 * math.pi / 4 * (wider.diameter_m**2 - 100))
    assert rock["orifice",].keys() == {"Throttle", "Slab around the throttle"} and "Shaft" not in rock["upper-chamber",]


def test_a_built_throttle_is_replaced_and_a_proposed_one_only_redrawn(studies):
    plant, built = studies["throttled"]
    proposed = remedy_study(plant.mapped(TankSite, lambda site: site.changed(proposed=True)))
    old, new = ({each.kinds: each for each in study.remedies}["wider-orifice",] for study in (built, proposed))
    assert old.cost > 0 == new.cost
    throttle = next(old.design.all(TankSite)).existing.throttle
    assert throttle.inflow / throttle.outflow == pytest.approx(2, rel=0.01)


def test_work_is_chosen_before_a_change_of_operation_that_has_no_price(studies):
    _, study = studies["too shallow"]
    assert study.remedies[0].is_operational and study.remedies[0].unpriced and not study.chosen.is_operational


def test_a_design_pressure_that_no_file_states_is_a_premise_of_every_remedy(given):
    study = remedy_study(given("too low", limits=""))
    (premise,) = study.premises
    assert premise.startswith("The design pressure must rise") and study.remedies
    assert all(("limits", "design_pressure_factor", 1.15) in [e[:3] for e in each.edits] for each in study.remedies)
    assert not premises_of(given("too low", limits="design_pressure_factor: 1.15"), ()).texts


@pytest.mark.parametrize(("holds", "least"), [((1, 900), 1), ((37, 1000), 37), ((300, 340), 300), ((2000, 3000), None)])
def test_the_least_steps_are_found_in_a_window_too(holds, least):
    found = least_steps(lambda steps: min(steps - holds[0], holds[1] - steps), doubling(1000))
    assert found == least or least <= found <= 1.01 * least


def test_a_clause_is_cited_with_whoever_has_overridden_it(given):
    clauses = "clauses: {freeboard_m: 4.10, crown: § 7, design_pressure_factor: B.2}"
    plant = given("too low", basis=clauses)
    sources = {row.title: row.source for row in table_of_limits(Hydraulics(plant), plant)}
    assert (sources["Freeboard"], sources["Crown pressure"], sources["Submergence"]) == (
        "Ours, 4.10",
        "Ours, § 7",
        "Ours",
    )
    assert sources["Design pressure"] == "The plant's file, in place of Ours, B.2"
    with pytest.raises(InputError, match=r"p.yaml:14: .*clauses: free_board is no requirement; choose from"):
        given("too low", basis="clauses: {free_board: 1}")


def test_every_limit_can_have_a_clause():
    assert set(UNKEYED) == {kind.kind for kind in limit_kinds() if not kind.key}


def test_pins_name_the_limit_that_no_size_can_meet(case):
    """The top lies under the reservoir, so the search ends at a throttle that breaks the pressures too."""
    result = pinned(case("new-plant"), "throttled", top_m=Bound(max=604), shaft_area_m2=200)
    assert {"freeboard", "pressure"} <= {row.check.kind for row in result.checks if row.status == "fail"}
    said = re.match(
        r"No size within the given bounds meets this limit: Freeboard \(upstream\), .* about (\S+) m\.", result.reason
    )
    assert 612 + 1 - 604 <= float(said[1]) < 12


def test_the_how_to_takes_a_drawing_to_a_checked_design(run, tmp_path):
    """With HTML in place of the PDF, for speed."""
    page = (ROOT / "docs" / "how-to" / "checking-a-drawing.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    said = []
    for line in "".join(re.findall(r"(?s)```sh\n(.*?)```", page)).splitlines():
        said.append(done := run(*shlex.split(line.replace("--format pdf", "--format html"))[1:]))
        assert line.startswith("surge-atlas ") and done.returncode == 0, done.stderr
    (offer,), (checked,) = (
        json.loads((tmp_path / folder / "results.json").read_text(encoding="utf-8"))["results"]
        for folder in ("output", "checked")
    )
    assert (offer["verdict"], checked["verdict"], checked["remedies"]) == ("fails", "passes", [])
    decision = (tmp_path / "output/offer/index.html").read_text(encoding="utf-8").replace("\u00a0", " ")
    for remedy in offer["remedies"]:
        text = remedy["text"].rstrip(".")
        assert f"Remedy: {text}" in said[1].stdout and text in decision
        assert remedy["edits"] and (tmp_path / "output" / remedy["design_file"]).is_file()
    listed = re.findall(r"\| (.+) \| `(.+)` \|", page)
    found = {(each["text"].rstrip("."), each["design_file"].rpartition("/")[2]) for each in offer["remedies"]}
    assert len(listed) == 5 and {(text.rstrip("."), name) for text, name in listed} <= found
    before, after = ({row["requirement"]: row for row in each["compliance"]}["Freeboard"] for each in (offer, checked))
    assert (before["verdict"], before["value"], before["note"]) == ("fail", None, "spills")
    assert after["verdict"] == "pass" and 0 <= after["limit"] - after["value"] < 0.1
    text = "".join(each.read_text(encoding="utf-8") for each in (tmp_path / "checked/higher-top").glob("*.html"))
    text = text.replace("\u00a0", " ")
    assert "Build the proposed tank" in text and "Company guideline, clause 5.1" in text
