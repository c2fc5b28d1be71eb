"""The tank's place and the stroke times that cost least."""

import csv
import io
import math
from dataclasses import replace

import numpy as np
import pytest
from conftest import ROOT, with_shutdown

import atlas
from atlas.files.inputs import PlantFile, load_variants
from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.pipeline.build import Options, build
from atlas.pipeline.plant import study_plant
from atlas.plant.elements import Conduit, TankSite, Unit
from atlas.plant.errors import InputError
from atlas.plant.model import Optimise, Plant
from atlas.plant.presets import prices_of
from atlas.plant.siting import site_chainage, with_site_at
from atlas.report.config import load_config
from atlas.report.exports import optimum_files
from atlas.report.pages import render
from atlas.report.plots.palette import pens
from atlas.report.section import draw
from atlas.report.sections.choice.optimum import optimum as sections
from atlas.report.sections.choice.optimum import ruled_out
from atlas.results.studies.optimum import FAILS, OVERSPEED, REGULATION, Choice, Option
from atlas.results.variant import VariantResult
from atlas.runtime.tasks import Tasks
from atlas.runtime.workers import executor
from atlas.sizing.lining import lining
from atlas.studies.choice.chapter import chapter
from atlas.studies.siting.optimum import optimum
from atlas.studies.siting.option import chosen, option
from atlas.verification.assessment import assess

EXAMPLE = ROOT / "docs" / "examples" / "siting.yaml"
PLANT = load_plant(EXAMPLE).changed(design_basis="basic")
TWO_CASES = """design_basis:
  name: two cases
  governor_holds_power: false
  load_cases:
    - {name: rejection, events: [{action: trip}]}
    - {name: restart, only_with: [flexible], events: [{action: close}, {action: open}]}
"""


@pytest.mark.parametrize(("chainage", "ground", "invert"), [(6725, 651, 558.19), (7400, 720, 556), (7475, 690, 509.04)])
def test_a_moved_site_leaves_the_waterway_as_it_is(chainage, ground, invert):
    moved = Plant.model_validate(with_site_at(PLANT, chainage).model_dump(exclude_unset=True))
    site, before, after = next(moved.all(TankSite)), Hydraulics(PLANT), Hydraulics(moved)
    assert (site_chainage(moved, site), site.ground_level_m) == pytest.approx((chainage, ground))
    assert moved.waterway[moved.waterway.index(site) + 1].inverts[0] == pytest.approx(invert, abs=0.01)
    inlets = [model.steady().heads[model.layout.ends(model.layout.units[0])[0]] for model in (before, after)]
    assert (after.layout.volume, inlets[1]) == pytest.approx((before.layout.volume, inlets[0]))


def test_a_closing_law_keeps_its_shape_and_leaves_the_loading_time():
    unit = next(chosen(PLANT, Choice("sst", closing_time=26)).all(Unit))
    assert (unit.closure, unit.opening_time) == (((0, 1), (14, 0.3), (26, 0)), 20)


def test_the_lining_agrees_with_a_hand_calculation():
    """At a head of 650 m. The rock holds k metres of head for each metre of cover, and the crown falls evenly."""
    model, tunnel = Hydraulics(PLANT), next(PLANT.all(Conduit))
    found = lining(model, {conduit.name: np.full(2, 650.0) for conduit in PLANT.all(Conduit)}, frozenset())
    k = model.limits.rock_density_kg_m3 / 1000 * math.cos(math.radians(20)) ** 2 / model.limits.cover_factor
    at = np.arange(7400.0)
    crown = 580 + tunnel.height - 24 * at / 7400
    lacking = at[650 - crown > k * (np.interp(at, *np.array(tunnel.ground).T) - crown)]
    assert found.stretches[-1] == pytest.approx((7400, 7860)) and lacking.size
    assert found.length - 460 == pytest.approx(lacking.size, abs=2 * 7400 / 400)

    shaft = PLANT.mapped(Conduit, lambda c: c.changed(ground_m=None))
    found = lining(Hydraulics(shaft), {c.name: np.full(2, 750.0) for c in shaft.all(Conduit)}, frozenset())
    plate = 9810 * (750 - (556 + 268) / 2) * 1.9 / (0.85 * 240e6) + 0.002
    assert found.steel_kg == pytest.approx(7800 * math.pi * 3.8 * 460 * plate, rel=1e-3)


def made_up(choices):
    """Cheapest at 6 850 m, where it fails; regulation fails below 6 930 m, and the overspeed above 15 s."""

    def one(choice):
        at, closing, loading = choice.chainage or 7400, choice.closing_time or 13, choice.opening_time or 20
        if abs(at - 6850) < 30:
            return Option(choice, "", {FAILS: "Ground"})
        flaws = ({REGULATION: "Tw"} if at < 6930 else {}) | ({OVERSPEED: "Speed"} if closing > 15 else {})
        cost = 100 + abs(at - 6850) / 20 + 200 / closing + 400 / min(loading, 40) + 10 * (choice.operation is not None)
        return Option(choice, "", flaws, PLANT, cost)

    return list(map(one, choices))


def test_the_search_ends_at_the_edge_of_what_is_allowed():
    found = optimum(PLANT, ["sst"], made_up)
    _, chainage, closing, loading, operation = found.best.choice
    assert 6930 <= chainage < 6950 and 14 < closing <= 15 and (loading, operation) == (40, None)
    assert [row.reason for row in ruled_out(found.positions, "chainage", found.best)] == ["Tw", "Ground", "Tw"]
    assert {each.choice.operation for each in found.loadings} == {None, "flexible"}


def test_a_flaw_that_every_place_has_rules_none_out():
    found = optimum(PLANT.changed(optimise=Optimise(chainage_m=(6400, 6800))), ["sst"], made_up)
    assert found.best.choice.chainage == 6800 and not any(each.ruled_out_by(found.best) for each in found.positions)


def test_the_pages_say_so_if_no_tank_passes_anywhere():
    found = optimum(PLANT, ["sst"], lambda choices: [Option(each, "", {FAILS: "It spills"}) for each in choices])
    result = VariantResult("sst", load_variants()["sst"], False, "It spills.")
    studied = replace(chapter("p", PLANT, "", [result], True), optimum=found)
    config, own = load_config(None, frozenset({"html"})), pens(["sst"])
    given = {"chapter": studied, "pens": own, "printed": False}
    pages = [render(config, s.template, figures=draw(s.figures), **given, **s.context) for s in sections(studied, own)]
    assert "No tank meets the limits anywhere" in pages[0] and all("It spills" in page for page in pages)
    assert not any(word in page.split("</script>")[-1] for page in pages for word in ("None", "nan"))
    assert list(optimum_files(studied)) == ["optimum/options.csv"]


def test_dear_steel_buys_a_larger_tank_and_a_lower_design_pressure():
    plants = (with_shutdown(PLANT).changed(prices=prices_of(PLANT).changed(steel_per_kg=rate)) for rate in (2, 100))
    cheap, dear = (option(plant, load_variants()["throttled"], Choice("throttled", 7300)) for plant in plants)
    assert dear.volume > 1.05 * cheap.volume
    assert dear.design.limits.design_pressure_factor < cheap.design.limits.design_pressure_factor
    pressure = next(each for check, each in assess(dear.design).readings.items() if check.kind == "pressure")
    assert 0 <= pressure.margin < 1.5 and dear.lining.peak_pressure == pytest.approx(pressure.value - 268, abs=1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[6400, 7550]", "[7550, 6400]", "must rise"),
        ("[6400, 7550]", "[6400, 7900]", "between the reservoir and the unit, at 0 and 7860 m"),
        ("    ground_m: [[0, 720], [150, 660], [460, 400]]\n", "", "give conduit pressure shaft a ground_m"),
    ],
)
def test_a_range_that_does_not_fit_is_named_by_line_and_key(tmp_path, old, new, message):
    (tmp_path / "p.yaml").write_text(EXAMPLE.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=rf"p.yaml:\d+: optimise, chainage_m: .*{message}"):
        atlas.load_plant(tmp_path / "p.yaml")


def test_the_core_variants_choice_is_told_before_the_others_are_sized_and_the_pages_begun(case):
    events, plant = [], with_shutdown(case("new-plant"))
    with executor(1, None) as (pool, _):
        tasks = Tasks(pool, None, lambda added, done: events.extend(["sized"] * done))
        file = PlantFile("p", plant, "", EXAMPLE)
        study_plant(
            file,
            load_variants(),
            ["none", "sst", "throttled"],
            0,
            tasks,
            False,
            events.append,
            lambda: events.append("pages"),
        )
    told = next(i for i, event in enumerate(events) if event != "sized")
    assert "Example plant, so far" in events[told] and "shaft (passes)" in events[told]
    assert events[told + 1 : told + 3] == ["pages", "sized"]


def test_a_build_gives_the_pages_the_table_and_a_design_that_passes(tmp_path, monkeypatch):
    for name, value in {"PLACES": 2, "BENDS": 0, "TIMES": 1, "PLACE_HALVINGS": 0}.items():
        monkeypatch.setattr(f"atlas.studies.siting.optimum.{name}", value)
    monkeypatch.setattr("atlas.studies.siting.rules.PERIODS", {"restart_delay_s": (0, 1)})
    monkeypatch.setattr("atlas.pipeline.plant._with_studies", lambda studied, *_: studied)
    text = EXAMPLE.read_text("utf-8").replace("[6400, 7550]", "[6850, 7400]").replace("[10, 160]", "[20, 60]")
    text = text.replace("  closing_time_s: [9, 24]\n", "") + TWO_CASES + "limits: {overspeed: 0.7}\n"
    (tmp_path / "p.yaml").write_text(text, "utf-8")
    built = build([tmp_path / "p.yaml"], Options(tmp_path / "out", ["sst"], ["html", "data"], jobs=1))
    assert not built.crashed, built.crashed
    folder = tmp_path / "out" / "p"
    rows = list(csv.DictReader(io.StringIO((folder / "optimum" / "options.csv").read_text("utf-8-sig"))))
    (best,) = (row for row in rows if row["best"] == "True")
    assert float(best["cost"]) <= 1.005 * min(float(row["cost"]) for row in rows if row["cost"] and row["chainage_m"])
    design = load_plant(folder / "optimum" / "design.yaml")
    assert site_chainage(design, next(design.all(TankSite))) == float(best["chainage_m"]) and assess(design).passes
    pages = [(folder / f"{name}.html").read_text("utf-8") for name in ("index", "optimum", "flexibility")]
    assert "costs least" in pages[0] and "limit on ground level" in pages[1] and "Flexibility adds" in pages[2]
    assert "By restart delay" in pages[2] and {row["restart_delay_s"] for row in rows} > {"0"}
