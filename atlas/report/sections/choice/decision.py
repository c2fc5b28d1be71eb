"""The decision page's reasons and rivals, each derived from the results."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile

from atlas.plant.elements import Conduit
from atlas.plant.presets import basis_of, criteria_of, ranges_of
from atlas.plant.variant import EXISTING
from atlas.report.sections.choice import recommended
from atlas.report.sections.choice.assumptions import assumptions
from atlas.report.sections.choice.limit_costs import limit_costs
from atlas.report.sections.choice.optimum import finding
from atlas.report.sections.choice.ranking import added, break_even, in_words, ordered, ranked
from atlas.report.sections.choice.risks import Risk, exceptional_events, risks
from atlas.report.sections.choice.stakes import Stake, rivals_on_cost
from atlas.report.sections.design.dimensions import is_at_a_limit
from atlas.report.sections.design.quantities import figure
from atlas.report.sections.existing import remedies
from atlas.report.sections.existing.operation import duties, needless_rules
from atlas.report.text import capital, exact, fixed, listed, lower, money, percent, rounded, short, volume, with_unit
from atlas.results.chapter import Chapter, Curve
from atlas.results.checks import Check, case_of, shortfall
from atlas.results.excavation import tank_excavation, to_excavate
from atlas.results.regulation import NARROW, REGULATION
from atlas.results.reserves import FORGONE
from atlas.results.variant import VariantResult

MOST_PASSED_OVER = 2
# By a sensitivity curve's name: a page's words for the input, and its range in the design basis.
INPUTS = {
    "throttle": ("throttle loss", "throttle"),
    "closing": ("closing time", "closing_time"),
    "friction": ("friction", "friction"),
}


@dataclass(frozen=True)
class Decision:
    headline: str
    summary: str
    why: list[str] = field(default_factory=list)
    lead: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    retrofit: str = ""
    risks: list[str] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)
    cost: str = ""
    dimensions: list[tuple[str, str]] = field(default_factory=list)
    main_risk: str = ""
    limit_costs: list[str] = field(default_factory=list)
    duties: list[str] = field(default_factory=list)
    stakes: list[str] = field(default_factory=list)  # for each of the risks, what it could change


def findings(chapter: Chapter) -> list[str]:
    found: dict[Check, str] = {}
    for result in sorted(ordered(chapter), key=lambda result: result.on_own_route):
        for row in result.findings:
            route = f"This holds on the route of {in_words(result)}." if result.on_own_route else ""
            found.setdefault(row.check, f"{shortfall(row)}. {route}".strip())
    return list(found.values())


def _amount(chapter: Chapter, value: float) -> str:
    return money(value, chapter.prices.currency) if chapter.ranked_by == "cost" else with_unit(volume(value), "m³")


def _unmet(result: VariantResult) -> str:
    return listed(lower(each.label) for each in result.regulation.unmet) if result.regulation else ""


def _standing(chapter: Chapter, best: VariantResult) -> str:
    """Why this one, among the variants with its verdict."""
    alike = [result for result in ranked(chapter) if result.verdict == best.verdict]
    among = f"Of the {len(alike)} {'conditional variants' if best.conditions else 'variants that pass'}"
    if len(alike) == 1 and len(ranked(chapter)) > 1 and best.conditions:
        return "The variants that pass without a change to the plant all have a drawback."
    if len(alike) == 1 and len(ranked(chapter)) > 1:
        return "Every other variant fails, or passes only if the plant is changed."
    if len(alike) == 1:
        return "Every other variant fails." if len(chapter.results) > 1 else "No other variant was studied."
    if alike[0] is best:
        return f"{among}, this one {'costs least' if chapter.ranked_by == 'cost' else 'needs the least excavation'}."
    before = [other for other in takewhile(lambda other: other is not best, alike) if not _drawback(best, other)]
    if not before:
        return f"{among}, each {'cheaper' if chapter.ranked_by == 'cost' else 'smaller'} one has a drawback."
    return (
        f"The prices are good to ±{exact(100 * chapter.prices.accuracy)} %, and {len(before) + 1} designs cost the "
        f"same within that. {capital(in_words(best))} is the {'easiest' if before[1:] else 'easier'} to build."
    )


def _why(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    cases = f"the {len(best.matrix)} load cases of the design basis “{basis_of(chapter.plant).name}”"
    stress = f", and in {fixed(best.stress.sequences, 0)} random operating sequences" if best.stress else ""
    yield f"{'With its conditions, the' if best.conditions else 'The'} design meets every limit in {cases}{stress}."
    yield _standing(chapter, best)
    yield from needless_rules(chapter)
    limited = (row for row in best.dimensions if is_at_a_limit(row))
    if limits := dict.fromkeys(lower(row.governed_by.partition(",")[0]) for row in limited):
        yield f"The size is set by the limit{'s' * (len(limits) > 1)} on {listed(limits)}."
    if any(row.governed_by == REGULATION for row in best.dimensions):
        yield "A smaller water surface would fail the criteria for regulation."
    if best.regulation and not best.regulation.unmet:
        excuse = "".join(f"{row.note}. " for row in best.regulation.excused if row.is_upper)
        yield (
            f"The plant meets the {best.regulation.criteria} criteria for regulation, with a phase margin of "
            f"{with_unit(figure(best, 'phase_margin_deg'), '°')}, a gain margin of {figure(best, 'gain_margin_db')} dB "
            f"and Tw = {figure(best, 'water_inertia_time_s')} s. {excuse}{criteria_of(chapter.plant).note}"
        ).strip()
    if best.fcr and (sold := [f"{fixed(e.capacity_mw)} MW of {e.name}" for e in best.fcr.reserves if e.capacity_mw]):
        yield f"With a generic governor, the plant could sell {listed(sold)}."
    if best.cost and (forgone := best.cost.parts.get(FORGONE)):
        amount = money(forgone, chapter.prices.currency)
        yield f"The cost includes {amount} of lost income, for reserves that another design could sell."


def _drawback(best: VariantResult, other: VariantResult) -> str:
    """Why it is passed over; empty if it is only the more intricate."""
    if other.variant.concept:
        return "it is a concept without field validation"
    if other.lacks_rock_cover and any(tank.studied and tank.ground is not None for tank in best.tanks):
        return "its rock cover is not known. Give the ground level over it, since it could then be the choice"
    return f"it fails the regulation criteria on {_unmet(other)}" if _unmet(other) and not _unmet(best) else ""


def _gap(chapter: Chapter, best: VariantResult, other: VariantResult) -> str:
    """As in "costs 2 million NOK (5 %) more". A share of a cost that a route's saving has shrunk would mislead."""
    mine = added(chapter, best)
    gap = added(chapter, other) - mine
    share = f" ({percent(abs(gap) / mine)})" if 0 < abs(gap) < mine and not best.on_own_route else ""
    verb = "costs" if chapter.ranked_by == "cost" else "takes"
    return f"{verb} {_amount(chapter, abs(gap))}{share} {'less' if gap < 0 else 'more'}"


def _reason_for_gap(chapter: Chapter, best: VariantResult, other: VariantResult) -> Iterator[str]:
    """Where the lead does not come from rock, it rests on a less certain price."""
    if chapter.ranked_by == "cost" and best.cost and other.cost:
        gaps = {group: amount - best.cost.parts.get(group, 0.0) for group, amount in other.cost.parts.items()}
        group = max(gaps, key=gaps.__getitem__)
        gap = other.cost.total - best.cost.total
        if group not in ("Excavation", "Waterway") and 0 < gap / 2 < gaps[group] < 1.5 * gap:
            yield f"Most of that difference is the cost of the {lower(group)}."
    if other.on_own_route != best.on_own_route:
        yield "The two lie on different routes, so confirm the lengths and sections of both routes."


def _close_choice(chapter: Chapter, best: VariantResult, named: list[VariantResult]) -> Iterator[str]:
    """`named` are the variants whose gap the page has already given."""
    if not (rivals := rivals_on_cost(chapter)):
        return
    yield "The choice is close."
    others = [each for each in rivals if not any(each is other for other in named)]
    yield from (f"{capital(in_words(each))} {_gap(chapter, best, each)}." for each in others)
    simpler = (r for r in rivals if r.variant.intricacy < best.variant.intricacy and not _drawback(best, r))
    if chapter.ranked_by == "cost" and (rival := next(simpler, None)) and ranked(chapter)[0] is best:
        assert rival.cost and best.cost
        if (missed := rival.cost.total - best.cost.total - chapter.prices.accuracy * best.cost.own) > 0:
            amount = money(missed, chapter.prices.currency)
            subject = "It" if others and others[-1] is rival else capital(in_words(rival))
            yield f"{subject} is easier to build, and would be chosen if it cost {amount} less."
    yield f"Have a contractor price {listed(map(in_words, (best, *rivals)))}."


def _lead(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    alike = [result for result in ranked(chapter) if result.verdict == best.verdict]
    place = next(i for i, result in enumerate(alike) if result is best)
    cheapest = {_drawback(best, other): other for other in reversed(alike[:place])}
    before = sorted(cheapest.items(), key=lambda item: bool(item[0]))[: MOST_PASSED_OVER + 1]
    for drawback, other in before:
        yield f"{capital(in_words(other))} {_gap(chapter, best, other)}, but {drawback or 'it is harder to build'}."
    is_sized_for_it = "criteria" in chapter.plant.model_fields_set
    if any(_unmet(other) and other.dimensions for _, other in before) and not (_unmet(best) or is_sized_for_it):
        yield "A larger tank of the cheaper kind may meet the criteria. To size for them, state criteria in the file."
    after = alike[place + 1 : place + 2]
    for other in after:
        rank = f"{'Next' if place else 'Second'} is {in_words(other)}, which {_gap(chapter, best, other)}."
        yield " ".join((rank, *_reason_for_gap(chapter, best, other)))
    if close := " ".join(_close_choice(chapter, best, [*(other for _, other in before), *after])):
        yield close
    if any(other.conditions != best.conditions for other in alike):
        yield "Each variant needs its own changes to the plant. Weigh those in the comparison with the costs."


def _stand_ins(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    """The rivals that a narrow criterion or a greatest size could put first, whatever they cost."""
    close = {each.id for each in rivals_on_cost(chapter)}
    for other in [chapter.result(name) for name in chapter.rivals if name not in close][:1]:
        cause = "A criterion for regulation is met or missed only narrowly. If that result changes"
        for row in (row for row in best.dimensions if row.greatest and row.value > (1 - NARROW) * row.greatest):
            value, greatest = (with_unit(exact(each), row.unit) for each in (row.value, row.greatest or 0.0))
            cause = f"The {lower(row.label)} is {value}, and at most {greatest} is allowed. If more is needed"
        yield f"{cause}, {in_words(other)} would be chosen. That design {_gap(chapter, best, other)}."


def _failing_deviations(chapter: Chapter, curve: Curve) -> str:
    """A curve moves the middle of the input's range, so the design fails at the end of the moved range."""
    ends = getattr(ranges_of(chapter.plant), INPUTS[curve.name][1])
    found = (
        end * value / curve.nominal - 1 for end, value in zip(ends, curve.limits, strict=True) if value is not None
    )
    return " or ".join(with_unit(fixed(100 * share, 0, sign=True), "%") for share in found)


def _tolerances(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    has_own_range = any(conduit.has_friction_range for conduit in chapter.plant.all(Conduit))
    curves = [c for c in chapter.sensitivity if c.name in INPUTS and c.compared and chapter.sensitivity_of == best.id]
    found = {c.name: _failing_deviations(chapter, c) for c in curves if not (c.name == "friction" and has_own_range)}
    if parts := [f"the {words} beyond {found[name]}" for name, (words, _) in INPUTS.items() if found.get(name)]:
        parts[0] = parts[0].replace(" beyond ", " deviates beyond about ")
        test = " A model test must confirm the throttle loss." * bool(found.get("throttle"))
        yield f"The design fails if {', or '.join(parts)}.{test}"


def _changes(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    """What would change the verdict, and then what would change the choice."""
    others = ranked(chapter)
    yield from _tolerances(chapter, best)
    yield from _stand_ins(chapter, best)
    conditional = [result for result in others if result.conditions and not best.conditions]
    for result in [each for each in conditional if added(chapter, each) < added(chapter, best)][:1]:
        first, *rest = result.conditions
        more = f" The comparison lists {len(rest)} more." if rest else ""
        cheaper = f"{capital(in_words(result))} {_gap(chapter, best, result)}"
        yield f"{cheaper}, but needs a change to the plant. {short(first.text, 160)}{more}"
    yield from break_even(chapter)[:1]
    least = min((result for result in others if result.verdict == best.verdict), key=to_excavate)
    if chapter.ranked_by == "cost" and tank_excavation(least) and to_excavate(least) < to_excavate(best) - 1:
        less = with_unit(volume(to_excavate(best) - to_excavate(least)), "m³")
        routes = ", with the routes counted" * (least.on_own_route != best.on_own_route)
        yield f"{capital(in_words(least))} takes {less} less excavation{routes}, and would rank first by that alone."
    elif chapter.ranked_by == "excavation" and len(others) > 1:
        yield "The ranking is by excavation. Shafts, chambers and throttles differ in price, so cost may change it."
    if found := finding(chapter):
        yield f"{found} See “Place and closing time” in the plant's booklet."


def _drains_otherwise(chapter: Chapter) -> Iterator[str]:
    """Reconciles the retrofit's minimum level with a given tank that drains."""
    given = (result for result in chapter.results if result.id == EXISTING)
    drained = next((row for result in given for row in result.checks if row.note == "drains"), None)
    if drained and chapter.retrofit and chapter.retrofit.before.trough is not None:
        level = " at the minimum reservoir level" * ("minimum reservoir level" in drained.run)
        yield f"Today's tank drains in harsher operation, such as “{case_of(drained.run)}”{level}."


def _retrofit_gain(chapter: Chapter) -> str:
    if not (study := chapter.retrofit):
        return ""
    see = "See “Retrofit” in the plant's booklet."
    if not study.after:
        return f"No throttle is proposed. {study.reason} {see}"
    if study.after.trough is None:
        return f"A tank drains in a shutdown even with the throttles. {see}"
    today = "a tank drains" if study.before.trough is None else f"the level falls to {fixed(study.before.trough)} m"
    sentences = [
        f"The throttles are compared in a single load case: {study.downsurge_case}.",
        f"In that case {today} today. With throttles, its minimum level is {fixed(study.after.trough)} m a.s.l.",
        *_drains_otherwise(chapter),
    ]
    if (gain := max((cell.gain_mw or 0.0 for cell in study.map), default=0.0)) > 0:
        sentences.append(f"If only shutdowns counted, the output could rise by up to {rounded(gain)} MW.")
    sentences += [f"The throttles cost about {money(e.investment, e.currency)}." for e in [study.appraisal] if e]
    if study.verdict:
        fails = "still fails the design basis, so do not build the throttles alone"
        sentences.append(f"With them the plant {fails if study.verdict.reason else 'passes the design basis'}.")
    return " ".join((*sentences, see))


def _with_risks(decision: Decision, found: list[Risk]) -> Decision:
    found = sorted(found, key=lambda risk: risk.stake)
    return replace(decision, risks=[risk.text for risk in found], stakes=[risk.stake.word for risk in found])


def _remedy_decision(chapter: Chapter, given: VariantResult) -> Decision:
    """For a given tank that fails, where no other variant can be recommended."""
    study, tank = chapter.remedy_study, lower(given.variant.name)
    if not (study and study.chosen):
        summary = "No change that was tried makes the tank pass." if study else "No other variant was studied."
        return Decision(f"The {tank} breaks a limit", summary, [], [], [given.reason or ""], findings(chapter))
    cost = money(study.chosen.cost, chapter.prices.currency) if study.chosen.cost else ""
    headline, summary = remedies.headline(study, given), remedies.summary(chapter, study, given)
    decision = Decision(headline, summary, conditions=list(study.premises), cost=cost)
    return _with_risks(decision, list(remedies.risks(chapter, study)))


def _decide(chapter: Chapter) -> Decision:
    given = next((result for result in chapter.results if result.id == EXISTING and not result.is_sound), None)
    if given and (chapter.remedied or len(chapter.results) == 1):
        return _remedy_decision(chapter, given)
    if chapter.recommended is None:
        reasons = [f"{r.variant.name}. {short(r.reason or '', 260)}" for r in chapter.results if not r.is_sound][:6]
        if chapter.ranking:
            names = listed(chapter.result(name).variant.name for name in chapter.ranking)
            summary = f"The only variants that meet the limits are concepts without field validation: {names}."
            return Decision("No proven variant meets the limits", summary, [], [], reasons, findings(chapter))
        summary = "Build none of these variants. The waterway, its operation or a limit has to change first."
        return Decision("No variant meets the limits", summary, [], [], reasons, findings(chapter))
    best = chapter.result(chapter.recommended)
    headlines = {
        "none": f"No {'headrace' if best.second_tanks else 'surge'} tank is needed",
        EXISTING: "Keep the existing tank" if best.is_built else "Build the proposed tank",
    }
    headline = headlines.get(best.variant.kind, best.variant.name + recommended.built_as(best))
    why, lead, changes = (list(sentences(chapter, best)) for sentences in (_why, _lead, _changes))
    decision = Decision(
        headline,
        recommended.summary(chapter, best),
        why,
        lead,
        changes,
        findings(chapter),
        conditions=[condition.text for condition in best.conditions],
        cost=money(best.cost.added, chapter.prices.currency) if best.cost and best.cost.added else "",
        dimensions=recommended.main_dimensions(best),
        limit_costs=limit_costs(chapter, best),
    )
    events = [Risk(Stake.VERDICT, text) for text in [exceptional_events(chapter)] if text]
    return _with_risks(decision, [*risks(chapter, best), *events])


def decide(chapter: Chapter) -> Decision:
    decision = replace(_decide(chapter), duties=duties(chapter), retrofit=_retrofit_gain(chapter))
    gravest = [f"The design rests on an operating rule. {text}" for text in decision.duties]
    # Nearly every plant has exceptional events that it must be protected from, so they are no main risk.
    gravest += [text for text in decision.risks if text != exceptional_events(chapter)]
    if decision.why:
        gravest += [f"The design rests on an assumption. {each.text}" for each in assumptions(chapter)]
    return replace(decision, main_risk=short(next(iter(gravest or decision.changes), ""), 300))
