"""`--set`, `diff`, and a sweep of several variants."""

import csv
import json

import pdfplumber
import pytest
from conftest import CASES, ONE_CASE, ROOT

import atlas
from atlas.plant.elements import Conduit, Unit

QUICK = "--variants", "sst", "--no-studies", "--jobs", 1


def test_a_setting_is_read_as_the_file_would_be(tmp_path):
    text = (CASES / "new-plant.yaml").read_text()
    (tmp_path / "p.yaml").write_text(text.replace("length_m: 7400", "length_m: 7100") + "limits: {freeboard_m: 2.125}")
    changed = atlas.load_plant(CASES / "new-plant.yaml", {"Headrace.length_m": "7.1 km", "limits.freeboard_m": 2.125})
    assert changed == atlas.load_plant(tmp_path / "p.yaml") and changed.limits.model_fields_set == {"freeboard_m"}


def test_a_setting_takes_the_place_of_the_key_that_says_the_same():
    plant = atlas.load_plant(ROOT / "atlas/files/starter.yaml", {"G1.closing_time_s": 26, "headrace.darcy": 0.05})
    assert next(plant.all(Unit)).closing_law == ((0, 1), (14, 0.3), (26, 0))
    assert (next(plant.all(Conduit)).darcy, next(plant.all(Conduit)).strickler) == (0.05, None)


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("headrace.length_m", "5 s", "headrace.length_m = 5 s: conduit headrace, length_m: .*unit of time"),
        ("hedrace.length_m", 5, "is no number of this plant"),
        ("limits.freebord_m", 2, "did you mean freeboard_m"),
        ("headrace.invert_m.2", 500, "is no number"),
        ("headrace.invert_m", "[1, 2", "not valid YAML"),
    ],
)
def test_a_bad_setting_is_named(key, value, said):
    with pytest.raises(atlas.InputError, match=said):
        atlas.load_plant(CASES / "new-plant.yaml", {key: value})


def test_a_what_if_is_built_beside_the_plant_and_diff_tells_the_two_apart(run, tmp_path):
    (tmp_path / "plants").mkdir()
    (tmp_path / "plants/t.csv").write_text("Chainage,Invert,Area,Strickler\n0,580,28,33\n7400,556,,\n")
    text = (CASES / "new-plant.yaml").read_text() + ONE_CASE
    start, end = text.index("  - conduit: headrace"), text.index("  - tank_site")
    (tmp_path / "plants/p.yaml").write_text(text[:start] + "  - {conduits: headrace, table: t.csv}\n" + text[end:])
    assert run("build", *QUICK, "--format", "data").returncode == 0
    before = (tmp_path / "output/p/sst.yaml").read_bytes()
    (tmp_path / "plants/t.csv").write_text("Chainage,Invert,Area,Strickler\n0,580,32,33\n7400,556,,\n")
    done = run("build", *QUICK, "--format", "data", "--set", "G1.discharge_m3s=52")
    assert "Its table t.csv has changed" in done.stderr and (tmp_path / "output/p/sst.yaml").read_bytes() == before
    assert (
        "Changed from the plant's file: G1.discharge_m3s = 52" in (tmp_path / "output/p-what-if/sst.yaml").read_text()
    )
    records = json.loads((tmp_path / "output/results.json").read_text(encoding="utf-8"))["results"]
    cost = {record["plant"]: record["added_cost"] for record in records}
    done = run("diff", "output/p", "output/p-what-if")
    lines = [line.split() for line in done.stdout.splitlines()]
    assert ["G1.discharge_m3s", "48", "52", "+8.3", "%"] in lines and [
        "headrace.area_m2",
        "28",
        "32",
        "+14.3",
        "%",
    ] in lines
    with pdfplumber.open(tmp_path / done.stdout.splitlines()[-1]) as pdf:
        (page,) = pdf.pages
        for said in (
            "stays: Simple shaft",
            "Freeboard",
            f"{100 * (cost['p-what-if'] / cost['p'] - 1):+.1f}".replace("-", "−"),
        ):
            assert said in page.extract_text()
        assert "a.s.l." not in page.extract_text().partition("smallest margins")[2]
    assert "holds 2 chapters" in run("diff", "output", "plants/p.yaml").stderr


def test_a_sweep_takes_several_variants(run, tmp_path):
    (tmp_path / "p.yaml").write_text((CASES / "new-plant.yaml").read_text() + ONE_CASE)
    done = run("sweep", "p.yaml", "G1.discharge_m3s", 40, 48, "--variant", "sst,inclined", "--jobs", 1)
    table, plot = (tmp_path / line for line in done.stdout.splitlines()[-2:])
    rows = list(csv.DictReader(table.open(encoding="utf-8-sig")))
    assert [row["variant"] for row in rows] == ["sst", "sst", "inclined", "inclined"]
    assert float(rows[0]["tank_volume_m3"]) < float(rows[1]["tank_volume_m3"]) and "Inclined" in plot.read_text()
