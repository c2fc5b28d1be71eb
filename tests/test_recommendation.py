"""Which design is recommended, when that is close, and what is said where none regulates."""

from dataclasses import replace

import pytest
from conftest import Here, kvinen_file
from plausible import varied_plant

from atlas.files.inputs import load_variants
from atlas.hydraulics.model import Hydraulics
from atlas.limits.regulation import water_inertia_time
from atlas.pipeline.plant import study_plant
from atlas.plant.elements import Conduit, TankSite, Unit
from atlas.report import contents, exports
from atlas.report.plots.palette import Pen, pens
from atlas.report.sections.choice.comparison import comparison
from atlas.report.sections.choice.decision import decide
from atlas.report.sections.choice.risks import risks
from atlas.report.text import short
from atlas.results.checks import Check
from atlas.results.regulation import RegulationCheck
from atlas.results.variant import BillRow, Cost
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks
from atlas.sizing.alternatives import least_value
from atlas.studies.choice.chapter import chapter
from atlas.studies.choice.recommendation import Contender, choose, recommend
from atlas.tanks.kind import Dimension


def costing(result, name, cost, intricacy, rock=1000.0):
    rows = [BillRow("upstream", name, "", rock, "m³", cost / rock, cost, "Excavation"), result.cost.rows[-1]]
    variant = result.variant.changed(name=name.capitalize(), intricacy=intricacy)
    return replace(result, id=name, variant=variant, cost=Cost(rows, "", cost, cost, 0.0))


@pytest.mark.parametrize(
    ("plain", "recommended", "rivals"),
    [(10e6, "plain", []), (11.9e6, "plain", ["clever"]), (12.1e6, "clever", ["plain"]), (15e6, "clever", [])],
)
def test_the_simpler_wins_within_the_accuracy_and_a_close_choice_is_said(case, studied, plain, recommended, rivals):
    sized = replace(studied("sst"), regulation=None)
    found = chapter(
        "a", case("new-plant"), "", [costing(sized, "plain", plain, 1), costing(sized, "clever", 10e6, 5)], False
    )
    assert (found.recommended, found.rivals) == (recommended, rivals)
    assert ("The choice is close" in " ".join(decide(found).lead)) == bool(rivals)
    assert ("would be chosen if it cost 0.10\xa0million NOK less" in " ".join(decide(found).lead)) == (plain == 12.1e6)


@pytest.mark.parametrize(("starting_time", "rivals"), [(40, []), (55.3, ["bypass"])])
def test_an_alternative_near_its_greatest_size_is_a_close_choice(case, studied, starting_time, rivals):
    """Usma's flywheel needs 55.3 s of the 60 s allowed, and fails with 10 % more discharge."""
    sized = replace(studied("sst"), regulation=None)
    row = least_value(Dimension("starting_time_s", "", 2, 60), lambda value: ("", "") * (value < starting_time))
    field = [replace(costing(sized, "flywheel", 12e6, 2), dimensions=[row]), costing(sized, "bypass", 25e6, 3)]
    assert recommend(case("new-plant"), field, "cost") == ("flywheel", rivals)


def test_a_remark_on_several_variants_is_made_once(case, studied):
    shared = [replace(costing(studied("sst"), name, 1e6, 1), risks=["It is shared."]) for name in ("one", "two")]
    found = chapter("a", case("new-plant"), "", shared, False)
    (section,) = comparison(found, dict.fromkeys(("one", "two"), Pen("#000")))
    assert section.context["remarks"] == [("One; Two", "It is shared.")]


def test_a_design_on_the_basic_basis_has_that_as_its_main_risk(case, studied):
    assert (
        "“basic” is only for comparing"
        in decide(chapter("a", case("new-plant"), "", [studied("sst")], False)).main_risk
    )


def test_a_variant_that_came_out_as_a_dearer_shaft_is_no_contender(case, studied):
    shrunk = replace(studied("sst"), id="idea", has_shrunk=True)
    rows = [row._replace(cost=row.cost * (1.1 if row.site else 1)) for row in shrunk.cost.rows]
    shrunk = replace(shrunk, cost=shrunk.cost._replace(rows=rows))
    found = chapter("a", case("new-plant"), "", [studied("sst"), shrunk], True)
    assert found.repeats == {"idea": "sst"} and found.sheets == ["sst"]
    assert [record["same_as"] for record in exports.records(found)] == [None, "sst"]


def test_ranking_by_excavation_alone_stays_an_option(case, studied):
    results = [costing(studied("sst"), "cheap", 5e6, 1, rock=1000), costing(studied("sst"), "small", 9e6, 5, rock=990)]
    by_rock = chapter("a", case("new-plant").changed(rank_by="excavation"), "", results, False)
    assert (by_rock.ranked_by, by_rock.recommended) == ("excavation", "small")
    assert chapter("a", case("new-plant"), "", results, False).recommended == "cheap"


@pytest.mark.parametrize(("cost", "chosen"), [(2.9, "quick"), (8, "slow")])
def test_one_that_regulates_goes_before_a_cheaper_one_but_not_at_any_price(cost, chosen):
    assert choose([Contender("slow", 1, 1, 1, False), Contender("quick", cost, cost, 4, True)], 0.2) == chosen


def test_a_variant_that_regulates_at_too_high_a_price_is_named(case, studied):
    def regulating(passes):
        loop = studied("sst").regulation
        rows = [row._replace(passes=passes) for row in loop.compliance[loop.criteria]]
        return replace(studied("sst"), regulation=replace(loop, compliance=loop.compliance | {loop.criteria: rows}))

    field = [costing(regulating(False), "slow", 1e6, 1), costing(regulating(True), "quick", 8e6, 4)]
    found = chapter("a", case("new-plant"), "", field, False)
    assert found.recommended == "slow" and "The quick meets the criteria, for 7.00\xa0million NOK more" in " ".join(
        decide(found).risks
    )


def test_an_air_cushion_of_unknown_rock_cover_loses_only_to_a_tank_whose_ground_is_known(case, studied):
    cushion = replace(costing(studied("acst"), "cushion", 1e6, 1), feasible=True, conditions=())
    unknown = replace(cushion, tanks=[cushion.tanks[0]._replace(ground=None)])
    chosen = [chapter("a", case("new-plant"), "", [each, studied("sst")], False) for each in (cushion, unknown)]
    assert [each.recommended for each in chosen] == ["cushion", "sst"]
    assert "its rock cover is not known" in decide(chosen[1]).lead[0]
    shaft = replace(studied("sst"), tanks=[studied("sst").tanks[0]._replace(ground=None)])
    assert chapter("a", case("new-plant"), "", [unknown, shaft], False).recommended == "cushion"


def test_a_tank_that_two_pairs_share_widens_no_tolerance():
    plain, clever = Contender("acst", 50, 25, 4, True, 25), Contender("acst+1cst", 42, 25, 6, True, 17)
    assert choose([plain, clever], 0.2) == "acst+1cst"  # 8 is within 20 % of both tanks, but not of the second
    assert choose([plain._replace(measure=45), clever], 0.2) == "acst"


def test_an_uncertain_cheapest_design_lets_in_no_shaft_that_another_surely_undercuts():
    cushion = Contender("acst", 9, 60, 4, True, 0, -25)
    throttled, shaft = Contender("throttled", 10, 10, 2, True), Contender("sst", 15, 15, 1, True)
    assert choose([cushion, throttled, shaft], 0.2) == "throttled"
    assert choose([cushion, shaft], 0.2) == "sst"


def test_a_route_that_two_cushions_share_widens_no_tolerance():
    plain, throttled = Contender("acst", -4, 48, 4, True, 0, -25), Contender("throttled", -11, 41, 5, True, 0, -25)
    assert (
        choose([plain, throttled], 0.2) == "throttled" and choose([plain._replace(route=0), throttled], 0.2) == "acst"
    )


@pytest.fixture(scope="module")
def kvinen():
    tasks = Tasks(Here(), Cache(default_folder()), lambda *_: None)
    return study_plant(kvinen_file(), load_variants(), ["sst", "throttled"], 0, tasks, False)[0]


def test_the_kinds_of_two_tanks_are_chosen_together(kvinen):
    assert {pair.id for pair in kvinen.pairs} == {"sst", "throttled", "sst+throttled", "throttled+throttled"}
    pair = kvinen.result("sst+throttled")
    assert kvinen.ranking[0] == pair.id and [bool(site.existing.throttle) for site in pair.design.all(TankSite)] == [
        False,
        True,
    ]
    (estimate,) = (each.more for each in kvinen.pairs if each.id == pair.id)
    assert pair.cost.added == pytest.approx(kvinen.result("sst").cost.added + estimate, rel=0.1)
    assert {"sst", "sst+throttled", "tailrace-throttled"} <= exports.design_files(kvinen).keys()
    (record,) = (record for record in exports.records(kvinen) if record["recommended"])
    chosen = kvinen.recommended.partition("+")[2] or "sst"
    assert [row["tailrace_variant"] for row in record["tailrace"] if row["recommended"]] == [chosen]


def test_a_second_tank_has_its_own_drawing_plots_dimensions_and_cost(kvinen):
    best, sections = kvinen.result(kvinen.recommended), contents.chapter_sections(kvinen, pens(kvinen.ranking))
    figures = next(section for section in sections if section.sheet == best.id).figures
    titles = [figures[name]().title for name in ("drawing-2", "level-2-0", "level-2-1")]
    assert all("“downstream”" in title for title in titles) and "“upstream”" in figures["plot-0"]().title
    level = best.traces["lowest-level-2"].columns["level_m", "downstream"].min()
    assert level == pytest.approx(best.second_tanks[0].lowest, abs=0.1)
    decision = decide(kvinen)
    assert [label for label, _ in decision.dimensions].count("Floor and top") == 2
    assert decision.summary.startswith("With both tanks") and "at “downstream”" in decision.summary
    assert best.cost.at("upstream") + best.cost.at("downstream") == pytest.approx(best.cost.added, rel=0.02)


def test_where_no_variant_regulates_the_remedies_are_just_enough(kvinen):
    inertia, wider, nearer = kvinen.remedies
    design = kvinen.result(kvinen.recommended).design

    def with_shaft(**keys):
        return water_inertia_time(
            Hydraulics(design.mapped(Conduit, lambda c: c.changed(**keys) if c.name == "pressure shaft" else c))
        )

    # With Ta = 6 s, a Tw of 1.5 s gives the Ta/Tw of 4 that makes up for a Tw above 1 s.
    assert 0.96 < with_shaft(area_m2=13.2 * float(wider.split()[3])) / 1.5 <= 1
    assert 0.96 < with_shaft(length_m=float(nearer.split()[4])) / 1.5 <= 1
    assert 0.96 < 4 * with_shaft() / float(inertia.split()[3]) <= 1


def test_a_criterion_that_is_only_just_met_is_a_risk(case, studied):
    def risks(inertia_time, ample=False):
        loop = studied("sst").regulation
        row = RegulationCheck("Water inertia time Tw", inertia_time, "s", 1.0, True, True)
        result = replace(
            studied("sst"), regulation=replace(loop, compliance={loop.criteria: [row]}, has_ample_inertia=ample)
        )
        return " ".join(decide(chapter("a", case("new-plant"), "", [result], False)).risks)

    assert "The water inertia time Tw is 0.990\xa0s, and may be at most 1\xa0s" in risks(0.99)
    assert "only just" not in risks(0.8) + risks(0.99, ample=True)


def test_the_decision_page_says_what_a_water_curtain_may_cost(case, studied):
    cushion = replace(costing(studied("acst"), "cushion", 1e6, 1), feasible=True, conditions=())
    shaft = replace(costing(studied("sst"), "shaft", 5e6, 1), feasible=True, conditions=())
    with_cushion, without = (chapter("a", case("new-plant"), "", each, False) for each in ([cushion, shaft], [shaft]))
    sentence = "No water curtain is priced. If one costs more than 4.00\xa0million NOK, the shaft is cheaper."
    assert sentence in decide(with_cushion).risks and "curtain" not in " ".join(decide(without).risks)


def test_several_pump_turbines_are_a_risk_to_the_verdict(case, studied):
    one = chapter("a", case("new-plant"), "", [studied("sst")], False)
    several = replace(one, plant=varied_plant(252))
    assert [
        any("several pump-turbines" in risk.text for risk in risks(each, studied("sst"))) for each in (one, several)
    ] == [False, True]


def test_a_crown_without_pressure_and_a_throttle_at_its_greatest_force_are_risks(case, studied):
    def risks(kind, value, limit):
        row = (
            studied("sst")
            .checks[0]
            ._replace(check=Check(kind, "here"), value=value, limit=limit, margin=abs(limit - value))
        )
        return " ".join(
            decide(chapter("a", case("new-plant"), "", [replace(studied("sst"), checks=[row])], False)).risks
        )

    assert "crown of “here” falls to 0.10 m" in risks("crown", 0.1, 0) and "crown" not in risks("crown", 3, 0)
    assert "bears 49.7 MN" in risks("throttle_force", 49.7, 50) and "bears" not in risks("throttle_force", 20, 50)


def test_slower_strokes_that_a_design_needs_stand_in_the_recommendation(case, studied):
    sized = studied("sst")
    slow = replace(sized, design=sized.design.mapped(Unit, lambda u: u.changed(closing_time_s=40, opening_time_s=80)))
    slowed, kept = (decide(chapter("a", case("new-plant"), "", [each], False)).summary for each in (slow, sized))
    assert "must take 40\xa0s to stop and 80\xa0s to start. The plant file has 10\xa0s and 20\xa0s" in slowed
    assert "must take" not in kept


@pytest.mark.parametrize(
    ("text", "shown"), [("A throttled shaft, beside", "A throttled shaft…"), ("A " + "x" * 30, "A " + "x" * 19 + "…")]
)
def test_a_long_name_is_cut_after_a_word_where_it_has_one(text, shown):
    assert short(text, 22) == shown
