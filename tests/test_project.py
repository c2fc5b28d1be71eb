"""The project as a whole: stored files, the layers, and the wheel."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from conftest import CASES, ROOT

from atlas.engine.batch.simulation import compile_batch_loop
from atlas.engine.simulation import compile_kernel
from atlas.files.inputs import load_variants, read_plant
from atlas.files.loading import dump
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
