"""The decision page's reasons, rivals and risks, each derived from the results."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile

from atlas.plant.presets import basis_of, criteria_of, limits_of
from atlas.plant.variant import EXISTING
from atlas.report.sections.choice import recommended
from atlas.report.sections.choice.assumptions import assumptions
from atlas.report.sections.choice.confirm import harmful_cases
from atlas.report.sections.choice.limit_costs import limit_costs
from atlas.report.sections.choice.optimum import finding
from atlas.report.sections.choice.ranking import added, break_even, flagged, ordered
from atlas.report.sections.design.quantities import figure
from atlas.report.sections.existing import remedies
from atlas.report.sections.existing.operation import duties, needless_rules
from atlas.report.text import (
    exact,
    fixed,
    listed,
    lower,
    money,
    percent,
    rounded,
    short,
    volume,
    with_unit,
)
from atlas.results.chapter import DOUBT, Chapter, Curve
from atlas.results.checks import Check, shortfall
from atlas.results.excavation import tank_excavation, to_excavate
from atlas.results.regulation import NARROW
from atlas.results.reserves import FORGONE
from atlas.results.variant import VariantResult

MOST_PASSED_OVER = 2
LOW_CROWN = 0.5  # m of pressure head
INPUT_CHANGES = {"friction": "friction", "closing": "closing time", "throttle": "throttle loss"}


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


def findings(chapter: Chapter) -> list[str]:
    found: dict[Check, str] = {}
    for result in sorted(ordered(chapter), key=lambda result: result.on_own_route):
        for row in result.findings:
            route = f"On the route of {result.variant.name}: " if result.on_own_route else ""
            found.setdefault(row.check, f"{route}{shortfall(row)}.")
    return list(found.values())


def _amount(chapter: Chapter, value: float) -> str:
    return money(value, chapter.prices.currency) if chapter.ranked_by == "cost" else with_unit(volume(value), "m³")


def _unmet(result: VariantResult) -> str:
    return listed(lower(each.label) for each in result.regulation.unmet) if result.regulation else ""


def _ranked(chapter: Chapter) -> list[VariantResult]:
    return [chapter.result(name) for name in chapter.ranking if name not in chapter.repeats]


def _why(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    cases = f"the {len(best.matrix)} load cases of the design basis “{basis_of(chapter.plant).name}”"
    yield f"{'With its conditions, it' if best.conditions else 'It'} keeps every limit in {cases}."
    alike = [result for result in _ranked(chapter) if result.verdict == best.verdict]
    if len(alike) == 1 and len(_ranked(chapter)) > 1:
        yield "The other variants that do so " + ("have a drawback." if best.conditions else "are conditional.")
    elif len(alike) == 1:
        yield "No other variant does." if len(chapter.results) > 1 else "No other variant was studied."
    elif alike[0] is best:
        merit = "costs least" if chapter.ranked_by == "cost" else "needs the least excavation"
        yield f"Of the {len(alike)} {'conditional variants' if best.conditions else 'variants that do so'}, it {merit}."
    elif all(_passed_over(best, other) for other in takewhile(lambda other: other is not best, alike)):
        yield f"Each variant that ranks before it by {chapter.ranked_by} has a drawback, given below."
    elif chapter.ranked_by == "cost":
        yield "It is the simplest of the variants that cost about the least and have no drawback given below."
    yield from needless_rules(chapter)
    if best.stress:
        yield f"It also holds in {best.stress.sequences} random operating sequences."
    limited = (row for row in best.dimensions if row.run or row.margin or (row.greatest and row.value < row.greatest))
    if limits := dict.fromkeys(
        lower(r.governed_by.partition(",")[0]) for r in limited if r.governed_by != "Not needed"
    ):
        yield f"Its size is set by: {', '.join(limits)}."
    if best.regulation and not best.regulation.unmet:
        excuse = "".join(f"{row.note}. " for row in best.regulation.excused if row.is_upper)
        yield (
            f"It meets the {best.regulation.criteria} regulation criteria: phase margin "
            f"{with_unit(figure(best, 'phase_margin_deg'), '°')}, gain margin {figure(best, 'gain_margin_db')} dB, "
            f"Tw = {figure(best, 'water_inertia_time_s')} s. {excuse}{criteria_of(chapter.plant).note}"
        ).strip()
    if best.fcr:
        sold = listed(f"{fixed(each.capacity_mw)} MW of {each.name}" for each in best.fcr.reserves)
        yield f"Screened with a generic governor, it could sell {sold}."
    if best.cost and (forgone := best.cost.parts.get(FORGONE)):
        yield f"Its cost includes {money(forgone, chapter.prices.currency)} of reserves that another design could sell."


def _others_on_regulation(chapter: Chapter, best: VariantResult) -> str:
    proven = (each for each in _ranked(chapter) if not each.variant.concept)
    other = next((each for each in proven if each.regulation and not each.regulation.unmet), None)
    if not (other and other.cost and best.cost):
        return ", as does every proven variant" if len(chapter.results) > 1 else ""
    more = money(other.cost.total - best.cost.total, chapter.prices.currency)
    return f". The {lower(other.variant.name)} meets them, for {more} more"


def _without_reserve(best: VariantResult) -> Iterator[str]:
    """A level keeps its freeboard beyond its limit. These limits have nothing behind them."""
    rows = sorted((row for row in best.checks if row.margin is not None), key=lambda row: row.margin or 0.0)
    tightest = {row.check.kind: row for row in reversed(rows)}
    if (row := tightest.get("crown")) and row.margin is not None and row.margin < LOW_CROWN:
        yield f"The pressure under the crown of “{row.check.subject}” falls to {fixed(row.value)} m, with no reserve."
    if (row := tightest.get("throttle_force")) and row.margin is not None and row.margin < NARROW * row.limit:
        yield (
            f"The throttle bears {rounded(row.value)} MN, and our limit is {exact(row.limit)} MN. "
            "Have its slab designed early."
        )


def _risks(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    """The gravest first."""
    if basis_of(chapter.plant).name == "basic":
        yield "The design basis “basic” is only for comparing with published studies. Build from “standard”."
    if best.is_built and chapter.plant.assumptions:
        yield f"It holds only as assumed. {short(chapter.plant.assumptions[0], 240)}"
    yield from best.risks
    yield from _without_reserve(best)
    if best.regulation and best.regulation.unmet:
        criteria, note = f"the {best.regulation.criteria} regulation criteria", criteria_of(chapter.plant).note
        yield f"It fails {criteria} on {_unmet(best)}{_others_on_regulation(chapter, best)}. {note}".strip()
    yield from (f"{row.note}." for row in (best.regulation.excused if best.regulation else ()) if not row.is_upper)
    limits = limits_of(chapter.plant)
    if limits.overspeed is None and (best.greatest_overspeed or 0.0) > limits.flagged_overspeed:
        overspeed = percent(best.greatest_overspeed or 0.0)
        yield f"The overspeed reaches {overspeed} in the worst load case, and no limit is given. Ask the turbine maker."
    for row in best.regulation.narrow if best.regulation and not best.regulation.unmet else ():
        value, limit = (with_unit(rounded(each or 0.0), row.unit) for each in (row.value, row.limit))
        yield f"It only just meets the criterion on {lower(row.label)}: {value} against {limit}."
    if best.variant.caution:
        yield best.variant.caution
    for fall in [fall for fall in best.chambers.waterfalls if fall.reaches_tunnel][:1] if best.chambers else ():
        yield f"Water that falls from {fall.source} may carry air into the tunnel. Study it in a model test."
    if best.cost and best.cost.unpriced:
        yield f"Its cost leaves out {best.cost.unpriced}."
    if chapter.uncertainty and (risks := chapter.uncertainty.risks.get(best.id)) and risks[0].chance:
        worst = max(risks[1:], key=lambda each: each.chance, default=risks[0])
        share = percent(risks[0].chance)
        yield f"It breaks a limit in {share} of the input combinations, most often {lower(worst.title)}."


def _passed_over(best: VariantResult, other: VariantResult) -> str:
    """Why; empty if it is only the more intricate."""
    if other.variant.concept:
        return "it is a concept without field validation"
    if other.lacks_rock_cover and any(tank.studied and tank.ground is not None for tank in best.tanks):
        return "its rock cover is not known. Give the ground level, since that could make it the choice"
    return f"it fails the regulation criteria on {_unmet(other)}" if _unmet(other) and not _unmet(best) else ""


def _reason_for_gap(chapter: Chapter, best: VariantResult, other: VariantResult) -> Iterator[str]:
    """Where the lead does not come from rock, it rests on a less certain price."""
    if chapter.ranked_by == "cost" and best.cost and other.cost:
        gaps = {group: amount - best.cost.parts.get(group, 0.0) for group, amount in other.cost.parts.items()}
        group = max(gaps, key=gaps.__getitem__)
        if group not in ("Excavation", "Waterway") and gaps[group] > (other.cost.total - best.cost.total) / 2 > 0:
            yield f"Most of the difference is the price put on the {lower(group)}."


def _nearly_as_cheap(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    """The simpler rival that comes nearest to the accuracy within which it would have won."""
    rivals = (each for each in map(chapter.result, chapter.rivals) if not _passed_over(best, each))
    simpler = next((each for each in rivals if each.variant.intricacy < best.variant.intricacy), None)
    if chapter.ranked_by == "cost" and simpler and simpler.cost and best.cost and _ranked(chapter)[0] is best:
        missed = simpler.cost.total - best.cost.total - chapter.prices.accuracy * best.cost.own
        if missed > simpler.cost.own / 3 and not any(row.greatest for row in best.dimensions):
            yield f"“{simpler.variant.name}” would be chosen only if the cheaper ones then failed on regulation."
        elif missed > 0:
            amount = money(missed, chapter.prices.currency)
            yield f"“{simpler.variant.name}” is simpler, and would be chosen if it cost {amount} less."


def _lead(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    ranked, mine = [result for result in _ranked(chapter) if result.verdict == best.verdict], added(chapter, best)
    place = next(i for i, result in enumerate(ranked) if result is best)
    verb = "costs" if chapter.ranked_by == "cost" else "takes"
    cheapest = {_passed_over(best, other): other for other in reversed(ranked[:place])}
    for flaw, other in sorted(cheapest.items(), key=lambda item: bool(item[0]))[: MOST_PASSED_OVER + 1]:
        sentence = f"{other.variant.name} {verb} {_amount(chapter, mine - added(chapter, other))} less"
        if flaw or not other.cost:
            yield f"{sentence}, but {flaw}."
        else:
            is_shared = other.second_tanks or (other.on_own_route and best.on_own_route)
            basis = "the tanks that differ" if is_shared else f"its own {_amount(chapter, other.cost.own)}"
            accuracy = f"±{exact(100 * chapter.prices.accuracy)} % of {basis}"
            yield f"{sentence}. That is within the accuracy of the estimate, {accuracy}, so the simpler structure wins."
    for second in ranked[place + 1 : place + 2]:
        gap = added(chapter, second) - mine
        share = f", which is {percent(gap / mine)} of {_amount(chapter, mine)}" if 0 < gap < mine else ""
        yield f"{flagged(second)} comes next. It {verb} {_amount(chapter, gap)} more{share}."
        yield from _reason_for_gap(chapter, best, second)
        if second.on_own_route != best.on_own_route:
            yield "The two lie on different routes, so this is only as sure as the routes' lengths and sections."
    if any(other.conditions != best.conditions for other in ranked):
        yield "Each variant has its own conditions, which the comparison lists. Weigh them together with the costs."
    if chapter.rivals:
        rivals = " or ".join(f"“{chapter.result(name).variant.name}”" for name in chapter.rivals)
        yield (
            f"The choice is close. It could move to {rivals} with {percent(DOUBT)} on one design’s "
            f"{chapter.ranked_by}, or {percent(NARROW)} on a figure that is near its limit."
        )
        yield from _nearly_as_cheap(chapter, best)
        for row in (row for row in best.dimensions if row.greatest):
            value, greatest = (with_unit(exact(each), row.unit) for each in (row.value, row.greatest or 0.0))
            yield f"It drops out if its {lower(row.label)} of {value} has to exceed {greatest}, the most allowed."


def _first_failures(curve: Curve) -> list[str]:
    shares = ((sign, value) for sign, value in zip("−+", curve.limits, strict=True) if value is not None)
    return [f"{sign}{max(round(100 * abs(value / curve.nominal - 1)), 1)} %" for sign, value in shares]


def _changes(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    ranked = _ranked(chapter)
    if found := finding(chapter):
        yield f"{found} See “Place and closing time”."
    conditional = [result for result in ranked if result.conditions and not best.conditions]
    for result in [each for each in conditional if added(chapter, each) < added(chapter, best)][:1]:
        saving = _amount(chapter, added(chapter, best) - added(chapter, result))
        first, *others = result.conditions
        more = f" The comparison lists {len(others)} more." if others else ""
        yield f"{result.variant.name} would save {saving}, but is conditional. {short(first.text, 160)}{more}"
    yield from break_even(chapter)[:1]
    least = min((result for result in ranked if result.verdict == best.verdict), key=to_excavate)
    if chapter.ranked_by == "cost" and tank_excavation(least) and to_excavate(least) < to_excavate(best) - 1:
        yield f"Ranked by excavation alone, {lower(least.variant.name)} would come first."
    elif chapter.ranked_by == "excavation" and len(ranked) > 1:
        yield "The ranking is by excavation. Shafts, chambers and throttles differ in price, so cost may change it."
    curves = [
        c for c in chapter.sensitivity if c.name in INPUT_CHANGES and c.compared and chapter.sensitivity_of == best.id
    ]
    breaks = [f"{' or '.join(ends)} in the {INPUT_CHANGES[c.name]}" for c in curves if (ends := _first_failures(c))]
    if breaks:
        yield f"Beyond the design ranges, it fails at a further change of about {'; '.join(breaks)}."


def _retrofit_gain(chapter: Chapter) -> str:
    if not (study := chapter.retrofit):
        return ""
    if not study.after:
        return "The section Retrofit says why no throttle is proposed."
    if study.after.trough is None:
        return "With the throttles a tank drains in a shutdown. The section Retrofit has the figures."
    today = "an empty tank" if study.before.trough is None else f"{fixed(study.before.trough)} m a.s.l."
    gain = max((cell.gain_mw or 0.0 for cell in study.map), default=0.0)
    effects = [f"moves the downsurge after a shutdown from {today} to {fixed(study.after.trough)} m a.s.l."]
    if gain > 0:
        effects.append(f"frees up to {rounded(gain)} MW where only shutdowns count")
    effects += [f"costs about {money(each.investment, each.currency)}" for each in [study.appraisal] if each]
    passes = study.verdict and study.verdict.reason is None
    outcome = "passes the design basis" if passes else "fails the design basis, so do not build these throttles alone"
    verdict = f" The throttled plant {outcome}." if study.verdict else ""
    return f"Throttling {listed(effects).rstrip('.')}.{verdict} The section Retrofit has the design."


def _remedy_decision(chapter: Chapter, given: VariantResult) -> Decision:
    """For a given tank that fails, where no other variant can be recommended."""
    study, tank = chapter.remedy_study, lower(given.variant.name)
    if not (study and study.chosen):
        summary = "No change that was tried makes it pass." if study else "No other variant was studied."
        return Decision(f"The {tank} breaks a limit", summary, [], [], [given.reason or ""], findings(chapter))
    cost = money(study.chosen.cost, chapter.prices.currency) if study.chosen.cost else ""
    return Decision(
        remedies.headline(study, given),
        remedies.summary(chapter, study, given),
        risks=list(remedies.risks(chapter, study)),
        conditions=list(study.premises),
        cost=cost,
    )


def _decide(chapter: Chapter) -> Decision:
    given = next((result for result in chapter.results if result.id == EXISTING and not result.is_sound), None)
    is_remedied = chapter.recommended is None and chapter.remedy_study and chapter.remedy_study.chosen
    if given and (is_remedied or len(chapter.results) == 1):
        return _remedy_decision(chapter, given)
    if chapter.recommended is None:
        reasons = [f"{r.variant.name}. {short(r.reason or '', 260)}" for r in chapter.results if not r.is_sound][:6]
        if chapter.ranking:
            names = listed(chapter.result(name).variant.name for name in chapter.ranking)
            summary = f"Only concepts without field validation meet the limits: {names}."
            return Decision("No proven variant meets the limits", summary, [], [], reasons, findings(chapter))
        summary = "Nothing that was studied should be built. The waterway, its operation or a limit has to change."
        return Decision("No variant meets the limits", summary, [], [], reasons, findings(chapter))
    best = chapter.result(chapter.recommended)
    headlines = {
        "none": "No surge tank is needed",
        EXISTING: "Keep the existing tank" if best.is_built else "Build the proposed tank",
    }
    headline = headlines.get(best.variant.kind, best.variant.name + recommended.built_as(best))
    why, lead, changes = (list(sentences(chapter, best)) for sentences in (_why, _lead, _changes))
    risks, conditions = list(_risks(chapter, best)), [condition.text for condition in best.conditions]
    decision = Decision(
        headline, recommended.summary(chapter, best), why, lead, changes, findings(chapter), "", risks, conditions
    )
    cost = money(best.cost.added, chapter.prices.currency) if best.cost and best.cost.added else ""
    return replace(
        decision, cost=cost, dimensions=recommended.main_dimensions(best), limit_costs=limit_costs(chapter, best)
    )


def decide(chapter: Chapter) -> Decision:
    decision = replace(_decide(chapter), duties=duties(chapter))
    rules = [f"It rests on an operating rule. {text}" for text in decision.duties]
    gravest = rules or decision.risks or decision.changes
    if decision.why and not (rules or decision.risks):
        gravest = [f"An assumption: {each.text}" for each in assumptions(chapter)]
    if decision.why and (harmful := harmful_cases(chapter)):  # nearly every plant has some, so they are no main risk
        risk = (
            f"It is not designed for exceptional events ({harmful} in the design basis). Protection must prevent them."
        )
        decision = replace(decision, risks=[*decision.risks, risk])
    return replace(decision, retrofit=_retrofit_gain(chapter), main_risk=short(next(iter(gravest), ""), 300))
