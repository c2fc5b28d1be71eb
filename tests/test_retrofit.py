"""The retrofit study, and the figures of Gomsrud (2015)."""

import math
import pickle
from types import SimpleNamespace

import pytest

from atlas.files.loading import load_plant
from atlas.hydraulics.throttles import cone, cone_losses
from atlas.limits.throttle import opening_of
from atlas.plant.elements import Unit
from atlas.plant.errors import InputError
from atlas.plant.model import Retrofit
from atlas.plant.retrofit import retrofit_problems
from atlas.report.config import load_config
from atlas.report.pages import render
from atlas.report.section import draw
from atlas.report.sections.decision import decide
from atlas.report.sections.retrofit import retrofit
from atlas.resources import shipped
from atlas.results.retrofit import BasisVerdict
from atlas.studies.load_case import simulate
from atlas.studies.retrofit.runs import Existing, last_passing, with_throttles
from atlas.studies.retrofit.throttle import judged_retrofit, retrofit_study
from atlas.validation import gomsrud
from atlas.verification.assessment import assess

TONSTAD = shipped("plants") / "tonstad.yaml"


@pytest.fixture(scope="module")
def tonstad():
    """With the linear closure that Gomsrud designs for. Like his study, it sets no limit on the throttles."""
    plant = load_plant(TONSTAD, retrofit_problems)
    free = {"throttle_velocity_m_s": 100, "throttle_cavitation_index": 0.01, "throttle_within_upsurge": False}
    plant = plant.changed(limits=plant.limits.changed(**free))
    plant = plant.mapped(Unit, lambda unit: unit.changed(closing_law=None, closing_time_s=12, opening_time_s=154))
    return plant.changed(retrofit=plant.retrofit.changed(reservoir_levels_m=(482, 497.6), creek_inflows_m3s=(0,)))


@pytest.fixture(scope="module")
def study(tonstad):
    return pickle.loads(pickle.dumps(retrofit_study(tonstad)))


def test_published_figures():
    rows = gomsrud.rows()
    held = [row for row in rows if row.tolerance is not None]
    assert len(held) == 19 and all(row.status == "agrees" for row in held)
    assert [row.ours for row in rows[:3]] == pytest.approx([456.6, 463.7, 466.2], abs=2)
    assert all(row.ours == pytest.approx(row.published, rel=0.02) for row in held if row.unit == "MW")
    assert all(row.ours == pytest.approx(row.published, rel=0.04) for row in held if "coefficient" in row.quantity)
    assert [round(row.ours, 1) for row in held[-2:]] == [14.4, 13.1]
    assert next(row.ours for row in rows if "Calibrated" in row.note) == pytest.approx(663, abs=0.5)


def test_choice_uses_the_allowed_pressure_and_fits(study):
    assert study.highest_allowed_head - 1 < study.after.peak_head <= study.highest_allowed_head
    assert study.after.trough > study.before.trough + 5
    for device, widest in zip(study.devices, (3.2, 3.2, 4), strict=True):
        shape = device.opening
        assert shape.device == "cone" and shape.mouth_diameter <= widest
        losses = cone_losses(shape.throat_diameter, shape.mouth_diameter, device.angle_deg, device.duct_area)
        assert losses == pytest.approx((device.inflow, device.outflow))
        assert shape.throat_diameter == pytest.approx(1.5, abs=0.15)  # as Gomsrud chose, by another rule


def test_safe_output_is_the_last_load_that_passes(study, tonstad):
    low, high = study.map
    assert low.before.limited_by == "downsurge" and low.after.power_mw > low.before.power_mw + 50
    assert high.before == high.after and high.after.limited_by == "full load"
    existing = Existing(tonstad)
    simulator = existing.at(low.condition)
    safe, unsafe = (
        existing.trough(existing.shutdown(simulator, low.before.load + x, existing.deep)) for x in (0, 0.01)
    )
    assert unsafe < 456.6 <= safe


def test_the_throttles_and_the_safe_output_keep_the_limit_on_the_throats_velocity(study, tonstad):
    def velocity(simulator, load, devices):
        run = existing.shutdown(simulator, load, existing.deep)
        flows = (abs(run.series("flow", f"tank {each.site} foot")).max() for each in devices)
        throats = (opening_of(simulator.model, simulator.model.tanks[each.site]).throat_diameter for each in devices)
        return max(flow / (math.pi * throat**2 / 4) for flow, throat in zip(flows, throats, strict=True))

    def losses(devices):
        return {each.site: (each.inflow, each.outflow) for each in devices}

    limited = tonstad.changed(limits=tonstad.limits.changed(throttle_velocity_m_s=25))
    existing, full = Existing(limited), study.map[-1].condition
    safe, simulator = existing.safe_output(full, losses(study.devices)), existing.at(full, losses(study.devices))
    assert safe.limited_by == "throat velocity"
    assert velocity(simulator, safe.load, study.devices) <= 25 < velocity(simulator, safe.load + 0.02, study.devices)
    chosen = retrofit_study(limited).devices
    assert 24 < velocity(existing.at(full, losses(chosen)), 1.0, chosen) <= 25


def test_plain_plant_with_defaults(case):
    found = retrofit_study(case("torpa-sst").changed(retrofit=Retrofit()))
    assert found.after.trough > found.before.trough and found.appraisal is None and len(found.map) == 1


def test_the_throttled_plant_is_judged_on_the_whole_basis(case):
    plant = case("torpa-2cst").changed(retrofit=Retrofit())
    found = judged_retrofit(plant)
    throttled = with_throttles(plant, {each.site: (each.inflow, each.outflow) for each in found.devices})
    assert (found.verdict.reason is None) == assess(throttled).passes
    assert len(found.verdict.cases) > 3 and not found.verdict.caution


@pytest.mark.parametrize(("failure", "headline"), [(None, "Build the throttles"), ("It drains.", "Restrict operation")])
def test_the_chapter_ends_in_a_decision(study, failure, headline):
    existing = SimpleNamespace(id="existing", is_sound=False, reason="It spills.")
    verdict = BasisVerdict(failure, {"Shutdown": True, "Restart": failure is None})
    decision = decide(SimpleNamespace(results=[existing], retrofit=study._replace(verdict=verdict)))
    assert decision.headline.startswith(headline) and "Today: It spills." in decision.changes


def test_no_throttle_is_chosen_where_nothing_can_run(case):
    found = retrofit_study(case("torpa-sst").changed(retrofit=Retrofit(least_steady_level_m=706.0999)))
    assert found.after is None and found.reason and not found.devices
    assert found.map[0].before.power_mw is None


def test_a_start_up_limits_the_throttle(case):
    plant = case("torpa-sst").changed(retrofit=Retrofit(pressure_rise=1, max_loss_ratio=4))
    (device,) = retrofit_study(plant).devices
    built = with_throttles(plant, {device.site: (device.inflow, device.outflow)})
    assert 0 < simulate(built, "startup").summary["conduits"]["headrace"]["min_crown_pressure_m"] < 5


@pytest.mark.parametrize("failure", [None, "It drains."])
def test_the_page_gives_a_net_present_value_only_for_throttles_that_pass(study, tonstad, failure):
    chapter = SimpleNamespace(plant=tonstad, retrofit=study._replace(verdict=BasisVerdict(failure, {})))
    (section,) = retrofit(chapter, {})
    config = load_config(None, frozenset({"html"}))
    given = {"chapter": chapter, "figures": draw(section.figures), "printed": False} | section.context
    page = render(config, section.template, **given)
    assert page.count("<figure") == 4 and "None" not in page
    assert ("14.41" in page) == (failure is None) and f">{18.92 / 13.332:.2f}<" in page


def test_a_cone_that_does_not_fit_is_not_offered():
    assert cone(0.02, 35, greatest_diameter=2) is None


@pytest.mark.parametrize("last", [0, 1, 37, 100])
@pytest.mark.parametrize("guess", [0, 36, 100])
def test_last_passing(last, guess):
    assert last_passing(lambda i: i <= last, 100, guess) == last


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    tank 2: {", "    tank 9: {", "is no tank site"),
        ("    tank 2: {", "    tailrace tank: {", "no existing open tank in the headrace"),
        ("level_m: 466.5", "level_m: 566.5", "outside the tank"),
        ("[482, 486,", "[382, 486,", "above the crown"),
        ("[482, 486,", "[{Ousdal: 490}, 486,", "one level for each of Ousdal, Homstøl"),
    ],
)
def test_faults_in_the_section(tmp_path, old, new, message):
    (tmp_path / "p.yaml").write_text(TONSTAD.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        load_plant(tmp_path / "p.yaml", retrofit_problems)
