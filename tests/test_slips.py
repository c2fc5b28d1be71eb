"""A typing slip that leaves a file valid gives a warning at its line, and a sound plant gives none."""

import math
import warnings

import pytest
from conftest import ONE_CASE, ROOT, with_shutdown
from typer.testing import CliRunner

import atlas
from atlas.cli import app
from atlas.constants import GRAVITY
from atlas.files.inputs import load_variants, read_plant
from atlas.files.loading import load_plant, starter
from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import Conduit, Gate
from atlas.plant.errors import InputError, InputWarning
from atlas.plant.full_load import FullLoad
from atlas.plant.layout import Layout, key_of
from atlas.plant.model import Plant
from atlas.results.runs import OperatingCondition

SLIPS = ROOT / "tests" / "data" / "slips"
CLEAN = (SLIPS / "clean.yaml").read_text(encoding="utf-8")
SHIPPED = sorted((ROOT / "plants").glob("*.yaml"))
VARIANTS = load_variants()
PRICES = "prices: {currency: EUR, year: 2026, shaft_per_m3: 300, chamber_per_m3: 160, tunnel_per_m3: 140"
pytestmark = pytest.mark.filterwarnings("ignore::atlas.plant.errors.InputWarning")


@pytest.fixture
def slipped(tmp_path):
    """The path of the clean plant with some texts replaced."""

    def write(changes):
        text = CLEAN
        for old, new in changes.items():
            assert text.count(old) == 1
            text = text.replace(old, new)
        (tmp_path / "plant.yaml").write_text(text, encoding="utf-8")
        return tmp_path / "plant.yaml"

    return write


def added(text):
    return {"level_m: 1043": f"level_m: 1043\n{text}"}


WARNED = {
    "unit-level": ({"elevation_m: 1040": "elevation_m: 104"}, 22, "936 m below conduit penstock"),
    "length-thousands": ({"5250": "5.250", "[1230, 1212]": "1212"}, 8, "write 5250 or 5.25"),
    "length-thousands-unrounded": ({"5250": "52.513", "[1230, 1212]": "1212"}, 8, "write 52513 or 52.5130"),
    "length-in-km": ({"5250": "5.25", "[1230, 1212]": "1212"}, 8, "only 5.25 m from its reservoir"),
    "invert-thousands": ({"[1230, 1212]": "[1.230, 1.212]"}, 11, "1211 m below conduit penstock"),
    "invert-step": ({"[1230, 1212]": "[1230, 1121]"}, 11, "91 m below conduit penstock"),
    "invert-step-across-a-gate": (
        {"[1230, 1212]": "[1230, 1221]", "  - conduit: penstock": "  - gate: g\n  - conduit: penstock"},
        11,
        "9 m above conduit penstock",
    ),
    "intake-too-deep": ({"[1230, 1212]": "[123, 1212]"}, 11, "below reservoir headpond"),
    "intake-part-full": ({"[1230, 1212]": "[1239, 1212]"}, 11, "crown at 1242.80 m, above the head of 1240.00 m"),
    "power": ({"power_mw: 42": "power_mw: 4.2"}, 24, "efficiency of 9 %"),
    "power-too-high": ({"power_mw: 42": "power_mw: 420"}, 24, "efficiency of 878 %"),
    "price-thousands": (added(PRICES + ", throttle_each: 400.000}"), 27, "write 400000 or 400"),
    "energy-thousands": (added("annual_energy_gwh: 1.125"), 27, "write 1125 or"),
    "tank-area-thousands": (
        {"ground_level_m: 1290": "existing: {type: open, profile: [[1216, 1.200], [1280, 50]]}"},
        13,
        "write 1200 or 1.2",
    ),
    "name-with-hash": ({"U1": "Unit #1"}, 19, "if you mean 'Unit #1', put it in quotes"),
    "text-with-hash": ({"Run of river plant": "Stage # 2"}, 2, "'Stage # 2'"),
    "ground-below-water": ({"1290": "1229"}, 13, "16.5 m below the maximum reservoir level"),
    "ground-below-conduit": ({"1290": "129"}, 13, "below the conduit's crown"),
    "tailwater": ({"1043": "104.3"}, 22, "936 m above reservoir river"),
    "drawdown": ({"1245.5": "1425.5"}, 5, "186 m above lowest_m"),
    "velocity-high": ({"diameter_m: 2.8": "area_m2: 2.0"}, 16, "12.5 m/s"),
    "velocity-low": ({"3.8": "38"}, 9, "0.022 m/s"),
    "losses": ({"5250": "52500"}, 7, "31 % of the gross head"),
    "creek-below-reservoir": (
        {"  - tank_site": "  - {creek: c, shaft_area_m2: 5, intake_level_m: 1242}\n  - tank_site"},
        12,
        "spills at standstill",
    ),
}


@pytest.mark.parametrize(("changes", "line", "message"), WARNED.values(), ids=WARNED)
def test_a_slip_loads_with_a_warning_at_its_line(slipped, changes, line, message):
    with pytest.warns(InputWarning) as issued:
        found = read_plant(slipped(changes), VARIANTS).warnings
    assert [each.line for each in found if message in each.message] == [line]
    assert [str(each.message) for each in issued] == list(map(str, found))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"U1": "U1 # the old unit"},
        {"U1": "U1  #old"},
        {"U1": "'Unit #1'"},
        {"U1": "Unit#1"},
        {"3.8": "3.812"},
        {"1290": "1 290"},
        {"5250": "5250.000", **added(PRICES + ".000}")},
        {"ground_level_m: 1290": "existing: {type: open, profile: [[1216, 51.237], [1280, 51.237]]}"},
    ],
    ids=str,
)
def test_what_is_no_slip_gives_no_warning(slipped, changes):
    assert read_plant(slipped(changes), VARIANTS).warnings == ()


@pytest.mark.parametrize(
    ("changes", "line", "advice"),
    [
        *(
            ({"[1230, 1212]": typed}, 11, "write [1230, 1212]")
            for typed in ("[1230 1212]", "[1230; 1212]", "1230, 1212", "1230 1212", "1230-1212", "1230 to 1212")
        ),
        ({"- conduit: HRT": "– conduit: HRT"}, 7, "en dash"),
        ({"- reservoir: headpond": "— reservoir: headpond"}, 4, "em dash"),
        (added("assumptions:\n  • One unit stands for two."), 27, "bullet"),
        (added("assumptions:\n  – Note: one unit."), 28, "en dash"),
        ({"- tank_site: surge shaft\n    ground_level_m: 1290": "- {tank_site: Shaft #1}"}, 12, "starts a comment"),
    ],
    ids=str,
)
def test_a_slip_that_is_refused_is_named(slipped, changes, line, advice):
    with pytest.raises(InputError) as refusal:
        load_plant(slipped(changes))
    (problem,) = refusal.value.problems
    assert problem.line == line
    assert advice in problem.message


def test_the_shipped_plants_warn_only_of_what_they_assume(tmp_path):
    (tmp_path / "starter.yaml").write_text(starter("New"), encoding="utf-8")
    files = {path.stem: read_plant(path, VARIANTS) for path in (*SHIPPED, tmp_path / "starter.yaml")}
    warned = [(name, each.key) for name, file in files.items() for each in file.warnings]
    assert warned == [("usma", "tank_site upstream, ground_level_m")]
    assert any("The ground there is taken as" in text for text in files["usma"].plant.assumptions)


def ring_main():
    """Two reservoirs at different levels, and two tunnels side by side."""
    pipe = {"length_m": 2000, "diameter_m": 3, "darcy": 0.02, "invert_m": 50}
    unit = {"unit": "G", "type": "francis", "discharge_m3s": 20, "elevation_m": 50, "closing_time_s": 5}
    upper, tail = {"reservoir": "upper", "level_m": 150, "loss_s2_m5": 0.002}, {"reservoir": "tail", "level_m": 52}
    j, k = {"junction": "j"}, {"junction": "k"}
    waterway = [upper, pipe | {"conduit": "a"}, j, pipe | {"conduit": "b"}, k, unit, tail]
    side = [{"reservoir": "side", "level_m": 135}, pipe | {"conduit": "d"}, j]
    branches = [[k, pipe | {"conduit": "c", "diameter_m": 2}, j], side]
    return Plant.model_validate({"name": "ring", "waterway": waterway, "branches": branches})


@pytest.mark.parametrize("level", ["highest", "lowest"])
@pytest.mark.parametrize("plant", [*map(load_plant, SHIPPED), ring_main()], ids=lambda plant: plant.name)
def test_the_full_load_of_check_is_the_engines_steady_state(plant, level):
    plant = plant.mapped(Conduit, lambda conduit: conduit.changed(mixed_flow=False))  # as `check` says
    layout = Layout(plant)
    load, steady = FullLoad(layout, level), Hydraulics(plant).steady(OperatingCondition(level))
    for conduit in layout.conduits:
        assert load.discharge(conduit) == pytest.approx(steady.flows[key_of(conduit)], abs=2e-3)
        assert all(load.heads[node] == pytest.approx(steady.heads[node], abs=1e-3) for node in layout.ends(conduit))


def test_check_prints_what_it_understood():
    """By hand: Manning gives 6.15 m in the tunnel, and f = 0.0105 gives 1.33 m in the penstock."""
    lines = CliRunner().invoke(app, ["check", str(SLIPS / "clean.yaml")]).stdout.splitlines()
    rows = {line.split()[0]: line.split()[1:] for line in lines}
    tunnel, penstock = (25 / (math.pi * diameter**2 / 4) for diameter in (3.8, 2.8))
    net = 202.5 - 6.15 - 1.33
    tw = [(length * tunnel + 420 * penstock) / (GRAVITY * net) for length in (5250, 0)]
    assert lines[0] == "clean: ok"
    assert list(map(float, rows["U1"])) == pytest.approx(
        [25, 202.5, 7.48, net, 42e5 / (9810 * 25 * net) * 1e3, *tw], 5e-3
    )
    assert list(map(float, rows["HRT"][-2:])) == pytest.approx([tunnel, 6.15], abs=0.01)


def test_a_build_prints_the_warnings_and_puts_them_on_the_decision_page(slipped, run, tmp_path):
    path = slipped({"power_mw: 42": "power_mw: 4.2", "U1": "<i>Unit #1"} | added(ONE_CASE))
    done = run("build", path, "--variants", "none", "--no-studies", "--format", "html", "--jobs", "1")
    assert done.returncode == 0
    assert "plant.yaml:24: unit <i>Unit, power_mw: 4.2 MW is an efficiency of 9 %" in done.stderr
    page = (tmp_path / "output/plant/index.html").read_text(encoding="utf-8")
    assert "Unit “&lt;i&gt;Unit”, power: 4.2" in page and "(line 24)." in page


def test_simulate_says_when_a_site_has_no_tank():
    said = atlas.simulate(atlas.load_plant(SLIPS / "clean.yaml"), "steady", duration=1).attrs["warnings"]
    assert any(text.startswith("tank_site surge shaft has no tank") for text in said)


def test_a_steady_level_below_the_floor_is_said():
    """Darcy–Weisbach: 490 − 0.02 · 4000/5 · 3.056²/(2g) = 482.39 m."""
    with pytest.warns(InputWarning) as issued:
        plant = atlas.load_plant(SLIPS / "floor-above-steady-level.yaml")
    assert any("482.39 m, lies below the floor at 485 m" in str(each.message) for each in issued)
    summary = atlas.simulate(plant, "shutdown").attrs
    assert "the steady level, 482.39 m, lies below the floor at 485 m" in summary["warnings"][0]
    assert summary["tanks"]["tank"]["max_level_m"] == summary["tanks"]["tank"]["min_level_m"] == 485


def test_the_only_site_is_studied_though_it_lies_in_the_tailrace():
    design = atlas.size(with_shutdown(atlas.load_plant(SLIPS / "tailrace-site-only.yaml")), "sst")
    assert set(design.dimensions.site) == {"tail"}
    assert design.figures.tank_volume_m3 > 0


def test_a_tailrace_site_is_not_studied_beside_a_headrace_site():
    assert [site.name for site in Layout(load_plant(ROOT / "plants/kvinen.yaml")).studied_sites] == ["upstream"]


def rig(diameter, lengths, closing_time, friction=0.0, tank=None):
    """0.2 m/s under 40 m of head. `friction` is f/D, so that rigs of any diameter are similar."""
    pipe = {"diameter_m": diameter, "darcy": friction * diameter, "wave_speed_m_s": 1300, "invert_m": 0}
    area = math.pi * diameter**2 / 4
    line = [pipe | {"conduit": f"pipe {i}", "length_m": length} for i, length in enumerate(lengths)]
    if tank:
        line.insert(
            1, {"tank_site": "t", "existing": {"type": "open", "profile": [[39, tank * area], [41, tank * area]]}}
        )
    valve = {
        "unit": "V",
        "type": "valve",
        "discharge_m3s": 0.2 * area,
        "elevation_m": 0,
        "closing_time_s": closing_time,
    }
    waterway = [{"reservoir": "upper", "level_m": 40}, *line, valve, {"reservoir": "lower", "level_m": 1}]
    return Plant.model_validate({"name": "rig", "waterway": waterway})


def test_the_laboratory_rig_rises_by_joukowskys_head():
    with warnings.catch_warnings(action="error", category=InputWarning):
        plant = atlas.load_plant(SLIPS / "laboratory-rig.yaml")
    peak = atlas.simulate(plant, "shutdown", duration=1).attrs["units"]["V"]["max_head_m"]
    assert peak - 40 == pytest.approx(1300 * 0.2 / GRAVITY, rel=0.005)


@pytest.mark.parametrize(("diameter", "length", "closing_time"), [(0.002, 30, 0.01), (0.004, 1, 0.0005), (0.02, 2, 0)])
def test_short_and_narrow_rigs_rise_by_joukowskys_head(diameter, length, closing_time):
    peak = atlas.simulate(rig(diameter, [length], closing_time), "shutdown", duration=0.2).attrs["units"]["V"]
    assert peak["max_head_m"] - 40 == pytest.approx(1300 * 0.2 / GRAVITY, rel=0.005)


def test_a_narrow_rigs_standpipe_rises_like_a_rigid_column():
    summary = atlas.simulate(rig(0.002, [10, 0.5], 0.1, tank=4), "shutdown", duration=10).attrs
    assert summary["tanks"]["t"]["max_level_m"] - 40 == pytest.approx(0.2 * math.sqrt(10 / (GRAVITY * 4)), rel=0.005)


@pytest.mark.parametrize(("lengths", "tank"), [([10, 0.5], 4), ([10, 0.3, 0.2], None)])
def test_a_rig_of_two_millimetres_behaves_like_a_similar_one_of_half_a_metre(lengths, tank):
    narrow, wide = (
        atlas.simulate(rig(diameter, lengths, 0.1, 0.8, tank), "shutdown", duration=5).attrs
        for diameter in (0.002, 0.5)
    )
    assert narrow["units"]["V"] == pytest.approx(wide["units"]["V"], abs=0.005)
    assert narrow["tanks"].get("t") == pytest.approx(wide["tanks"].get("t"), abs=1e-4)


def test_a_narrow_rig_with_a_gate_at_its_valve_rises_by_joukowskys_head():
    plant = rig(0.003, [30], 0.01)
    plant = plant.changed(waterway=(*plant.waterway[:2], Gate(gate="g", loss_s2_m5=1e9), *plant.waterway[2:]))
    summary = atlas.simulate(plant, "shutdown", duration=0.2).attrs
    assert summary["units"]["V"]["max_head_m"] - 40 == pytest.approx(1300 * 0.2 / GRAVITY, rel=0.005)
    assert not any("converge" in text for text in summary["warnings"])


def test_laminar_flow_is_warned_of(tmp_path):
    text = (SLIPS / "laboratory-rig.yaml").read_text(encoding="utf-8")
    (tmp_path / "rig.yaml").write_text(text.replace("0.02,", "0.004,").replace("0.00006283", "0.0000025"))
    (warning,) = read_plant(tmp_path / "rig.yaml", VARIANTS).warnings
    assert "laminar (Re = 612)" in warning.message
