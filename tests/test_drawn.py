"""A plant file takes what the drawing says, and the results answer in the same terms."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import atlas
from atlas.api import study
from atlas.commands.console import simulation_text
from atlas.commands.plant_text import plant_text
from atlas.commands.variant_text import variant_line
from atlas.engine.batch.runs import Drive, Runs, Stroke
from atlas.engine.batch.simulation import run_batch
from atlas.files.inputs import load_variants
from atlas.files.loading import dump, load_plant
from atlas.hydraulics.changes import with_tank_size, with_throttle_factor
from atlas.hydraulics.model import Hydraulics
from atlas.limits.throttle import opening_of
from atlas.plant.elements import Conduit, TankSite, Unit
from atlas.plant.errors import InputError, InputWarning
from atlas.report.drawings.plan import plan
from atlas.report.drawings.section import section
from atlas.report.drawings.subject import subject_of
from atlas.results.runs import OperatingCondition
from atlas.sizing.changes import conditions_between, with_higher_top
from atlas.sizing.measure import works_at
from atlas.sizing.space import DesignSpace, Key
from atlas.studies.load_case import simulate
from atlas.verification.assessment import assess

pytestmark = pytest.mark.filterwarnings("error::atlas.plant.errors.InputWarning")
G = 9.81
SHAFT = "diameter_m: 13, floor_m: 44, top_m: 130"
PLANT = """name: Drawn
waterway:
  - {{reservoir: lake, level_m: 100}}
  - {{conduit: tunnel, length_m: 3000, {tunnel}, invert_m: [80, 40]}}
  - {{tank_site: shaft, {site}existing: {{type: open, {tank}}}}}
  - {{conduit: penstock, length_m: 80, diameter_m: 3.5, darcy: 0, invert_m: [40, -2]}}
  - {{unit: G, discharge_m3s: 30, elevation_m: 0, closing_time_s: 6, {unit}}}
  - {{reservoir: sea, level_m: 0}}
design_basis: {{name: one case, load_cases: [{{name: shutdown, events: [{{action: close}}]}}]}}
{more}"""


@pytest.fixture
def drawn(tmp_path):
    def load(tank=SHAFT, site="", tunnel="diameter_m: 4, darcy: 0", unit="type: valve", more="", settings=None):
        text = PLANT.format(tank=tank, site=site and f"{site}, ", tunnel=tunnel, unit=unit, more=more)
        (tmp_path / "p.yaml").write_text(text, encoding="utf-8")
        return atlas.load_plant(tmp_path / "p.yaml", settings)

    return load


@pytest.fixture
def reread(tmp_path):
    def load(plant):
        (tmp_path / "again.yaml").write_text(dump(plant), encoding="utf-8")
        return load_plant(tmp_path / "again.yaml")

    return load


def tank_of(plant):
    return next(plant.all(TankSite)).existing


def upsurge(plant):
    return atlas.simulate(plant, "shutdown", duration=150).attrs["tanks"]["shaft"]["max_level_m"] - 100


def free_amplitude(area):
    """Q·√(L/(g·A_tunnel·A)), without friction."""
    return 30 * math.sqrt(3000 / (G * 4 * math.pi * area))


def test_a_shaft_by_its_diameter_surges_as_the_closed_form_says(drawn):
    assert upsurge(drawn()) == pytest.approx(free_amplitude(132.73), rel=0.005)


def test_a_shaft_keeps_its_keys_while_it_is_round(drawn, reread):
    plant = drawn()
    assert "profile" not in dump(plant) and reread(plant) == plant
    higher, wider = (tank_of(reread(each)) for each in (with_higher_top(plant, "shaft", 5.1), with_tank_size(plant, 2)))
    assert (higher.diameter_m, higher.top_m, higher.profile[-1][0]) == (13, 135.1, 135.1)
    assert wider.profile[0] == pytest.approx((44, 265.46), abs=0.01)


def test_a_shaft_by_its_diameter_is_one_shaft_however_wide_or_steep(drawn):
    for slope in (90, 30):
        model = Hydraulics(drawn(f"diameter_m: 60, floor_m: 44, top_m: 130, slope_deg: {slope}"))
        (shaft,) = model.tanks["shaft"].form.cavities(model.construction)
        assert shaft.plan.text == "Ø 60.00 m"


def test_a_setting_gives_the_top_of_a_profile_of_one_area(drawn):
    tank = tank_of(drawn("profile: [[44, 132.7], [130, 132.7]]", settings={"shaft.existing.top_m": 135}))
    assert tank.profile[-1] == pytest.approx((135, 132.7))
    with pytest.raises(InputError, match="belongs to a shaft of one area"):
        drawn("profile: [[44, 132.7], [130, 200]]", settings={"shaft.existing.top_m": 135})


@pytest.mark.parametrize(
    ("tank", "said"),
    [
        ("riser: true", "profile: is missing; give it, or diameter_m"),
        ("diameter_m: 13, top_m: 130", "floor_m: is missing"),
        ("diameter_m: 13, floor_m: 44, top_m: 40", "top_m: must lie above floor_m"),
        ("diameter_m: 13, floor_m: 44, top_m: 86", "top_m: has its top at 86 m"),
        (f"{SHAFT}, profile: [[44, 9], [130, 9]]", "diameter_m: says the same as profile"),
    ],
)
def test_a_faulty_shaft_is_refused_by_its_line_and_key(drawn, tank, said):
    with pytest.raises(InputError, match=f"p.yaml:5: tank_site shaft, existing, {said}"):
        drawn(tank)


def foot_of(plant):
    return next(link for link in Hydraulics(plant).network().links if link.name == "tank shaft foot")


@pytest.mark.parametrize("size", ["diameter_m: 3.0", "area_m2: 7.0686"])
def test_an_orifice_with_a_discharge_coefficient(drawn, size):
    plant = drawn(f"{SHAFT}, throttle: {{{size}, discharge_coefficient: 0.62}}")
    foot, model = foot_of(plant), Hydraulics(plant)
    assert foot.forward == foot.backward == pytest.approx(0.00265, abs=5e-6)
    assert opening_of(model, model.tanks["shaft"]).throat_diameter == pytest.approx(3, abs=1e-4)


def test_an_orifice_tank_surges_as_forchheimers_closed_form_says(drawn):
    """Without friction, a sudden rejection gives (1 − m·z)·e^(m·z) = 1 − m·k·Q², with m = 2g·k·A·A_tunnel/L."""
    k = 1 / (2 * G * (0.62 * math.pi * 1.0**2) ** 2)
    m = 2 * G * k * 132.73 * 4 * math.pi / 3000
    expected = brentq(lambda z: (1 - m * z) * math.exp(m * z) - (1 - m * k * 30**2), 0.1, 30)
    plant = drawn(
        f"{SHAFT}, throttle: {{diameter_m: 2, discharge_coefficient: 0.62}}", settings={"G.closing_time_s": 1}
    )
    assert upsurge(plant) == pytest.approx(expected, rel=0.01)


def test_a_small_orifice_without_a_coefficient_has_that_of_a_sharp_edge(drawn, reread):
    plant = drawn(f"{SHAFT}, throttle: {{area_m2: 0.5}}")
    foot = foot_of(plant)
    for k in (foot.forward, foot.backward):
        assert 1 / (0.5 * math.sqrt(2 * G * k)) == pytest.approx(0.6, abs=0.02)
    assert reread(plant) == plant
    assert foot_of(with_throttle_factor(plant, 2)).forward == pytest.approx(2 * foot.forward)


def test_a_setting_puts_an_orifice_in_place_of_the_losses(drawn):
    tank = f"{SHAFT}, throttle: {{inflow_s2_m5: 1, outflow_s2_m5: 1}}"
    assert tank_of(drawn(tank, settings={"shaft.existing.throttle.area_m2": 4})).throttle.orifice_area == 4


@pytest.mark.parametrize(
    ("throttle", "said"),
    [
        ("discharge_coefficient: 0.6", "diameter_m: is missing"),
        ("diameter_m: 3, area_m2: 7", "area_m2: says the same"),
        ("diameter_m: 3, inflow_zeta: 2", "inflow_zeta: follows from the orifice"),
        ("diameter_m: 30", "diameter_m: gives an orifice of 706.9 m², wider than the 132.7 m²"),
    ],
)
def test_a_faulty_orifice_is_refused(drawn, throttle, said):
    with pytest.raises(InputError, match=f"p.yaml:5: .*throttle, {said}"):
        drawn(f"{SHAFT}, throttle: {{{throttle}}}")


TURBINE = "type: francis, power_mw: 27, speed_rpm: 300"


@pytest.mark.parametrize(
    "inertia", ["inertia_kg_m2: 200000", "inertia_kg_m2: 200 t·m²", "gd2_t_m2: 800", "wr2_lb_ft2: 4746000"]
)
def test_inertia_gives_the_starting_time_of_the_handbooks(drawn, inertia):
    """Ta = GD²·n²/(365·P), with GD² in t·m² and P in kW."""
    plant = drawn(unit=f"{TURBINE}, {inertia}")
    data = Hydraulics(plant).unit_data["G"]
    assert data.starting_time == pytest.approx(800 * 300**2 / (365 * 27_000), rel=1e-3)
    assert "starting time" not in " ".join(data.assumptions)
    assert "starting time Ta of 7.31 s" in plant_text(plant)


def test_a_starting_time_takes_the_place_of_the_inertia(drawn, reread):
    unit = f"{TURBINE}, gd2_t_m2: 800"
    plant = drawn(unit=unit)
    heavier = plant.mapped(Unit, lambda each: each.changed(starting_time_s=9))
    assert reread(heavier) == drawn(unit=unit, settings={"G.starting_time_s": 9})
    (condition,) = conditions_between(plant, heavier)
    assert {edit.key for edit in condition.edits} == {"starting_time_s", "gd2_t_m2"}


@pytest.mark.parametrize(
    ("unit", "said"),
    [
        ("type: francis, gd2_t_m2: 800", "speed_rpm: is missing"),
        (f"{TURBINE}, gd2_t_m2: 800, starting_time_s: 7", "gd2_t_m2: says the same"),
        (f"{TURBINE}, gd2_t_m2: 800000", "gd2_t_m2: gives a starting time of .*check its unit"),
    ],
)
def test_a_faulty_inertia_is_refused(drawn, unit, said):
    with pytest.raises(InputError, match=f"p.yaml:7: unit G, {said}"):
        drawn(unit=unit)


def test_a_horseshoe_by_its_diameter(drawn):
    """The standard horseshoe has A = 0.8293·D² and R = 0.2538·D."""
    tunnel = next(drawn(tunnel="diameter_m: 6, shape: horseshoe, darcy: 0").all(Conduit))
    assert (tunnel.area, tunnel.height, tunnel.hydraulic_radius) == pytest.approx((29.85, 6, 1.523), rel=5e-4)
    with pytest.raises(InputError, match="diameter_m: describes a circle or a horseshoe"):
        drawn(tunnel="diameter_m: 6, shape: rectangular, darcy: 0")


def test_a_surveyors_horseshoe_keeps_its_shape_and_its_loss(tmp_path):
    rows = "RD,Invert EL (m),Finished dia (m),Shape,Zeta", "0+000,80,6,Horseshoe,1", "1+000,70,5,,", "3+000,40,,,"
    (tmp_path / "survey.csv").write_text("\n".join(rows))
    text = PLANT.format(tank=SHAFT, site="", tunnel="darcy: 0", unit="type: valve", more="")
    text = text.replace("conduit: tunnel, length_m: 3000", "conduits: tunnel, table: survey.csv")
    (tmp_path / "p.yaml").write_text(text.replace(", invert_m: [80, 40]", ""))
    first, second, _ = load_plant(tmp_path / "p.yaml").all(Conduit)
    assert (first.area, second.area) == pytest.approx((29.85, 20.73), abs=0.01)
    assert first.local_loss == pytest.approx(1 / (2 * G * 29.85**2), rel=1e-3)


def test_a_setting_changes_a_value_by_a_percentage(drawn):
    law = {"G.closing_law": [[0, 1], [2, 0.3], [10, 0]], "G.closing_time_s": "+20%"}
    relative = {"G.discharge_m3s": "+15%", "tunnel.wave_speed_m_s": "-10 %", "shaft.existing.diameter_m": "+2,5%"}
    absolute = {"G.discharge_m3s": 34.5, "tunnel.wave_speed_m_s": 1080, "shaft.existing.diameter_m": 13.325}
    assert drawn(settings=relative | law) == drawn(settings=absolute | law | {"G.closing_time_s": 12})
    assert drawn(settings={"limits.overspeed": "50%"}).limits.overspeed == 0.5


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("tunnel.strickler", "+15%", "has no value in the file"),
        ("tunnel.invert_m", "+15%", "is not one number"),
        ("tunnel.length_m", "-100%", "is 0, but must be above 0"),
    ],
)
def test_a_percentage_that_cannot_apply_is_refused(drawn, key, value, said):
    with pytest.raises(InputError, match=f"{key}.*{said}"):
        drawn(settings={key: value})


def test_simulate_prints_the_overspeed(drawn):
    plant = drawn(unit=f"{TURBINE}, gd2_t_m2: 800", more="load_cases: [{name: off, events: [{action: trip}]}]")
    tripped = simulate(plant, "off", duration=10)
    rise = 100 * (tripped.trace.columns["speed", "G"].max() - 1)
    assert rise > 20 and f"\nOverspeed of G: {rise:.1f} %\n" in simulation_text(tripped)
    assert "Overspeed" not in simulation_text(simulate(plant, "shutdown", duration=10))


TALL = """name: Tall narrow shaft
waterway:
  - {reservoir: lake, level_m: 300}
  - {conduit: tunnel, length_m: 1200, diameter_m: 3, darcy: 0.015, invert_m: [280, 34.6]}
  - {tank_site: shaft, existing: {type: open, profile: [[37.6, 7.069], [370, 7.069]]}}
  - {conduit: penstock, length_m: 200, diameter_m: 3, darcy: 0.015, invert_m: [34.6, -2]}
  - {unit: V, type: valve, discharge_m3s: 20, elevation_m: 0, closing_time_s: 4}
  - {reservoir: outlet, level_m: 0}
"""


def head_at_the_valve(plant, duration):
    found = simulate(plant, "shutdown", duration=duration).summary["units"]["V"]
    return found["max_head_m"], found["min_head_m"]


def test_a_tall_shaft_without_its_inertia_is_warned_of(tmp_path):
    """The right head at the valve is 338.9 ± 2 m."""
    (path := tmp_path / "p.yaml").write_text(TALL)
    with pytest.warns(InputWarning, match="p.yaml:5: tank_site shaft, existing, riser: .* about 18.9 m .*riser: true"):
        atlas.load_plant(path)
    heads = []
    for riser in ("false", "true"):  # neither is warned of
        path.write_text(TALL.replace("type: open", f"type: open, riser: {riser}"))
        heads.append(head_at_the_valve(atlas.load_plant(path), 8)[0])
    assert heads == [pytest.approx(328.27, abs=0.1), pytest.approx(338.9, abs=2)]


PLUGGED = """name: Plugged adit
waterway:
  - {reservoir: pond, level_m: 150}
  - {conduit: pipe, length_m: 600, diameter_m: 2, darcy: 0, wave_speed_m_s: 1000, invert_m: -1.0}
  - junction: tee
  - {conduit: last, length_m: 100, diameter_m: 2, darcy: 0, wave_speed_m_s: 1000, invert_m: -1}
  - {unit: V, type: valve, discharge_m3s: 6, elevation_m: 0, closing_time_s: 2}
  - {reservoir: outlet, level_m: 0}
design_basis: {name: one case, load_cases: [{name: shutdown, events: [{action: close}]}]}
branches:
  - - junction: tee
    - {conduit: adit, length_m: 300, diameter_m: 2.5, darcy: 0, wave_speed_m_s: 1000, invert_m: -1}
"""


def test_a_dead_end_reflects_the_water_hammer(tmp_path):
    (path := tmp_path / "p.yaml").write_text(PLUGGED)
    with pytest.warns(InputWarning, match="p.yaml:12: conduit adit: is simulated as a dead end"):
        bare = atlas.load_plant(path)
    path.write_text(PLUGGED + "    - {gate: plug, open: false}\n")
    for plant in (bare, atlas.load_plant(path)):
        assert head_at_the_valve(plant, 10) == pytest.approx((276.84, 24.83), abs=0.1)
        assert assess(plant).highest_unit_head > 276.7


def test_a_basin_without_a_slot_keeps_its_water(drawn):
    basin = "basin: {floor_m: 102, area_m2: 400, weir: {crest_m: 108, length_m: 20}"
    plants = [drawn(f"{SHAFT}, {basin}{slot}}}") for slot in ("", ", slot_width_m: 0.000001")]
    without, narrow = (atlas.simulate(plant, "shutdown", duration=300) for plant in plants)
    level = without["shaft basin.level_m"]
    assert level.iloc[-1] == pytest.approx(level.max()) and 103 < level.max() < 108
    assert level.max() == pytest.approx(narrow["shaft basin.level_m"].max(), abs=0.01)
    assert assess(plants[0]).highest_unit_head > 108


def space_of(plant, name):
    return DesignSpace(plant, load_variants()[name], plant.sizing.get(name))


@pytest.mark.parametrize(("name", "surface"), [("sst", 132.73), ("2cst", 132.73), ("inclined", None)])
def test_a_shaft_is_pinned_by_its_diameter(drawn, name, surface):
    space = space_of(drawn(more=f"sizing: {{{name}: {{shaft_diameter_m: 13}}}}"), name)
    model = Hydraulics(space.plant(sizes := space.starts()[0]))
    assert ("shaft", "shaft_area_m2") not in space.free and space.is_pinned(Key("shaft", "shaft_area_m2"))
    assert surface is None or sizes["shaft", "shaft_area_m2"] == pytest.approx(surface, abs=0.01)
    assert model.tanks["shaft"].form.cavities(model.construction)[0].plan.text == "Ø 13.00 m"


@pytest.mark.parametrize("pin", ["shaft_count: 1", "shaft_diameter_m: {min: 5}"])
def test_a_shaft_is_held_to_one_shaft(drawn, pin):
    space = space_of(drawn(more=f"construction: {{greatest_shaft_diameter_m: 10}}\nsizing: {{sst: {{{pin}}}}}"), "sst")
    assert space.dimensions["shaft", "shaft_area_m2"].high == pytest.approx(78.54, abs=0.01)


@pytest.mark.parametrize(
    ("pins", "said"),
    [
        ("shaft_diameter_m: 13, shaft_area_m2: 130", "shaft_diameter_m: says the same"),
        ("shaft_diameter_m: 90", "shaft_diameter_m: is wider than .*greatest_shaft_diameter_m"),
        ("shaft_count: 2", "shaft_count: can only be 1"),
        ("shaft_count: 1, shaft_area_m2: 9000", "shaft_count: cannot be met"),
    ],
)
def test_pins_that_contradict_are_refused(drawn, pins, said):
    with pytest.raises(InputError, match=f"p.yaml:10: sizing, sst, {said}"):
        drawn(more=f"sizing: {{sst: {{{pins}}}}}")


ORIFICE = f"{SHAFT}, throttle: {{diameter_m: 3, discharge_coefficient: 0.62}}"
LENIENT = "limits: {design_pressure_factor: 2, thoma_factor: 1}"


def test_results_give_diameters_and_the_discharge_coefficient(drawn):
    result = study(drawn(ORIFICE, tunnel="diameter_m: 4, darcy: 0.03", more=LENIENT), "existing")
    assert result.drawn == pytest.approx((13, 1, 3, 7.0686, 0.002654, 0.002654, 0.62, 0.62), rel=2e-4)
    assert "Shaft Ø 13.0 m, throttle Ø 3.00 m with Cd 0.62;" in variant_line("Drawn", result)


SLOT = "gate_slot: {area_m2: 12, open_area_m2: 2}"


@pytest.mark.parametrize("coefficient", ["", ", discharge_coefficient: 0.62"])
def test_a_gate_slot_adds_its_surface_and_its_opening(drawn, coefficient):
    plant = drawn(f"profile: [[44, 120], [130, 120]], throttle: {{area_m2: 3{coefficient}}}", SLOT)
    whole = drawn(f"profile: [[44, 132], [130, 132]], throttle: {{area_m2: 5{coefficient}}}")
    assert upsurge(plant) == pytest.approx(upsurge(whole), rel=0.002)
    assert foot_of(with_throttle_factor(plant, 2)).forward == pytest.approx(2 * foot_of(plant).forward)


def test_a_gate_slot_belongs_to_every_open_tank_that_is_sized(drawn, reread):
    for name in ("sst", "throttled", "dst", "long-chamber"):
        space = space_of(drawn(site=SLOT), name)
        slotted = reread(space.plant(space.starts()[0]))
        bare = slotted.mapped(TankSite, lambda site: site.changed(gate_slot=None))
        tank, other = (Hydraulics(each).tanks["shaft"] for each in (slotted, bare))
        assert sum(body.profile[0][1] for body in tank.bodies) == pytest.approx(
            12 + sum(b.profile[0][1] for b in other.bodies)
        )
        assert tank.excavation.total - other.excavation.total == pytest.approx(12 * (tank.top - 44))
        assert not tank.tank.throttle or tank.losses[0] < tank.tank.throttle.inflow
    space = space_of(drawn(site=SLOT), "acst")
    assert Hydraulics(reread(space.plant(space.starts()[0]))).tanks["shaft"].slot is None


def test_a_gate_slot_is_priced_and_drawn(drawn):
    result = study(drawn(ORIFICE, f"{SLOT}, proposed: true", "diameter_m: 4, darcy: 0.03", more=LENIENT), "existing")
    assert [row.amount for row in result.cost.rows if row.item == "Gate slot"] == [pytest.approx(12 * 86)]
    outline = subject_of(result, result.tanks[0]).outline
    assert plan(outline).union("TANK").area == pytest.approx(132.73 + 12, rel=1e-3)
    assert ("Gate slot", "12 m²", "2 m² open") in [each.lines for each in section(outline).callouts]


@pytest.mark.parametrize(
    ("law", "smooth", "rough"),
    [("manning_n", 0.012, 0.016), ("strickler", 80, 60), ("darcy", 0.01, 0.03), ("roughness_mm", 0.1, 3)],
)
def test_a_conduit_has_its_own_ends_of_friction(drawn, reread, law, smooth, rough):
    def loss(friction, factor=1):
        model = Hydraulics(reread(drawn(tunnel=f"diameter_m: 4, {law}: {friction}")))
        return model.waterway(OperatingCondition(friction=factor)).pipes[0].loss

    for factor, alone in ((0.85, smooth), (1, (smooth + rough) / 2), (1.15, rough)):
        assert loss([smooth, rough], factor) == pytest.approx(loss(alone))


def test_both_time_loops_run_a_conduits_own_friction(drawn):
    """A range gives the upsurge of its smooth end, and the steady level of its rough end."""
    plant = drawn(tunnel="diameter_m: 4, manning_n: [0.011, 0.02]")
    smooth = drawn(tunnel="diameter_m: 4, manning_n: 0.011")
    model = Hydraulics(plant)
    assert assess(plant).level_range(model.tanks["shaft"])[1] == pytest.approx(100 + upsurge(smooth), abs=0.03)
    friction, shut = np.array([0.85, 1.15]), {"unit G": Drive([Stroke(0.0, 0.0)], ((0, 1), (6, 0)))}
    runs = Runs(np.full(2, 150.0), {"unit G": 1.0}, shut, friction=friction)
    runs = runs._replace(pipe_friction=model.bare.friction_corrections(friction))
    found = run_batch([model.network()], 0.05, runs).storages["tank shaft"]
    assert found.highest[0] == pytest.approx(100 + upsurge(smooth), abs=0.05)
    assert found.lowest[1] == pytest.approx(100 - 3000 * (0.02 * 30 / (4 * math.pi)) ** 2, abs=0.05)  # R is 1 m


def test_a_range_of_friction_holds_for_a_table_and_a_taper(drawn, tmp_path):
    taper = drawn(tunnel="diameter_m: 4, end_diameter_m: 5, manning_n: [0.012, 0.016]")
    assert next(taper.all(Conduit)).manning_n == pytest.approx((0.012, 0.016), rel=0.01)
    (tmp_path / "survey.csv").write_text("Chainage,Invert\n0,80\n3000,40\n")
    text = PLANT.format(tank=SHAFT, site="", tunnel="diameter_m: 4, strickler: [60, 80]", unit="type: valve", more="")
    text = text.replace("conduit: tunnel, length_m: 3000", "conduits: tunnel, table: survey.csv")
    (tmp_path / "p.yaml").write_text(text.replace(", invert_m: [80, 40]", ""))
    assert next(load_plant(tmp_path / "p.yaml").all(Conduit)).strickler == (60, 80)


def test_a_range_of_friction_that_would_not_be_run_is_refused(drawn):
    with pytest.raises(InputError, match=r"p.yaml:4: conduit tunnel, darcy: is a range, but the plant's"):
        drawn(tunnel="diameter_m: 4, darcy: [0.01, 0.02]", more="uncertainty: {friction: [1, 1]}")


@pytest.mark.parametrize("ground", ["", "ground_level_m: 150", "ground_level_m: 400"])
@pytest.mark.parametrize("roofed", [True, False])
def test_a_shaft_is_roofed_or_open_as_the_file_says(drawn, ground, roofed):
    works = works_at(Hydraulics(drawn(f"{SHAFT}, roofed: {roofed}", ground)), "shaft")
    assert works.is_roofed == roofed == any(item.name == "Vent shaft" for item in works.items)


def test_a_roof_without_rock_over_it_is_refused(drawn):
    with pytest.raises(InputError, match=r"p.yaml:5: .*roofed: needs rock up to"):
        drawn(f"{SHAFT}, roofed: true", "ground_level_m: 131")
