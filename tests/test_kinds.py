"""The kinds of tank beyond the core, and the remedies for small plants."""

import doctest
import math
from dataclasses import replace

import pytest
from conftest import ROOT, study, with_only, with_restart, with_shutdown

from atlas.files.inputs import load_variants
from atlas.files.loading import dump, load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.throttles import orifice_loss
from atlas.limits import bubbles
from atlas.plant.elements import Conduit, TankSite, Unit
from atlas.plant.presets import indicative_prices
from atlas.sizing.space import DesignSpace
from atlas.studies.choice.chapter import chapter, chosen_variants
from atlas.studies.load_case import simulate
from atlas.tanks.kinds import kinds
from atlas.verification.assessment import assess

KNOWN = load_variants()
TANKS = [name for name, variant in KNOWN.items() if variant.kind in kinds()]


@pytest.mark.parametrize("name", TANKS)
def test_every_kind_builds_a_tank_with_any_dimension_at_its_least(name, case):
    space = DesignSpace(case("new-plant"), KNOWN[name])
    for key, dimension in space.dimensions.items():
        assert space.price(space.starts()[0] | {key: dimension.low}) > 0


@pytest.mark.parametrize("name", TANKS)
def test_every_kind_builds_a_tank_that_survives_its_file_and_holds_its_steady_state(name, case, tmp_path):
    space = DesignSpace(case("new-plant").mapped(TankSite, lambda site: site.changed(ground_level_m=None)), KNOWN[name])
    design = space.plant(space.starts()[0])
    (tmp_path / "design.yaml").write_text(dump(design), encoding="utf-8")
    assert load_plant(tmp_path / "design.yaml") == design
    heads = simulate(design, "steady").summary["units"]["G1"]
    assert heads["max_head_m"] - heads["min_head_m"] < 1e-4
    assert assess(design).is_sound


def test_the_twin_shafts_have_diameters_of_two_to_one(studied):
    result = studied("twin-shaft")
    tank = result.tanks[0].built.tank
    assert result.feasible
    assert tank.chamber[0][1] == pytest.approx(4 * tank.riser[0][1])
    assert result.figures.tank_volume_m3 == pytest.approx(5 * tank.riser[0][1] * (tank.riser[1][0] - tank.riser[0][0]))


def test_the_vortex_throttle_keeps_its_ratio_and_is_checked_for_suction(studied):
    result = studied("vortex")
    throttle = result.tanks[0].built.tank.throttle
    assert result.feasible
    assert 20 - 1e-6 <= throttle.outflow / throttle.inflow <= 50 + 1e-6
    assert "suction" in {row.check.kind for row in result.checks}
    assert "pulsate" in result.variant.caution


def with_pins(plant, name, **pins):
    """To size all ten dimensions takes long. test_construction.py sizes long chambers without pins."""
    return study(plant.changed(sizing={name: pins}), name, KNOWN[name])


def test_long_chambers_never_pressurise_and_drain_late(case):
    lower = {"lower_gallery_invert_m": 564, "lower_gallery_area_m2": 80}
    upper = {"upper_gallery_invert_m": 630, "upper_gallery_area_m2": 40}
    throttle = {"inflow_loss_m": 5, "outflow_loss_m": 4}
    result = with_pins(case("new-plant"), "long-chamber", shaft_area_m2=25, **lower, **upper, **throttle)
    assert result.feasible
    assert {"gallery_full", "gallery_spill", "gallery_drain"} <= {row.check.kind for row in result.checks}
    lower, upper = result.chambers.galleries
    assert (upper.highest - upper.bed).max() <= 0.9 * upper.gallery.height + 1e-6
    assert len(lower.profiles) > 2
    assert result.chambers.table is not None
    (fall,) = result.chambers.waterfalls
    assert not fall.in_range
    assert "Too large a jet" in fall.method
    assert 595 <= fall.reservoir_level <= 612


def test_the_shower_head_keeps_the_air_out(case):
    lower = {"lower_gallery_invert_m": 562, "lower_gallery_area_m2": 30, "lower_gallery_length_m": 20}
    upper = {"upper_gallery_area_m2": 15, "upper_gallery_length_m": 20}
    result = with_pins(case("new-plant"), "shower-head", inflow_loss_m=25, outflow_loss_m=15, **lower, **upper)
    assert result.feasible
    assert all(fall.in_range and not fall.reaches_tunnel for fall in result.chambers.waterfalls)
    assert next(row.margin for row in result.checks if row.check.kind == "air") >= 0


def test_krespas_device_gives_about_24_m():
    assert bubbles.small_jet_depth(0.18, 5) == pytest.approx(24, abs=1)
    assert doctest.testmod(bubbles) == (0, 1)


def test_a_concept_is_ranked_but_never_recommended(studied, case):
    concept = replace(studied("throttled"), id="idea", variant=KNOWN["semi-air-cushion"])
    ranked = chapter("plant", case("new-plant"), "", [concept, studied("sst")], False)
    assert (ranked.ranking, ranked.recommended) == (["idea", "sst"], "sst")


def test_a_small_sharp_orifice_has_kirchhoffs_contraction():
    contraction = 1 / math.sqrt(2 * 9.81 * orifice_loss(0.1, 1e6, 1e6)) / (math.pi * 0.05**2)
    assert contraction == pytest.approx(math.pi / (math.pi + 2), rel=0.05)


@pytest.fixture(scope="module")
def small():
    return load_plant(ROOT / "plants" / "storvatnet.yaml").changed(variants=None, design_basis="basic")


@pytest.fixture
def usma():
    return with_only(load_plant(ROOT / "plants" / "usma.yaml"), "shutdown", "startup", "load-rejection", of="basic")


@pytest.mark.filterwarnings("ignore::atlas.plant.errors.InputWarning")
def test_with_deflectors_the_pressure_sets_the_needles_and_regulation_the_flywheel(usma):
    result = study(usma, "flywheel", KNOWN["flywheel"])
    rotor, needles = result.dimensions
    assert result.feasible and "pressure" in needles.governed_by and "Frequency" in rotor.governed_by
    assert rotor.value / 3.3 != pytest.approx(needles.value / 10, rel=0.1)  # neither follows from the other


@pytest.mark.filterwarnings("ignore::atlas.plant.errors.InputWarning")
def test_a_shaft_that_lets_the_water_hammer_through_gets_a_condition_and_does_not_fail(usma):
    """Its long column does so in Usma's shallow pipe. Only a shaft several times as wide would hold the waves back."""
    result = study(usma, "inclined", KNOWN["inclined"])
    assert result.verdict == "conditional" and "“GRP PN6” must lie" in result.conditions[0].text


def test_small_plants_get_the_remedies_by_default(small, case):
    assert {"air-vessel", "flywheel", "bypass", "sst"} <= chosen_variants(small, KNOWN, None).keys()
    assert {"air-vessel", "flywheel"}.isdisjoint(chosen_variants(case("new-plant"), KNOWN, None))


def test_a_vessels_wall_carries_its_peak_pressure_and_is_priced_as_steel(small):
    result = study(small.changed(sizing={"air-vessel": {}}), "air-vessel", KNOWN["air-vessel"])
    details, tank = {row.label: row.value for row in result.details}, result.tanks[0].built
    peak = max(simulate(result.design, "startup-shutdown").summary["conduits"].values(), key=lambda c: c["max_head_m"])
    stress = 9810 * (peak["max_head_m"] - tank.floor) * details["Diameter"] / 2 / ((details["Wall"] - 2) / 1000)
    assert stress < 0.85 * 780e6 / 2.4  # a weld factor, and the limit on tensile strength
    assert result.cost.parts["Steel"] == pytest.approx(42.2 * 1000 * details["Steel"])
    assert "Excavation" not in result.cost.parts
    assert result.cost.per_annual_kwh == pytest.approx((result.cost.total - result.cost.parts["Waterway"]) / 6.2e6)


def test_a_wider_conduit_is_the_least_that_meets_the_criteria(small):
    """With the pipe 10 m lower. At the surface, a restart empties its crown at any width."""
    small = with_restart(small).mapped(
        Conduit, lambda pipe: pipe.changed(invert_m=tuple(max(level - 10, 86.1) for level in pipe.inverts))
    )
    result = study(small.changed(sizing={"wider-conduit": {}}), "wider-conduit", KNOWN["wider-conduit"])
    assert result.feasible
    narrower = {"wider-conduit": {"conduit_area_m2": 0.95 * result.dimensions[0].value}}
    assert not study(small.changed(sizing=narrower), "wider-conduit", KNOWN["wider-conduit"]).feasible


def test_an_alternative_may_close_slower_with_a_flywheel_that_it_pays_for(small):
    result = study(small.changed(design_basis="basic"), "wider-conduit", KNOWN["wider-conduit"])
    (unit,) = result.design.all(Unit)
    assert result.feasible and result.comes_out_as == "a wider conduit, with a flywheel" and not result.has_shrunk
    assert unit.closing_time / 10 == pytest.approx(unit.starting_time_s / 13)
    assert result.cost.parts["Steel"] == pytest.approx(42.2 * 2.5 * (unit.starting_time_s - 13) * 1.4e6 / 100**2)


def test_a_bypass_valve_spares_the_rotor_and_costs_water(small):
    result = study(small, "bypass", KNOWN["bypass"], indicative_prices())
    plain = study(small, "none", KNOWN["none"])
    assert result.figures.overspeed_percent < plain.figures.overspeed_percent / 3
    assert result.figures.max_turbine_head_m <= result.design_head
    assert result.cost.parts["Lost energy"] == pytest.approx(0.1 * 6.2e6 * 0.3 * 13.332, rel=1e-3)
    head = result.traces["step-response"].first("head_m")
    assert head.min() + result.figures.pressure_undershoot_m == pytest.approx(head[-1], abs=0.15)


def test_a_throttle_is_priced_by_the_pipe_that_it_sits_on(small):
    result = study(small, "throttled", KNOWN["throttled"], indicative_prices())
    assert result.cost.parts["Throttle"] == pytest.approx(1.44e6 * 1.174 * (math.pi * 0.9**2) / 35, rel=1e-3)


@pytest.mark.parametrize(("top", "price"), [(116, 2300), (140, 1160)])
def test_only_a_slender_inclined_shaft_is_priced_as_a_tunnel(small, top, price):
    pins = {"inclined": {"shaft_area_m2": 200.0, "top_m": top}}
    flat = indicative_prices().changed(shaft_section_m2=None, tunnel_section_m2=None)
    result = study(with_shutdown(small).changed(sizing=pins), "inclined", KNOWN["inclined"], flat)
    assert next(row.rate for row in result.cost.rows if row.item == "Inclined shaft") == price


def test_a_flywheel_slows_the_strokes_in_proportion(small):
    before = Hydraulics(small).unit_data
    result = study(small.changed(sizing={"flywheel": {"starting_time_s": 39}}), "flywheel", KNOWN["flywheel"])
    (unit,), (was,) = result.design.all(Unit), small.all(Unit)
    assert unit.closing_time == pytest.approx(was.closing_time * 39 / before[unit.name].starting_time)
