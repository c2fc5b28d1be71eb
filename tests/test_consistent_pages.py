"""The pages do not contradict themselves, and put the gravest things first."""

import math
import re
from dataclasses import replace

import pytest
from conftest import ROOT
from report_samples import page, pages_of, printed, studied, text_of

from atlas.commands.variant_text import variant_line
from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.limits.limit import KINDS
from atlas.plant.elements import Reservoir
from atlas.report import contents
from atlas.report.plots.palette import pens
from atlas.report.sections.choice.assumptions import assumptions
from atlas.report.sections.choice.comparison import comparison
from atlas.report.sections.choice.decision import decide
from atlas.report.sections.choice.plant_data import plant_data
from atlas.report.sections.choice.ranking import in_words
from atlas.report.sections.design import sheets
from atlas.report.sections.design.dimensions import dimensions, drowned_weirs, unreached_losses
from atlas.report.text import millions, money, set_out
from atlas.results.checks import BREACHES, Check, describe
from atlas.results.conditions import Condition
from atlas.results.regulation import RegulationCheck
from atlas.results.throttles import Duty
from atlas.results.variant import BillRow, Cost
from atlas.studies.choice.chapter import chapter as chapter_of
from atlas.studies.sheet.stability import stability_sides


@pytest.fixture(scope="module")
def shaft():
    result = studied()[0].result("sst")
    return replace(result, variant=result.variant.changed(name="Simple shaft"))


def chapter(*results):
    return chapter_of("a", studied()[0].plant, "", list(results), True)


def words(html):
    return " ".join(re.sub(r"(?s)<svg.*?</svg>|<script.*?</script>|<[^>]+>", " ", html).split())


def sheet_section(found):
    return sheets.contenders(found, pens(found.sheets))[0]


def priced(result, name, cost, tw):
    """With one criterion on regulation, which a Tw over 1 s misses."""
    rows = [BillRow("site", name, "", 1, "m³", cost, cost, "Excavation")]
    row = RegulationCheck("Water inertia time Tw", tw, "s", 1.0, True, tw <= 1)
    loop = replace(result.regulation, compliance={result.regulation.criteria: [row]}, has_ample_inertia=False)
    variant = result.variant.changed(name=name.capitalize())
    return replace(result, id=name, variant=variant, cost=Cost(rows, "", cost, cost, 0.0), regulation=loop)


def test_a_rival_at_thrice_the_cost_is_no_close_choice(shaft):
    found = chapter(priced(shaft, "cavern", 51e6, 0.99), priced(shaft, "shaft", 139e6, 0.5))
    decision = decide(found)
    assert found.rivals == ["shaft"] and "close" not in " ".join(decision.lead)
    assert "the shaft would be chosen. That design costs 88.0\xa0million NOK more" in " ".join(decision.changes)


def test_risks_to_the_verdict_come_before_those_to_the_choice_and_the_cost(shaft):
    own = {"risks": ["A gallery is dry.", "Two tanks resonate."], "cost_risks": ("A gallery is dry.",)}
    decision = decide(chapter(replace(shaft, variant=shaft.variant.changed(caution="It may ice up."), **own)))
    stakes = dict(zip(decision.risks, decision.stakes, strict=True))
    told = [(text, stakes[text]) for text in decision.risks if text in (*own["risks"], "It may ice up.")]
    assert told == [("Two tanks resonate.", "Verdict"), ("It may ice up.", "Choice"), ("A gallery is dry.", "Cost")]


@pytest.mark.parametrize(("overspeed", "stake"), [(0.8, "Verdict"), (0.3, "–")])
def test_the_generic_turbine_is_decisive_where_the_overspeed_is_high_and_the_slope_and_prices_are_not(
    shaft, overspeed, stake
):
    ample = [row._replace(margin=50.0) for row in shaft.checks]
    found = assumptions(chapter(replace(shaft, greatest_overspeed=overspeed, checks=ample, regulation=None)))
    stakes = [next(a.stake.word for a in found if text in a.text) for text in ("generic", "valley slope", "no prices")]
    assert stakes == [stake, "Cost", "Cost"] and found == sorted(found, key=lambda each: each.stake)


@pytest.mark.parametrize(
    ("plant", "head", "discharge", "headrace"),
    [("storvatnet", "21", "8", "600"), ("ana-sira", "48", "375", "1\xa0450")],
)
def test_the_plants_main_data(plant, head, discharge, headrace):
    found = {label: value for label, value, _ in plant_data(load_plant(ROOT / "plants" / f"{plant}.yaml"))}
    assert [found[key] for key in ("Gross head, maximum", "Discharge", "Headrace to tank site")] == [
        head,
        discharge,
        headrace,
    ]


def test_a_design_that_fails_has_no_price(shaft):
    failing = chapter(replace(shaft, feasible=False, reason="The tank spills."))
    for make in (sheets.contenders, contents.decision):
        assert millions(shaft.cost.added) in words(page(chapter(shaft), make))
        assert millions(shaft.cost.added) not in words(page(failing, make))


def test_a_sheet_gives_the_overspeed_that_its_limit_is_about(shaft):
    result = replace(shaft, greatest_overspeed=0.492, figures=shaft.figures._replace(overspeed_percent=45.0))
    tiles = {quantity.label: rest for quantity, *rest in sheet_section(chapter(result)).context["tiles"]}
    assert tiles["Overspeed"] == ["49", "all cases; plain trip 45 %"]


def test_a_limit_with_metres_to_spare_sets_no_dimension(shaft):
    rows = [shaft.dimensions[1]._replace(governed_by="Freeboard", margin=margin) for margin in (0.06, 2.41)]
    tight, ample = dimensions(replace(shaft, dimensions=rows))
    assert tight.set_by == "Freeboard" and ample.set_by.startswith("No limit")


def test_the_limit_that_sets_a_dimension_is_among_those_of_a_large_plant(shaft):
    crowns = [shaft.checks[0]._replace(check=Check("crown", str(i)), margin=0.01 * i) for i in range(30)]
    forces = [crowns[0]._replace(check=Check("force", str(i)), title="Force", margin=i) for i in (1.0, 2.0)]
    row = shaft.dimensions[0]._replace(governed_by="Force, second tank", margin=2.0)
    result = replace(shaft, checks=[*crowns, *forces], dimensions=[row])
    shown = sheet_section(chapter(result)).context["checks"]
    assert len(shown) == sheets.MOST_CHECKS and shown[-2:] == forces


@pytest.mark.parametrize(("head", "explained"), [(75.9, True), (120.0, False)])
def test_a_throttle_loss_beyond_the_head_across_the_throttle_is_explained(shaft, head, explained):
    row = shaft.dimensions[0]._replace(name="outflow_loss_m", value=99.2)
    result = replace(shaft, dimensions=[row], tanks=[shaft.tanks[0]._replace(duty=Duty(1.0, head, 1.0, 1.0))])
    assert ("would lose 99.2 m at the full discharge" in " ".join(unreached_losses(result))) == explained


def test_an_air_cushions_period_follows_from_its_printed_area(case):
    plant = case("torpa-acst")
    drawn_down = plant.waterway[0].changed(level_m=None, highest_m=708, lowest_m=650)
    plant = plant.mapped(Reservoir, lambda each: drawn_down if each.name == drawn_down.name else each)
    (side,) = (s for s in stability_sides(Hydraulics(plant), 0.1, simulate=False) if s.side == "headrace")
    site = next(i for i, element in enumerate(plant.waterway) if element.kind == "tank_site")
    inertia = sum(each.length_m / each.area for each in plant.waterway[1:site]) / 9.81
    assert side.period == pytest.approx(2 * math.pi * math.sqrt(inertia * side.provided), rel=1e-3)


def test_the_terminal_says_which_tanks_a_cost_is_for(shaft):
    first, row = shaft.tanks[0], shaft.dimensions[0]._replace(site="other")
    second = first._replace(built=replace(first.built, site="other"), studied=False)
    pair = replace(shaft, tanks=[first, second], dimensions=[*shaft.dimensions, row])
    assert "added cost with both tanks" in variant_line("", pair)
    line = variant_line("", replace(pair, tanks=[first._replace(headrace=False), second]))
    alone = money(shaft.cost.at(first.built.site), "NOK").replace("\xa0", " ")
    assert f"cost of the tailrace tank alone {alone}" in line and "added cost" not in line


@pytest.mark.parametrize(
    ("length", "shown"), [(17.19, "17.2"), (11.83, "11.9"), (20.0, "20.0"), (13.0004, "13.0"), (2.93, "2.95")]
)
def test_an_opening_is_rounded_up_to_what_can_be_built(length, shown):
    assert set_out(length) == shown


@pytest.mark.parametrize("cost", [0.207e6, 1.216e6, 52.947e6, 142.2e6])
def test_a_cost_has_the_same_digits_in_a_sentence_and_in_a_table(cost):
    assert money(cost, "NOK") == f"{millions(cost)}\xa0million NOK" and len(millions(cost).replace(".", "")) == 3


def test_every_broken_limit_is_a_sentence_with_its_subject_and_its_figure(shaft):
    assert BREACHES.keys() <= KINDS.keys()
    for kind, limit in ((kind, limit) for kind, limit in KINDS.items() if kind != "neutral"):
        keys = {"title": limit.title, "unit": limit.unit, "is_upper": limit.is_upper, "remedy": "more"}
        text = describe(shaft.checks[0]._replace(check=Check(kind, "here"), margin=-2.0, run="Shutdown", **keys))
        assert re.fullmatch(r"[A-Z].*here.* 2\.0 .*in the load case “Shutdown”\. This needs more", text), text


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("One-chamber tank", "the one-chamber tank"),
        ("Twin shafts", "the design with twin shafts"),
        ("Air cushion + throttled shaft", "the air cushion with a tailrace throttled shaft"),
        ("Option B2", "the variant “Option B2”"),
    ],
)
def test_a_variant_is_named_in_words_that_fit_a_sentence(shaft, name, said):
    assert in_words(replace(shaft, variant=shaft.variant.changed(name=name))) == said


def test_the_first_page_of_a_crowded_sheet_holds_its_risks_and_remarks(shaft):
    others = [shaft.tanks[0]._replace(built=replace(shaft.tanks[0].built, site=f"site {i}")) for i in range(6)]
    crowded = replace(
        shaft,
        feasible=False,
        conditions=(Condition("Conduit “headrace” must lie 2.0 m deeper at its end.", ()),) * 20,
        dimensions=shaft.dimensions * 10,
        tanks=[shaft.tanks[0], *others],
        risks=["The headrace and tailrace tanks are near resonance. " * 3] * 5,
        on_own_route=True,
        assumptions=["The last remark."],
    )
    found = chapter(crowded)
    (sheet,) = printed([sheet_section(found)], chapter=found, pens=pens(found.sheets))
    first, second = map(text_of, pages_of(sheet.pdf)[:2])
    assert "near resonance" in first and "The last remark." in first and "Upsurge" in second


def test_no_tank_says_whose_volume_it_has_and_sells_nothing_if_it_fails(shaft):
    tailrace = shaft.tanks[0]._replace(studied=False, headrace=False)
    none = replace(shaft, id="none", variant=shaft.variant.changed(kind="none"), tanks=[tailrace], feasible=False)
    assert "tailrace tank only," in words(page(chapter(shaft, none), comparison))
    assert in_words(none) == "the plant without a headrace tank" and not none.can_run


def test_a_sheet_says_when_a_weir_is_drowned(studied):
    result = studied("dst")
    tank, crest = result.tanks[0], result.tanks[0].built.tank.weir.crest_m
    said = [list(drowned_weirs(replace(result, tanks=[tank._replace(highest=crest + rise)]))) for rise in (1, 12)]
    assert not said[0] and "lies 12.0 m above the weir's crest" in said[1][0]
