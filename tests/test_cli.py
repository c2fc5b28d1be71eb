"""The commands, as a user runs them."""

import csv
import json
import os
import shutil
import subprocess

import pytest
from conftest import CASES, COMMAND, ROOT

import atlas
from atlas.studies.load_case import case_names, simulate


def test_the_common_case(run):
    done = run("simulate", CASES / "common.yaml", "--case", "shutdown", "--dt", 0.01, "--duration", 600, "--json")
    summary = json.loads(done.stdout)
    assert [summary["tanks"]["upstream"][key] for key in ("max_level_m", "min_level_m")] == pytest.approx(
        [730.32, 689.82], abs=0.01
    )
    assert summary["units"]["V1"]["max_head_m"] == pytest.approx(736.42, abs=0.01)
    assert (summary["nodes"], summary["steps"], summary["warnings"]) == (802, 60000, [])


@pytest.mark.parametrize("path", sorted(CASES.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_sample_runs_every_case_as_it_stands(path):
    plant = atlas.load_plant(path)
    for case in case_names(plant)[:7] + case_names(plant)[-2:]:
        summary = simulate(plant, case, rows=100).summary
        json.dumps(summary, allow_nan=False)
        assert not any("converge" in warning for warning in summary["warnings"])


def test_a_drained_tank_is_said_and_its_level_stops_at_the_floor(run, tmp_path):
    done = run("simulate", CASES / "torpa-2cst.yaml", "--case", "shutdown-restart", "--json", "--csv", "series.csv")
    assert done.returncode == 0
    assert "tank upstream drains" in done.stderr
    assert json.loads(done.stdout)["tanks"]["upstream"]["min_level_m"] == 676.7
    assert min(float(row["upstream.level_m"]) for row in csv.DictReader((tmp_path / "series.csv").open())) == 676.7


def test_a_waterway_without_a_tank_runs_and_its_vacuum_is_said(run):
    done = run("simulate", CASES / "new-plant.yaml", "--case", "shutdown", "--level", "lowest")
    assert "Head at G1" in done.stdout
    assert "vapour pressure" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("check", "bad.yaml"), "bad.yaml:9: conduit headrace, lenght_m"),
        (("build", "bad.yaml"), "length_m"),
        (("simulate", "missing.yaml", "--case", "steady"), "missing.yaml"),
        (("simulate", "good.yaml", "--case", "shutdwn"), "choose from steady, shutdown"),
        (("simulate", "good.yaml", "--case", "steady", "--dt", "1e-7"), "nodes × steps"),
        (("simulate", "good.yaml", "--case", "steady", "--duration", "nan"), "duration"),
        (("simulate", "good.yaml", "--case", "steady", "--csv", "good.yaml"), "the plant's own file"),
        (("build", "good.yaml", "--variants", "sst,2cts"), "did you mean 2cst?"),
        (("build", "good.yaml", "--format", "docx"), "no format 'docx'"),
        (("build", "good.yaml", "-o", "good.yaml"), "output folder"),
        (("check", "pinned.yaml"), "did you mean shaft_area_m2?"),
        (("sweep", "good.yaml", "headrace.colour", "1", "2", "--variant", "sst"), "is no number"),
        (("sweep", "good.yaml", "headrace.length_m", "10", "--variant", "sst"), "shorter than"),
        (("sweep", "good.yaml", "headrace.length_m", "7000:8000:2.5"), "FIRST:LAST:COUNT"),
        (("sweep", "good.yaml", "headrace.length_m", "7000", "--variant", " "), "no existing tank"),
        (("sweep", "good.yaml", "sizing.sst.shaft_area", "50", "--variant", "sst"), "did you mean shaft_area_m2?"),
        (("sweep", "twins.yaml", "intake.loss_s2_m5", "0", "--variant", "sst"), "fits a conduit and a reservoir"),
        (("sweep", CASES / "common.yaml", "V1.discharge_m3s", "380"), "V1.discharge_m3s = 380: waterway"),
    ],
)
def test_bad_input_exits_2_without_a_traceback(arguments, said, run, tmp_path):
    text = (CASES / "new-plant.yaml").read_text()
    files = {
        "good": text,
        "twins": text.replace("conduit: headrace", "conduit: intake"),
        "bad": text.replace("length_m: 7400", "lenght_m: 7400"),
        "pinned": text + "sizing: {sst: {shaft_area: 3}}",
    }
    for name, content in files.items():
        (tmp_path / f"{name}.yaml").write_text(content)
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert said in done.stderr
    assert "Traceback" not in done.stderr
    assert (tmp_path / "good.yaml").read_text() == text


def test_new_writes_a_file_that_checks_and_never_overwrites(run, tmp_path):
    assert run("new", "../Øvre <Elv>").stdout.strip() == "plants/øvre-elv.yaml"
    assert atlas.load_plant(tmp_path / "plants/øvre-elv.yaml").name == "../Øvre <Elv>"
    assert run("check").stdout.startswith("øvre-elv: ok\n")
    assert run("new", "Øvre Elv").returncode == 2
    assert json.loads((tmp_path / "plants/plant.schema.json").read_text()) == json.loads(run("schema").stdout)


def test_files_in_a_code_page_are_read_and_each_is_told_once(run, tmp_path):
    (tmp_path / "variants").mkdir()
    (tmp_path / "variants/own.yaml").write_text("kind: shaft\nname: Łódź", encoding="cp1250")
    (tmp_path / "p.yaml").write_text((CASES / "common.yaml").read_text().replace("V1", "Ż1"), encoding="cp1250")
    done = run("simulate", "p.yaml", "--variant", "own", "--case", "steady")
    assert done.returncode == 0
    assert [line.partition(": is not UTF-8")[0] for line in done.stderr.splitlines()] == [
        "warning: variants/own.yaml:2",
        "warning: p.yaml:10",
    ]


def test_check_needs_none_of_the_heavy_libraries():
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    imported = subprocess.run([COMMAND, "check", ROOT / "plants"], env=environment, capture_output=True, text=True)
    assert imported.returncode == 0
    assert not {"numpy", "numba", "matplotlib", "pandas"} & {
        line.split("|")[-1].strip() for line in imported.stderr.splitlines()
    }


def test_sweep_writes_a_table_and_a_plot(run, tmp_path):
    shutil.copy(CASES / "common.yaml", tmp_path)
    done = run("sweep", "common.yaml", "tunnel.darcy", "0.03:0.07:3")
    table, plot = (tmp_path / line for line in done.stdout.splitlines()[-2:])
    levels = [float(row["max_level_m"]) for row in csv.DictReader(table.open())]
    assert levels[0] > levels[1] > levels[2]
    assert "tunnel.darcy" in plot.read_text()
    assert "warning" not in done.stderr


def test_a_sweep_that_changes_nothing_says_so(run):
    done = run("sweep", CASES / "common.yaml", "sizing.sst.shaft_area_m2", 50, 100)
    assert done.returncode == 0
    assert "warning: no result changes with sizing.sst.shaft_area_m2" in done.stderr


def test_a_variant_of_the_users_own_needs_no_python(run, tmp_path):
    (tmp_path / "variants").mkdir()
    (tmp_path / "variants/wide.yaml").write_text("name: Wide shaft\nkind: shaft\nleast_shaft_diameter_m: 20\n")
    done = run("simulate", CASES / "common.yaml", "--variant", "wide", "--case", "shutdown", "--json")
    assert 710 < json.loads(done.stdout)["tanks"]["upstream"]["max_level_m"] < 718


def test_the_python_interface_gives_frames():
    design = atlas.size(atlas.load_plant(CASES / "common.yaml"), "sst")
    frame = atlas.simulate(design.plant, "shutdown", duration=200)
    assert design.feasible
    assert design.dimensions.set_index("name").governed_by["shaft_area_m2"] == "Stability area"
    assert set(design.checks.status) == {"pass"}
    assert frame["upstream.level_m"].max() == pytest.approx(frame.attrs["tanks"]["upstream"]["max_level_m"])
    assert frame["upstream.level_m"].max() < design.figures["max_level_m"]
    with pytest.raises(atlas.InputError, match="no variant"):
        atlas.size(design.plant, "castle")
