"""The project as a newcomer meets it: the README, the docs' examples, the wheel, and the layers."""

import ast
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile

import pdfplumber
import pytest
from conftest import CASES, ROOT

from atlas.engine.batch.simulation import compile_batch_loop
from atlas.engine.simulation import compile_kernel
from atlas.files.inputs import load_variants, read_plant
from atlas.files.loading import dump, load
from atlas.plant.model import Plant
from atlas.plant.variant import Variant
from atlas.studies.sheet.variant import study_variant
from atlas.tanks.kinds import kinds
from atlas.verification.assessment import assess

STORED = ROOT / "tests" / "data" / "format-1"
LAYERS = [
    "constants resources optimise",
    "plant",
    "engine",
    "tanks",
    "results",
    "hydraulics",
    "transients",
    "limits",
    "verification",
    "files",
    "whamo",
    "sizing",
    "studies",
    "runtime validation measured",
    "report",
    "pipeline live commands api cli __init__",
]


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"))


def test_the_readmes_tutorial_runs_as_written_up_to_the_decision_page(run, tmp_path):
    (tutorial,) = (block for block in blocks("README.md", "sh") if "surge-atlas new" in block)
    for line in tutorial.splitlines():
        command, *arguments = shlex.split(line, comments=True)
        assert command == ".venv/bin/surge-atlas"
        done = run(*arguments)
        assert done.returncode == 0, done.stderr
    rows = json.loads((tmp_path / "output/results.json").read_text(encoding="utf-8"))["results"]
    (best,) = (row for row in rows if row["recommended"])
    assert best["added_cost"] <= 1.2 * min(row["added_cost"] for row in rows if row["feasible"])
    assert best["cost"] == pytest.approx(sum(item["cost"] for item in best["quantities"]))
    with pdfplumber.open(tmp_path / "output/my-plant/my-plant.pdf") as pdf:
        assert any(f"RECOMMENDATION\n{best['name']}" in page.extract_text() for page in pdf.pages[:4])


def test_the_python_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(blocks("docs/commands.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("conditional ('The design pressure is")


def test_the_example_of_a_new_kind_is_sized(case, monkeypatch, studied):
    scope = {}
    exec(blocks("docs/variants.md", "python")[0], scope)
    monkeypatch.setitem(kinds(), "funnel", scope["Funnel"])
    result = study_variant(
        case("new-plant").changed(rank_by="excavation"), "funnel", Variant(name="Funnel", kind="funnel")
    )
    assert result.feasible
    assert result.figures.tank_volume_m3 < studied("sst").figures.tank_volume_m3


def test_the_yaml_examples_are_read(tmp_path):
    sizing, own = blocks("docs/variants.md", "yaml")
    additions = [block for block in (*blocks("docs/plant-file.md", "yaml"), sizing) if not block.startswith("branches")]
    (tmp_path / "plant.yaml").write_text((CASES / "new-plant.yaml").read_text() + "".join(additions), encoding="utf-8")
    (tmp_path / "own.yaml").write_text(own)
    plant = read_plant(tmp_path / "plant.yaml", load_variants()).plant
    assert (plant.limits, plant.uncertainty) == tuple(
        Plant.model_fields[key].default for key in ("limits", "uncertainty")
    )
    assert load(tmp_path / "own.yaml", Variant).throttle.max_loss_ratio == 2


def test_the_docs_name_every_key_and_link_to_what_exists():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    for schema in (Plant.model_json_schema(), Variant.model_json_schema()):
        keys = {key for model in (schema, *schema["$defs"].values()) for key in model.get("properties", ())}
        assert {key for key in keys if not re.search(rf"\b{key}\b", text)} == set()
    for page in pages:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page, target)


@pytest.mark.parametrize("path", sorted((STORED / "designs").glob("*.yaml")), ids=lambda path: path.stem)
def test_stored_design_files_open_whole_and_keep_their_verdict_on_the_basic_basis(path):
    plant = read_plant(path, load_variants()).plant
    assert dump(plant) in path.read_text(encoding="utf-8")
    failing = [reading.check for reading in assess(plant.changed(design_basis="basic")).failures]
    # In each of these two, the wave front of one restart takes the crown 0.1 to 0.2 m below atmospheric pressure.
    assert failing == ([("crown", "headrace")] if path.stem in ("2cst", "2cdst") else [])


def test_stored_plant_and_variant_files_open():
    known = load_variants(STORED / "variants")
    assert known["own"].throttle.position == "above_lower_chamber"
    assert read_plant(STORED / "plant.yaml", known).plant.sizing["own"]["shaft_area_m2"].min == 20


def test_imports_point_one_way():
    layer = {name: i for i, names in enumerate(LAYERS) for name in names.split()}
    for path in (ROOT / "atlas").rglob("*.py"):
        own = path.relative_to(ROOT / "atlas").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("atlas"):
                for name in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert layer[name] <= layer[own], f"{path} imports {name}"
                    assert (own, name) != ("engine", "plant")


def test_the_report_does_not_import_the_time_loop():
    script = "import importlib, pkgutil, sys, atlas.report as report; "
    script += "[importlib.import_module(m.name) for m in pkgutil.walk_packages(report.__path__, 'atlas.report.')]; "
    subprocess.run([sys.executable, "-c", script + "assert 'numba' not in sys.modules"], check=True)


def test_the_wheel_builds_an_atlas_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    assert set(os.listdir(tmp_path / "site/atlas/live/static")) == set(os.listdir(ROOT / "atlas/live/static"))
    compile_kernel()
    compile_batch_loop()
    for source in (ROOT / "atlas/engine").rglob("*.py"):  # with their dates, the compiled engine serves the copy too
        shutil.copystat(source, tmp_path / "site" / source.relative_to(ROOT))
    for compiled in (ROOT / "atlas/engine").rglob("__pycache__"):
        shutil.copytree(compiled, tmp_path / "site" / compiled.relative_to(ROOT))
    script = "import atlas.cli, atlas.files.inputs as i; plants = i.read_plants([], i.load_variants())[0]; "
    script += "print(atlas.__file__, len(plants)); atlas.cli.main()"
    arguments = "build", CASES / "common.yaml", "--variants", "sst", "--no-studies", "--format", "html", "--jobs", "1"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(f"{tmp_path}/site/atlas/__init__.py {len(list((ROOT / 'plants').glob('*.yaml')))}")
    assert "Simple shaft" in (tmp_path / "output/common/index.html").read_text(encoding="utf-8")
