"""A design file is a proposal: its tank is not free in the ranking."""

from dataclasses import replace

import pytest
from conftest import ROOT, study
from report_samples import PLANT

from atlas.files.designs import with_proposal
from atlas.files.inputs import load_variants, read_plant
from atlas.plant.elements import TankSite
from atlas.report.exports import plant_data
from atlas.report.sections.choice.decision import decide
from atlas.results.excavation import tank_excavation
from atlas.results.variant import DimensionRow
from atlas.studies.choice.chapter import chapter, chosen_variants

SHAFT = "{type: open, profile: [[135, 100], [185, 100]]}"
VESSEL = "{type: air_cushion, steel: true, water_area_m2: 60, air_volume_m3: 900, water_level_m: 140}"


def read(tmp_path, text):
    (tmp_path / "plant.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
    return with_proposal(read_plant(tmp_path / "plant.yaml", load_variants())).plant


def own_tank(tmp_path, tank, proposed):
    plant = read(tmp_path, PLANT.replace("190}", f"190, existing: {tank}, proposed: {proposed}}}"))
    variant = chosen_variants(plant, {}, ["existing"])["existing"]
    return plant, study(plant, "existing", variant)


@pytest.mark.parametrize(("proposed", "first"), [("true", "rival"), ("false", "existing")])
def test_a_proposed_tank_loses_to_a_smaller_one_and_a_built_tank_does_not(tmp_path, proposed, first):
    plant, result = own_tank(tmp_path, SHAFT, proposed)
    result = replace(result, feasible=True, reason=None, regulation=None)
    small = own_tank(tmp_path, SHAFT.replace("100]", "20]"), "true")[1]
    rival = replace(small, id="rival", feasible=True, reason=None, regulation=None)
    assert chapter("a", plant, "", [result, rival], True).ranking[0] == first
    headline = decide(chapter("a", plant, "", [result], True)).headline
    if proposed == "true":
        assert tank_excavation(result) == pytest.approx(100 * (190 - 134))  # open to the sky
        assert result.cost.parts["Excavation"] > 0 and "proposed tank" in headline
    else:
        assert tank_excavation(result) == 0 and "Excavation" not in result.cost.parts and "existing tank" in headline
    site = next(plant.all(TankSite)).name
    sized = replace(result, dimensions=[DimensionRow(site, "", "", 1, "", "", "", None, "")])
    for each, expected in ((sized, True), (result, proposed == "true")):
        assert next(read(tmp_path, plant_data({"existing": each})["existing.yaml"]).all(TankSite)).proposed == expected


def test_a_proposed_vessel_pays_for_its_steel(tmp_path):
    _, result = own_tank(tmp_path, VESSEL, "true")
    assert result.cost.parts["Steel"] > 0


@pytest.mark.parametrize(
    ("old", "new", "proposed"),
    [
        ("", "", True),
        ("Simple shaft", "Existing tank", False),
        ("    existing:", "    proposed: false\n    existing:", False),
    ],
)
def test_a_design_file_without_the_key_is_known_by_its_first_line(tmp_path, old, new, proposed):
    text = (ROOT / "tests/data/format-1/designs/sst.yaml").read_text(encoding="utf-8")
    assert next(read(tmp_path, text.replace(old, new)).all(TankSite)).proposed == proposed
