"""The risks of the recommended design, in the order of what they could change."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from atlas.plant.layout import Layout
from atlas.plant.presets import basis_of, criteria_of, limits_of
from atlas.report.sections.choice.ranking import added, in_words, ranked
from atlas.report.sections.choice.stakes import Stake, rivals_on_cost
from atlas.report.sections.design.experience import unproven_size
from atlas.report.text import capital, exact, fixed, lower, money, percent, rounded, short, with_unit
from atlas.results.chapter import Chapter
from atlas.results.regulation import NARROW, RegulationCheck
from atlas.results.variant import VariantResult

LOW_CROWN = 0.5  # m of pressure head


class Risk(NamedTuple):
    stake: Stake
    text: str


def criterion(row: RegulationCheck) -> str:
    """One criterion on regulation with its figure, as a sentence."""
    if row.value is None or row.limit is None or row.note:
        return f"The criterion on {lower(row.label)} is missed" + f", as {row.note}" * bool(row.note) + "."
    value, limit = with_unit(rounded(row.value), row.unit), with_unit(exact(row.limit), row.unit)
    subject = row.label if row.label.startswith("Ta/Tw") else f"The {lower(row.label)}"
    return f"{subject} is {value}, and {'may be at most' if row.is_upper else 'must be at least'} {limit}."


def unmet_criteria(result: VariantResult) -> str:
    """The first two that it misses; empty if it meets them all."""
    unmet = result.regulation.unmet if result.regulation else []
    more = len(unmet) - 2
    return " ".join(map(criterion, unmet[:2])) + f" The plant misses {more} more." * (more > 0)


def _others_on_regulation(chapter: Chapter, best: VariantResult) -> str:
    proven = (each for each in ranked(chapter) if not each.variant.concept)
    other = next((each for each in proven if each.regulation and not each.regulation.unmet), None)
    if not (other and other.cost and best.cost):
        return " No other proven variant meets the criteria." * (len(chapter.results) > 1)
    more = money(other.cost.total - best.cost.total, chapter.prices.currency)
    return f" {capital(in_words(other))} meets the criteria, for {more} more."


def _of_regulation(chapter: Chapter, best: VariantResult) -> Iterator[Risk]:
    if not (loop := best.regulation):
        return
    if loop.unmet:
        failure = f"The plant fails the {loop.criteria} criteria for regulation. {unmet_criteria(best)}"
        note = criteria_of(chapter.plant).note
        yield Risk(Stake.VERDICT, f"{failure}{_others_on_regulation(chapter, best)} {note}".strip())
    yield from (Risk(Stake.CHOICE, f"{row.note}.") for row in loop.excused if not row.is_upper)
    for row in () if loop.unmet else loop.narrow:
        yield Risk(Stake.CHOICE, f"The plant only just meets a criterion for regulation. {criterion(row)}")


def _without_reserve(best: VariantResult) -> Iterator[str]:
    """A level keeps its freeboard beyond its limit. These limits have nothing behind them."""
    rows = sorted((row for row in best.checks if row.margin is not None), key=lambda row: row.margin or 0.0)
    tightest = {row.check.kind: row for row in reversed(rows)}
    if (row := tightest.get("crown")) and row.margin is not None and row.margin < LOW_CROWN:
        yield (
            f"The pressure head at the crown of “{row.check.subject}” falls to {fixed(row.value, 2)} m. "
            "A slightly deeper downsurge would cause suction there, so confirm the conduit's levels."
        )
    if (row := tightest.get("throttle_force")) and row.margin is not None and row.margin < NARROW * row.limit:
        yield (
            f"The throttle bears {rounded(row.value)} MN, and the limit is {exact(row.limit)} MN. "
            "Have its slab designed early."
        )


def _to_the_verdict(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    yield from (text for text in best.risks if text not in best.cost_risks)
    yield from _without_reserve(best)
    limits = limits_of(chapter.plant)
    if limits.overspeed is None and (best.greatest_overspeed or 0.0) > limits.flagged_overspeed:
        overspeed = percent(best.greatest_overspeed or 0.0)
        yield f"The speed rises by {overspeed} in the worst load case. No limit is given, so ask the turbine maker."
    if Layout(chapter.plant).has_several_pump_turbines:
        yield (
            "With several pump-turbines, the search can miss the maximum pressure by several metres. "
            "Keep a reserve in the design pressure, and confirm it with the maker's characteristic."
        )
    for fall in [fall for fall in best.chambers.waterfalls if fall.reaches_tunnel][:1] if best.chambers else ():
        yield f"Water that falls from {fall.source} may carry air into the tunnel. Study this in a model test."
    if chapter.uncertainty and (risks := chapter.uncertainty.risks.get(best.id)) and risks[0].chance:
        worst = max(risks[1:], key=lambda each: each.chance, default=risks[0])
        yield (
            f"The design breaks a limit in {percent(risks[0].chance)} of the sampled inputs, most often that on "
            f"{lower(worst.title)}. Add a margin there."
        )


def water_curtain(chapter: Chapter) -> str:
    """That the recommended air cushion is priced without one, and what it may cost before an open tank is cheaper."""
    best, unpriced = chapter.result(chapter.recommended or ""), "No water curtain is priced."
    rivals = (r for r in ranked(chapter) if r.verdict == best.verdict and all(t.built.is_open for t in r.tanks))
    if chapter.ranked_by != "cost" or not (rival := next(rivals, None)):
        return unpriced
    if (lead := added(chapter, rival) - added(chapter, best)) <= 0:
        return unpriced
    return f"{unpriced} If one costs more than {money(lead, chapter.prices.currency)}, {in_words(rival)} is cheaper."


def _risks(chapter: Chapter, best: VariantResult) -> Iterator[Risk]:
    if basis_of(chapter.plant).name == "basic":
        text = "The design basis “basic” is only for comparing with published studies. Design on “standard”."
        yield Risk(Stake.VERDICT, text)
    if best.is_built and chapter.plant.assumptions:
        yield Risk(Stake.VERDICT, f"The verdict rests on an assumption. {short(chapter.plant.assumptions[0], 240)}")
    yield from _of_regulation(chapter, best)
    yield from (Risk(Stake.VERDICT, text) for text in _to_the_verdict(chapter, best))
    yield from (Risk(Stake.CHOICE, text) for text in (unproven_size(best), best.variant.caution) if text)
    if not best.is_built and any(t.studied and not (t.built.is_open or t.built.is_steel) for t in best.tanks):
        yield Risk(Stake.CHOICE, water_curtain(chapter))
    yield from (Risk(Stake.COST, text) for text in best.cost_risks)
    if best.cost and best.cost.unpriced:
        stake = Stake.CHOICE if rivals_on_cost(chapter) else Stake.COST
        yield Risk(stake, f"The cost leaves out {best.cost.unpriced}.")


def risks(chapter: Chapter, best: VariantResult) -> list[Risk]:
    return sorted(_risks(chapter, best), key=lambda risk: risk.stake)


def exceptional_events(chapter: Chapter) -> str:
    """The gravest consequence of the first exceptional case that has any, and how many others have some."""
    if not (harmful := [case for case in chapter.exceptional if case.consequences]):
        return ""
    event = short(re.sub(r" \(\w+\)$", "", harmful[0].title), 80)
    events = f"{len(harmful)} exceptional events" if harmful[1:] else "one exceptional event"
    consequence = lower(harmful[0].consequences[0])
    return f"Protection must prevent {events} (Table B-2). In the case “{event}”, {consequence}"
