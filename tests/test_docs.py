"""The manual: its commands and examples run as written, it names every key, and its links lead somewhere."""

import json
import re
import shlex

import pdfplumber
import pytest
from conftest import CASES, ROOT

from atlas.files.inputs import load_variants, read_plant
from atlas.files.loading import load
from atlas.plant.model import Plant
from atlas.plant.variant import Variant
from atlas.studies.sheet.variant import study_variant
from atlas.tanks.kinds import kinds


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
    exec(blocks("docs/reference/commands.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("conditional ('The design pressure is")


def test_the_example_of_a_new_kind_is_sized(case, monkeypatch, studied):
    scope = {}
    exec(blocks("docs/reference/variants.md", "python")[0], scope)
    monkeypatch.setitem(kinds(), "funnel", scope["Funnel"])
    result = study_variant(
        case("new-plant").changed(rank_by="excavation"), "funnel", Variant(name="Funnel", kind="funnel")
    )
    assert result.feasible
    assert result.figures.tank_volume_m3 < studied("sst").figures.tank_volume_m3


def test_the_yaml_examples_are_read(tmp_path):
    sizing, own = blocks("docs/reference/variants.md", "yaml")
    additions = [
        block for block in (*blocks("docs/reference/plant-file.md", "yaml"), sizing) if not block.startswith("branches")
    ]
    (tmp_path / "plant.yaml").write_text((CASES / "new-plant.yaml").read_text() + "".join(additions), encoding="utf-8")
    (tmp_path / "own.yaml").write_text(own)
    plant = read_plant(tmp_path / "plant.yaml", load_variants()).plant
    assert (plant.limits, plant.uncertainty) == tuple(
        Plant.model_fields[key].default for key in ("limits", "uncertainty")
    )
    assert load(tmp_path / "own.yaml", Variant).throttle.max_loss_ratio == 2


def test_the_docs_name_every_key_and_link_to_what_exists():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    for schema in (Plant.model_json_schema(), Variant.model_json_schema()):
        keys = {key for model in (schema, *schema["$defs"].values()) for key in model.get("properties", ())}
        assert {key for key in keys if not re.search(rf"\b{key}\b", text)} == set()
    for page in pages:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page, target)
