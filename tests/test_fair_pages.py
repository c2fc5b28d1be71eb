"""A remedy against a rule and against a new tank, sizes beyond built experience, and some wording of the pages."""

from dataclasses import replace

import pytest
import report_samples
from conftest import ROOT

from atlas import load_plant
from atlas.pipeline.given_tanks import _mended_if_cheaper
from atlas.plant.errors import Problem
from atlas.plant.variant import EXISTING
from atlas.report.input_warnings import warning_in_words
from atlas.report.sections.choice.decision import decide
from atlas.report.sections.choice.ranking import flag, ordered
from atlas.report.sections.design import experience
from atlas.report.sections.existing.work_or_rule import work_or_rule
from atlas.results.conditions import Condition
from atlas.results.studies.remedies import Remedy, RemedyStudy
from atlas.results.variant import BillRow
from atlas.sizing.changes import conditions_between
from atlas.sizing.headwater import within_the_steady_level
from atlas.sizing.obstacles import built_too_high
from atlas.studies.retrofit.new_work import new_work


def row(item, amount, group="Support"):
    return BillRow("site", item, "", amount, "m²", 10.0, 10.0 * amount, group)


def with_remedies(cost, premises=(), conditions=()):
    """The sample's shaft against a built tank that fails, which new work or a restart delay would mend."""
    chapter = report_samples.studied()[0]
    new = chapter.result("sst")
    built = replace(new, id=EXISTING, feasible=False, reason="It drains.")
    new = replace(new, feasible=not conditions, conditions=conditions)
    delayed = new.design.changed(operating_rules=new.design.operating_rules.changed(restart_delay_s=1200))
    rule = Remedy(("restart-delay",), ("wait",), delayed, (), [], "an interlock", True, 140.0, 170.0, None)
    work = rule._replace(
        kinds=("wider-shaft",), changes=("widen",), bill=[row("Shaft", cost / 10)], is_operational=False
    )
    study = RemedyStudy([rule, work], premises, rule, 136.0, 180.0, [], {})
    return _mended_if_cheaper(replace(chapter, results=[built, new], recommended="sst"), study, built)


def test_a_built_tank_is_mended_only_if_that_is_cheaper_on_equal_terms():
    price, change = report_samples.studied()[0].result("sst").cost.added, (Condition("Change the plant.", ()),)
    mended = with_remedies(0.9 * price)
    assert mended.recommended is None and mended.remedied is ordered(mended)[0] and mended.sheets[0] == EXISTING
    assert "widen" in decide(mended).headline
    assert with_remedies(1.1 * price).recommended == "sst"
    assert with_remedies(0.9 * price, ("Change the plant.",)).recommended == "sst"
    assert with_remedies(0.9 * price, ("Change the plant.",), change).recommended is None


def test_the_work_is_set_against_the_rule_as_a_yearly_amount():
    found = work_or_rule(with_remedies(1e5))
    assert "below 7\u00a0500 NOK a year" in found.why  # the annuity of 40 years at 7 % is 0.07501
    assert "cannot rise for 20 minutes" in {label: rule for label, _, rule in found.rows}["Operation"]


def test_new_tanks_at_tonstad_start_from_the_headwater_level_of_its_remedies():
    given = load_plant(ROOT / "plants" / "tonstad.yaml")
    raised = within_the_steady_level(given)
    assert built_too_high(given) and not built_too_high(raised)
    (condition,) = conditions_between(given, raised)
    assert [edit.key for edit in condition.edits] == ["lowest_m"] * 2
    assert f"{condition.edits[0].needed:g} m a.s.l. or higher" in condition.text


def test_a_widened_shaft_gets_new_support_and_an_untouched_chamber_keeps_its_own():
    before, after = [row("Shaft", 100), row("Chamber", 50)], [row("Shaft", 120), row("Chamber", 48)]
    assert new_work(before, after, {"Support"}) == [row("Shaft", 120)]
    throttle = [row("Throttle", 1, "Throttle")]
    assert new_work(throttle, throttle, {"Throttle"}) == throttle


def test_a_size_beyond_experience_is_marked_and_is_a_risk_of_the_recommendation(monkeypatch):
    chapter = report_samples.studied()[0]
    shaft = chapter.result("sst")
    assert not experience.unproven_size(shaft)
    monkeypatch.setattr(experience, "SHAFT", experience.SHAFT._replace(size=shaft.tanks[0].works.cavities[0].area / 3))
    caution = experience.unproven_size(shaft)
    assert "3.0 times" in caution and "sets this size" in caution and flag(shaft) == "unproven size"
    assert caution in decide(replace(chapter, recommended="sst")).risks
    assert not experience.unproven_size(replace(shaft, feasible=False))


@pytest.mark.parametrize(
    ("key", "message", "words"),
    [
        ("tank_site a b, ground_level_m", "lies 2 m low", "Tank site “a b”: the ground level lies 2 m low (line 3)."),
        ("unit G1, elevation_m", "the unit lies low", "Unit “G1”, elevation: the unit lies low (line 3)."),
        ("closed_loop", "has no effect", "closed_loop: has no effect (line 3)."),
    ],
)
def test_a_warning_on_the_plant_file_reads_as_a_sentence(key, message, words):
    assert warning_in_words(Problem("p.yaml", 3, key, message)) == words
