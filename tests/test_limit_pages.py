"""The pages and tables give the limits that were applied, and what they cost."""

import io
import json
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from atlas.report import contents, exports
from atlas.report.config import load_config
from atlas.report.plots.palette import pens
from atlas.report.section import draw
from atlas.report.sections.choice.decision import decide
from atlas.report.sections.choice.ranking import by_interest
from atlas.report.site import fragments
from atlas.results.checks import AppliedLimit
from atlas.results.conditions import Condition, LimitCost
from atlas.studies.choice.chapter import chapter as chapter_of

COST = LimitCost("overspeed", "", "1 s more starting time", 8.6e6)
REPLACED = AppliedLimit("Head under the throttle", "At “shaft”, replaced by the rock cover of “tunnel”", "")


@pytest.fixture(scope="module")
def chapter(case, studied):
    shaft = replace(studied("sst"), limit_costs=(COST,), limits=[*studied("sst").limits, REPLACED])
    return chapter_of("p", case("new-plant"), "", [shaft], True)


def page(chapter, name):
    own = pens(by_interest(chapter))
    (section,) = (each for each in contents.chapter_sections(chapter, own) if each.id == name)
    context, config = {"chapter": chapter, "pens": own, "sheet_files": {}}, load_config(None, frozenset({"html"}))
    (html,) = fragments([section], [draw(section.figures)], context, config, "")
    return html.replace("\u00a0", " ")


@pytest.mark.parametrize("name", ["decision", "sheet-1"])
def test_a_limits_cost_is_given_as_an_estimate(chapter, name):
    html = page(chapter, name)
    assert "With 1 s more starting time, the tank would cost 8.60 million NOK less." in html
    assert "This saving is an estimate. The cheaper tank is not verified" in html


def test_the_table_of_limits_says_what_replaced_a_limit(chapter):
    rows = page(chapter, "design-basis").splitlines()
    assert any(REPLACED.rule in row and "Not applied" in row for row in rows)
    assert any("below the top" in row and "Not applied" not in row for row in rows)


def test_the_tables_have_the_cost_of_each_limit(chapter):
    tables = exports.tables(exports.records(chapter))
    (best,) = (row for row in json.loads(tables["results.json"])["results"] if row["recommended"])
    assert best["limit_costs"] == [COST._asdict()] and b"limit_costs" not in tables["results.csv"]
    header, row = load_workbook(io.BytesIO(tables["results.xlsx"]))["Limit_costs"].values
    assert dict(zip(header, row, strict=True))["saving"] == COST.saving


def test_a_concept_that_passes_may_be_cheaper_than_a_conditional_recommendation(chapter):
    best = chapter.result(chapter.recommended)
    cheaper = best.cost._replace(added=best.cost.added / 2)
    concept = replace(best, id="concept", variant=best.variant.changed(concept=True), cost=cheaper)
    conditional = replace(best, feasible=False, conditions=(Condition("The tunnel lies 2 m deeper.", ()),))
    both = replace(chapter, results=[concept, conditional], ranking=["concept", best.id], ranked_by="cost")
    decision = decide(both)
    assert decision.why[0].startswith("With its conditions") and "have a drawback" in decision.why[1]
