"""The manual: its commands and examples run as written, it names every key, and its links lead somewhere."""

import json
import os
import re
import runpy
import shlex
import subprocess

import pdfplumber
import pytest
import typer
from conftest import CASES, COMMAND, ONE_CASE, ROOT

import atlas
from atlas.cli import app
from atlas.files.inputs import load_variants, read_plant
from atlas.limits.limit import KINDS
from atlas.plant.basis import Limits
from atlas.plant.model import Plant
from atlas.plant.variant import Variant
from atlas.tanks.kinds import kinds

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs the installed command, in one folder. It must end quietly, and leave no temporary folder."""
    folder, scratch = tmp_path_factory.mktemp("readme"), tmp_path_factory.mktemp("tmp")

    def command(*arguments):
        environment = os.environ | {"TMPDIR": str(scratch)}
        done = subprocess.run([COMMAND, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert [line for line in done.stderr.splitlines() if not line.startswith(("Sizing", "My plant, so far"))] == []
        assert [path for path in scratch.iterdir() if path.is_dir()] == []
        return folder / "output"

    return command


@pytest.fixture(scope="module")
def readmes_output(installed):
    (tutorial,) = (block for block in blocks("README.md", "sh") if "surge-atlas new" in block)
    for line in tutorial.splitlines():
        command, *arguments = shlex.split(line, comments=True)
        assert command == ".venv/bin/surge-atlas"
        output = installed(*arguments)
    return output


def test_the_readmes_commands_run_as_written_up_to_the_decision_page(readmes_output):
    rows = json.loads((readmes_output / "results.json").read_text(encoding="utf-8"))["results"]
    (best,) = (row for row in rows if row["recommended"])
    assert best["added_cost"] <= 1.2 * min(row["added_cost"] for row in rows if row["feasible"])
    assert best["cost"] == pytest.approx(sum(item["cost"] for item in best["quantities"]))
    with pdfplumber.open(readmes_output / "my-plant/my-plant.pdf") as pdf:
        assert any(f"RECOMMENDATION\n{best['name']}" in page.extract_text() for page in pdf.pages[:4])


def test_a_second_plant_binds_the_atlas_again_in_the_main_process(installed, readmes_output, tmp_path):
    before = (readmes_output / "atlas.pdf").read_bytes()
    (tmp_path / "b.yaml").write_text((CASES / "common.yaml").read_text() + ONE_CASE + "variants: [existing]\n")
    installed("build", tmp_path / "b.yaml", "--no-studies", "--jobs", "1", "--format", "data")
    assert (readmes_output / "atlas.pdf").read_bytes() != before


def test_the_tutorials_commands_run_in_order(run, tmp_path):
    """With one load case and one variant, for speed."""
    for line in "".join(blocks("docs/tutorial/first-plant.md", "sh")).splitlines():
        done = run(*shlex.split(re.sub(r"--variants \S+", "--variants throttled --format data", line))[1:])
        assert done.returncode == 0, done.stderr
        if line.startswith("surge-atlas new"):
            with (tmp_path / "plants/my-plant.yaml").open("a", encoding="utf-8") as file:
                file.write(ONE_CASE)
    written = "output/check-my-plant.svg", "shutdown.csv", "output/my-plant-what-if/throttled.yaml"
    assert all((tmp_path / name).is_file() for name in written)


def test_every_command_in_the_manual_has_the_options_that_it_uses():
    commands = typer.main.get_command(app).commands
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    calls = [shlex.split(line, comments=True)[1:] for line in lines if re.match(r"\S*surge-atlas ", line)]
    assert len(calls) > 20
    for name, *arguments in calls:
        commands[name].make_context(name, arguments)


def test_the_python_example_runs(monkeypatch, capsys, shared_sizing):
    monkeypatch.chdir(ROOT)
    exec(blocks("docs/how-to/python.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("passes ")


@pytest.fixture
def script(monkeypatch, tmp_path, shared_sizing):
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(DOCS / "examples" / name))


def test_the_script_that_sizes_two_tanks_finds_the_throttled_one_smaller(script, capsys):
    script("size_tanks.py")
    simple, throttled = re.findall(r"passes, (\d+) m³", capsys.readouterr().out)
    assert int(throttled) < int(simple)


def test_the_script_that_plots_a_shutdown_shows_an_upsurge_within_the_tank(script, tmp_path):
    names = script("plot_shutdown.py")
    names["plt"].close(names["figure"])
    assert 320 < names["level"].max() < names["design"].figures["max_level_m"]
    assert (tmp_path / "shutdown.png").is_file()


def test_the_script_that_varies_the_discharge_gets_a_growing_tank(script, tmp_path):
    small, medium, large = script("vary_discharge.py")["table"]["tank_volume_m3"]
    assert small < medium < large
    assert (tmp_path / "discharge.csv").is_file()


def test_the_example_of_a_new_limit_passes_its_own_test(monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setitem(KINDS, "level_range", None)  # so that it is taken out again
    monkeypatch.setattr(Limits, "level_range_m", None, raising=False)  # stands for the new field
    scope = {}
    exec("".join(blocks("docs/how-to/adding-a-limit.md", "python")), scope)
    scope["test_a_limit_on_the_range_of_level_widens_the_shaft"]()


def test_the_examples_of_a_new_variant_and_a_new_kind_are_read_and_the_kind_is_sized(monkeypatch, tmp_path):
    page, scope = "docs/how-to/adding-a-kind-of-tank.md", {}
    exec(blocks(page, "python")[0], scope)
    monkeypatch.setitem(kinds(), "funnel", scope["Funnel"])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "variants").mkdir()
    for name, text in zip(("small-cushion", "funnel"), blocks(page, "yaml"), strict=True):
        (tmp_path / "variants" / f"{name}.yaml").write_text(text, encoding="utf-8")
    plant = atlas.load_plant(DOCS / "examples/small-plant.yaml", {"rank_by": "excavation"})
    funnel, shaft = atlas.size(plant, "funnel"), atlas.size(plant, "sst")
    assert funnel.feasible
    assert funnel.figures["tank_volume_m3"] < shaft.figures["tank_volume_m3"]


def test_the_yaml_examples_are_read_and_the_limits_shown_are_the_defaults(tmp_path):
    def read(text):
        (tmp_path / "plant.yaml").write_text(text, encoding="utf-8")
        return read_plant(tmp_path / "plant.yaml", load_variants()).plant

    additions = [*blocks("docs/reference/plant-file.md", "yaml"), *blocks("docs/reference/variants.md", "yaml")]
    additions = "".join(block for block in additions if not block.startswith("branches"))
    assert read((CASES / "new-plant.yaml").read_text(encoding="utf-8") + additions).limits == Limits()
    (whole,) = blocks("docs/how-to/adding-a-plant.md", "yaml")
    assert read(whole).waterway == atlas.load_plant(DOCS / "examples/small-plant.yaml").waterway


def test_the_docs_name_every_key():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for schema in (Plant.model_json_schema(), Variant.model_json_schema()):
        keys = {key for model in (schema, *schema["$defs"].values()) for key in model.get("properties", ())}
        assert {key for key in keys if not re.search(rf"\b{key}\b", text)} == set()


def links(page):
    targets = re.findall(r'(?:\]\(|src=")(?!https:)([^)"#]*)#?([^)"]*)', page.read_text(encoding="utf-8"))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        (page.name, target.name, anchor)
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_index_lists_every_page():
    assert {target for target, _ in links(DOCS / "README.md")} == {page.resolve() for page in DOCS.glob("*/*.md")}


def test_every_path_of_the_project_that_the_manual_names_exists():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    named = set(re.findall(r"`((?:atlas|tests|benchmarks|docs)/[\w./-]+)`", text))
    assert {path for path in named if not (ROOT / path).exists()} <= {"atlas/tanks/kinds/funnel.py"}
