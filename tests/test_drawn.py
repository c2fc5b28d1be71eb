"""A plant file takes what the drawing says, and the results answer in the same terms."""

import math

import pytest

import atlas
from atlas.files.loading import dump, load_plant
from atlas.hydraulics.changes import with_tank_size
from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import TankSite
from atlas.plant.errors import InputError
from atlas.sizing.changes import with_higher_top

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
