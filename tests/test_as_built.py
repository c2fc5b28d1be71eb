"""The comparison with the built tank, held against the rigid water column integrated by SciPy."""

import math
import re
from dataclasses import replace
from functools import cache

import pytest
from conftest import Here
from report_samples import page, printed
from scipy.integrate import solve_ivp

from atlas.files.inputs import PlantFile, load_variants, read_plant
from atlas.files.loading import dump
from atlas.pipeline.as_built import with_as_built
from atlas.pipeline.plant import study_plant
from atlas.plant.errors import InputError
from atlas.report.plots.palette import pens
from atlas.report.sections.choice.as_built import as_built
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks

LEVEL, CROWN, FLOW, LENGTH, DIAMETER, DARCY, CLOSING = 160, 134, 20, 1500, 4, 0.04, 12
BASIS = """{{name: {name}, reservoirs: together, governor_holds_power: false,
    uncertainty: {{friction: {friction}, throttle: [1, 1], wave_speed: [1, 1], closing_time: [1, 1]}},
    load_cases: [{{name: shutdown, title: Shutdown, control: discharge, events: [{{action: close}}]}}]}}"""
PLANT = f"""name: Built
design_basis: {BASIS.format(name="smooth", friction=[0.4, 1])}
limits: {{design_pressure_factor: 1.5, freeboard_m: 0.5}}
waterway:
  - {{reservoir: intake, level_m: {LEVEL}}}
  - {{conduit: headrace, length_m: {LENGTH}, diameter_m: {DIAMETER}, darcy: {DARCY}, invert_m: 130}}
  - {{tank_site: shaft}}
  - {{conduit: penstock, length_m: 180, diameter_m: 3, darcy: 0.015, invert_m: [130, 10]}}
  - {{unit: G1, type: valve, discharge_m3s: {FLOW}, elevation_m: 10, closing_time_s: {CLOSING}}}
  - {{reservoir: tailwater, level_m: 12}}
built:
  description: A <b>shaft</b>.
  source: A drawing
  design_basis: {BASIS.format(name="rough", friction=[1, 1])}
"""
SHAFT = "  tank: {{type: open, profile: [[134, 50], [{top}, 50]]}}\n"


def upsurge(area, friction):
    """The maximum level after a linear closure of the discharge."""
    tunnel = math.pi * DIAMETER**2 / 4
    k = friction * DARCY * LENGTH / DIAMETER / (2 * 9.81 * tunnel**2)

    def rates(time, state):
        flow, level = state
        turbine = FLOW * max(1 - time / CLOSING, 0)
        return 9.81 * tunnel / LENGTH * (LEVEL - level - k * flow * abs(flow)), (flow - turbine) / area

    return solve_ivp(rates, (0, 120), (FLOW, LEVEL - k * FLOW**2), max_step=0.2).y[1].max()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def file(built) -> PlantFile:
        path = tmp_path_factory.mktemp("built") / "plant.yaml"
        path.write_text(PLANT + built, encoding="utf-8")
        return read_plant(path, load_variants())

    return file


@pytest.fixture(scope="module")
def compared(read):
    """The chapter and its keys, for these lines under `built`."""

    @cache
    def study(built):
        known, tasks = load_variants(), Tasks(Here(), Cache(default_folder()), lambda *_: None)
        return with_as_built(*study_plant(read(built), known, ["sst"], 0, tasks, studies=False), known, tasks)

    return study


def words(chapter):
    return " ".join(re.sub(r"<[^>]*>", " ", page(chapter, as_built)).replace("\u00a0", " ").split())


def test_the_built_tank_breaks_its_freeboard_by_what_the_rigid_column_gives_on_each_basis(compared):
    smooth, rough = upsurge(50, 0.4), upsurge(50, 1)
    top = round(smooth + 0.2, 1)  # so that it does not spill, and keeps its freeboard of 0.5 m only with the friction
    assert rough < top - 0.6
    chapter = compared(SHAFT.format(top=top))[0]
    assert chapter.as_built.bases == ("smooth", "rough")
    assert [each.tanks[0].highest for each in chapter.as_built.built] == pytest.approx([smooth, rough], abs=0.05)
    shortfall = re.search(r"Freeboard \(maximum level\) ([\d.]+) m too high Shutdown kept", words(chapter))
    assert float(shortfall[1]) == pytest.approx(smooth - (top - 0.5), abs=0.05)
    assert "not thereby shown to be unsafe" in words(chapter)


def test_the_causes_add_up_to_the_difference_between_two_shafts(compared):
    chapter = compared(SHAFT.format(top=165) + "  variant: sst\n")[0]
    volumes = []
    for result, friction in (chapter.result("sst"), 0.4), (chapter.as_built.sized["sst"], 1):
        (_, area), (top, _) = result.tanks[0].built.tank.profile
        assert top - 0.5 == pytest.approx(upsurge(area, friction), abs=0.2)  # each is sized on its own basis
        volumes.append(area * (top - CROWN))
    text = words(chapter)
    found = re.search(r"“smooth”, (adds|saves) ([\d ]+) m³.*kind is ([\d ]+) m³ (larger|smaller)", text)
    basis = float(found[2].replace(" ", "")) * (1 if found[1] == "adds" else -1)
    rest = float(found[3].replace(" ", "")) * (1 if found[4] == "larger" else -1)
    assert (basis, rest) == pytest.approx((volumes[0] - volumes[1], volumes[1] - 50 * (165 - CROWN)), abs=5.1)
    assert "is of the built kind" in text


def test_a_built_tank_that_spills_gets_that_word_and_no_level_on_its_one_page(compared):
    chapter = compared(SHAFT.format(top=165) + "  variant: sst\n")[0]
    assert upsurge(50, 1) > 165
    assert "Freeboard (maximum level) spills Shutdown spills Shutdown" in words(chapter)
    assert words(chapter).count("165.0") == 1  # its top
    built = chapter.plant.built.changed(description="word " * 400, assumptions=("word " * 400,) * 6)
    chapter, own = replace(chapter, plant=chapter.plant.changed(built=built)), pens(["sst"])
    assert len(printed(as_built(chapter, own), chapter=chapter, pens=own)[0].pages) == 1


def test_without_geometry_the_page_gives_the_effect_of_the_basis_and_no_verdict(compared):
    text = words(compared("")[0])
    assert "neither drawn nor verified" in text and "the recommended kind needs" in text
    assert "unsafe" not in text and "A &lt;b&gt;shaft" in text


def test_what_was_built_changes_no_design_and_no_key_of_a_sizing(compared):
    (one, keys), (other, other_keys) = compared(""), compared(SHAFT.format(top=165) + "  variant: sst\n")
    assert keys["sst"] == other_keys["sst"] and keys != other_keys
    assert dump(one.result("sst").design) == dump(other.result("sst").design)
    assert one.result("sst").design.built is None


@pytest.mark.parametrize(
    ("built", "key", "message"),
    [
        (SHAFT.format(top=150), "profile", "spills at rest"),
        ("  variant: ssst\n", "variant", "did you mean sst"),
        ("  volume_m3: 900\n  variant: none\n", "volume_m3", "none was built"),
        ("  tank: {type: air_cushion, water_area_m2: 90, air_volume_m3: 900, water_level_m: 5}\n", "level", "crown"),
    ],
)
def test_a_built_tank_that_cannot_be_is_refused_at_its_line(read, built, key, message):
    with pytest.raises(InputError) as error:
        read(built)
    (problem,) = error.value.problems
    assert problem.line == PLANT.count("\n") + 1 and key in problem.key and message in problem.message
