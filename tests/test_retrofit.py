"""The retrofit study, and the figures of Gomsrud (2015)."""

import math
import pickle
from types import SimpleNamespace

import pytest
from conftest import Here
from pinned_tanks import at_site

from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.throttles import cone, cone_losses
from atlas.limits.applied import limits_on
from atlas.limits.levels import Submergence
from atlas.limits.throttle import opening_of
from atlas.pipeline.plant import study_plant
from atlas.plant.basis import DesignBasis, Limits
from atlas.plant.elements import Reservoir, Unit
from atlas.plant.errors import InputError
from atlas.plant.model import Economics, Retrofit, ThrottleLocation
from atlas.plant.retrofit import retrofit_problems
from atlas.plant.tanks import OpenTank
from atlas.report.config import load_config
from atlas.report.pages import render
from atlas.report.section import draw
from atlas.report.sections.choice.decision import decide
from atlas.report.sections.existing.remedies import remedies
from atlas.report.sections.existing.retrofit import retrofit
from atlas.resources import shipped
from atlas.results.runs import OperatingCondition
from atlas.results.studies.retrofit import BasisVerdict
from atlas.runtime.tasks import Tasks
from atlas.studies.load_case import simulate
from atlas.studies.retrofit.remedies import remedy_study
from atlas.studies.retrofit.runs import Existing, last_passing, with_throttles
from atlas.studies.retrofit.throttle import device, judged, retrofit_study
from atlas.validation import gomsrud
from atlas.verification.assessment import assess

ONE_TRIP = DesignBasis(name="One trip", load_cases=[{"name": "trip", "events": [{"action": "trip"}]}])
TONSTAD = shipped("plants") / "tonstad.yaml"


@pytest.fixture(scope="module")
def tonstad():
    """With the linear closure that Gomsrud designs for. Like his study, it sets no limit on the throttles."""
    plant = load_plant(TONSTAD, retrofit_problems)
    free = {"throttle_velocity_m_s": 100, "throttle_cavitation_index": 0.01, "throttle_within_upsurge": False}
    plant = plant.changed(limits=plant.limits.changed(**free))
    plant = plant.mapped(Unit, lambda unit: unit.changed(closing_law=None, closing_time_s=12, opening_time_s=154))
    seats = {site: seat.changed(throat_diameter_m=None) for site, seat in plant.retrofit.throttles.items()}
    asked = plant.retrofit.changed(throttles=seats, reservoir_levels_m=(482, 497.6), creek_inflows_m3s=(0,))
    return plant.changed(retrofit=asked.changed(lowest_level_m=456.6))  # the downsurge that today's rule accepts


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
    for each, widest in zip(study.devices, (3.2, 3.2, 4), strict=True):
        shape = each.opening
        assert shape.device == "cone" and shape.mouth_diameter <= widest
        losses = cone_losses(shape.throat_diameter, shape.mouth_diameter, each.angle_deg, each.duct_area)
        assert losses == pytest.approx((each.inflow, each.outflow))
        assert shape.throat_diameter == pytest.approx(1.5, abs=0.15)  # as Gomsrud chose, by another rule


def test_safe_output_is_the_last_load_that_passes(study, tonstad):
    low, high = study.map
    assert low.before.limited_by == "downsurge" and low.after.power_mw > low.before.power_mw + 50
    assert high.before == high.after and high.after.limited_by == "full load"
    existing = Existing(tonstad)
    simulator = existing.at(low.condition)
    safe, unsafe = (
        existing.trough(existing.shutdown(simulator, low.before.load + x, existing.for_downsurge)) for x in (0, 0.01)
    )
    assert unsafe < 456.6 <= safe


def test_the_throttles_and_the_safe_output_keep_the_limit_on_the_throats_velocity(study, tonstad):
    def velocity(simulator, load, devices):
        run = existing.shutdown(simulator, load, existing.for_downsurge)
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
    found = judged(plant, retrofit_study(plant))
    throttled = with_throttles(plant, {each.site: (each.inflow, each.outflow) for each in found.devices})
    assert (found.verdict.reason is None) == assess(throttled).passes
    assert len(found.verdict.cases) > 3 and not found.verdict.caution


def test_gomsruds_cones_are_checked_as_he_designed_them():
    plant = load_plant(TONSTAD, retrofit_problems)
    first, _, third = (device(Existing(plant), site, 0.0) for site in plant.retrofit.throttles)
    assert (first.opening.throat_diameter, third.opening.mouth_diameter) == (1.45, 4)
    assert (0.5 / first.inflow, 0.5 / first.outflow) == pytest.approx((25, 17), rel=0.03)  # his Cv, Table 4.1


def test_the_retrofits_lowest_level_is_the_limit_of_the_design_basis_too(tonstad):
    limits = {check.subject: each.limit for check, each in limits_on(Hydraulics(tonstad), [Submergence]).items()}
    assert [limits[f"tank {i}"] for i in (1, 2, 3)] == pytest.approx([456.6] * 3) and limits["tailrace tank"] < 50


def test_the_throttles_are_a_remedy_at_the_price_of_their_economics(case):
    plant = case("new-plant").changed(design_basis=ONE_TRIP, limits=Limits(design_pressure_factor=1.6, thoma_factor=1))
    shaft = OpenTank(type="open", diameter_m=12, floor_m=562, top_m=627, riser=False)
    worth = Economics(currency="NOK", throttle_cost={"cone": 1e5}, outage_cost=2e4, annual_benefit=0)
    asked = Retrofit(economics=worth, reservoir_levels_m=(612,), least_steady_level_m=585)
    plant = at_site(plant, existing=shaft).changed(retrofit=asked)
    found = remedy_study(plant, (), retrofit_study(plant))
    assert found.unchanged.reason and found.throttles.reason is None and not found.rejected
    assert (found.chosen.kinds, found.chosen.cost) == (("retrofit-throttles",), 1.2e5)
    assert assess(found.chosen.design).passes
    # Full load keeps the steady level only from this headwater level up, to its last decimal.
    rough = OperatingCondition("lowest", friction=ONE_TRIP.uncertainty.friction[1])
    model = Hydraulics(found.chosen.design)
    assert 585 <= model.steady(rough).heads[model.layout.node(model.site("upstream"))] < 585.1
    assert f"{next(model.plant.all(Reservoir)).lowest_m:g} m a.s.l. or higher" in found.premises[0]


def test_throttles_that_fail_stand_beside_a_lower_chamber_on_the_pages(case):
    """A throttle above the steady level is of no help in a load acceptance."""
    loading = DesignBasis(name="Loading", load_cases=[{"name": "on", "start": "rest", "events": [{"action": "open"}]}])
    seat = ThrottleLocation(level_m=600, throat_diameter_m=3, max_cone_diameter_m=6)
    shaft = OpenTank(type="open", diameter_m=8, floor_m=562, top_m=648, riser=False)
    plant = at_site(case("new-plant"), existing=shaft).changed(design_basis=loading, limits=Limits(thoma_factor=1))
    plant = plant.changed(retrofit=Retrofit(throttles={"upstream": seat}, reservoir_levels_m=(612,)))
    file = SimpleNamespace(id="p", plant=plant.changed(variants=("existing",)), sha256="", warnings=[], settings=())
    chapter, _ = study_plant(file, {}, (), 0, Tasks(Here(), None, lambda *_: None))
    study = chapter.remedy_study
    assert [each.kinds for each in study.rejected] == [("retrofit-throttles",)]
    assert ("lower-chamber",) in [each.kinds for each in study.remedies]
    assert chapter.retrofit.verdict.reason == study.rejected[0].reason and "submergence" in study.rejected[0].reason
    assert decide(chapter).headline.startswith("The existing tank fails: ")
    (section,) = remedies(chapter, {})
    page = render(load_config(None, frozenset({"html"})), section.template, chapter=chapter, **section.context)
    assert "With the throttles alone" in page and "Add a lower chamber" in page and "None<" in page


def test_no_throttle_is_chosen_where_nothing_can_run(case):
    found = retrofit_study(case("torpa-sst").changed(retrofit=Retrofit(least_steady_level_m=706.0999)))
    assert found.after is None and found.reason and not found.devices
    assert found.map[0].before.power_mw is None


def test_a_start_up_limits_the_throttle(case):
    plant = case("torpa-sst").changed(retrofit=Retrofit(pressure_rise=1, max_loss_ratio=4))
    (one,) = retrofit_study(plant).devices
    built = with_throttles(plant, {one.site: (one.inflow, one.outflow)})
    assert 0 < simulate(built, "startup").summary["conduits"]["headrace"]["min_crown_pressure_m"] < 5


@pytest.mark.parametrize("failure", [None, "It drains."])
def test_the_page_gives_a_net_present_value_only_for_throttles_that_pass(study, tonstad, failure):
    chapter = SimpleNamespace(
        plant=tonstad, remedy_study=None, retrofit=study._replace(verdict=BasisVerdict(failure, {}))
    )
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
        (", throat_diameter_m: 1.47", "", "needs a throat_diameter_m, as tank 1 has one"),
        ("throat_diameter_m: 1.47", "throat_diameter_m: 4", "must be less than max_cone_diameter_m"),
        ("[482, 486,", "[382, 486,", "above the crown"),
        ("[482, 486,", "[{Ousdal: 490}, 486,", "one level for each of Ousdal, Homstøl"),
    ],
)
def test_faults_in_the_section(tmp_path, old, new, message):
    (tmp_path / "p.yaml").write_text(TONSTAD.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        load_plant(tmp_path / "p.yaml", retrofit_problems)
