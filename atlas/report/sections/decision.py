"""The sentences of the decision page, each derived from the results."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from atlas.files.basis import basis_of, limits_of
from atlas.plant.variant import EXISTING
from atlas.report.sections.quantities import figure
from atlas.report.sections.ranking import added, flagged, ordered, route_saving
from atlas.report.text import (
    exact,
    fixed,
    listed,
    lower,
    measure,
    money,
    percent,
    rounded,
    short,
    volume,
    with_unit,
)
from atlas.results.chapter import Chapter, Curve
from atlas.results.checks import Check, shortfall
from atlas.results.excavation import second_tanks, tank_excavation, to_excavate
from atlas.results.retrofit import BasisVerdict
from atlas.results.variant import VariantResult

PRECISION = 0.04  # of a least size: twice what the search aims at
UNMEASURED = 0.1  # a lead that the other variants, several per cent from their least size, might close
PRICE_DOUBT = 0.2
INPUT_CHANGES = {"friction": "friction", "closing": "closing time", "throttle": "larger throttle loss"}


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


def findings(chapter: Chapter) -> list[str]:
    found: dict[Check, str] = {}
    for result in sorted(ordered(chapter), key=lambda result: result.on_own_route):
        for row in result.findings:
            route = f"On the route of {result.variant.name}: " if result.on_own_route else ""
            found.setdefault(row.check, f"{route}{shortfall(row)}.")
    return list(found.values())


def _amount(chapter: Chapter, value: float) -> str:
    return money(value, chapter.prices.currency) if chapter.prices else with_unit(volume(value), "m³")


def _unmet(result: VariantResult) -> str:
    return listed(lower(each.label) for each in result.regulation.unmet) if result.regulation else ""


def _summary(chapter: Chapter, best: VariantResult) -> str:
    if best.variant.kind == "none" or best.is_built:
        tank = ", with its tank," if best.id == EXISTING else ""
        return f"The waterway{'' if best.conditions else ' as it is'}{tank} holds in every load case."
    rows = [row for row in best.dimensions if row.value and row.site == best.dimensions[0].site]
    sizes = [f"{lower(row.label)} {with_unit(exact(row.value), row.unit)}" for row in rows]
    sizes += [
        f"{lower(each.label)}{',' if any(map(str.isdigit, each.label)) else ''} "
        + with_unit(rounded(each.value) if each.unit else exact(each.value), each.unit)
        for each in best.details
    ]
    amounts = [f"takes {with_unit(volume(tank_excavation(best)), 'm³')} of excavation"] if tank_excavation(best) else []
    amounts += [f"costs about {_amount(chapter, added(chapter, best))}"] if best.cost and chapter.prices else []
    sites = dict.fromkeys(row.site for row in best.dimensions)
    place = f"At “{best.dimensions[0].site}”" if len(sites) > 1 else "As sized"
    sentences = [f"It {listed(amounts)}."] if amounts else []
    if second_tanks(best):
        shares = (
            f"{volume(t.built.excavation.total)} m³ at “{t.built.site}”"
            for t in best.tanks
            if t.built.site in sites and not t.built.is_steel
        )
        sentences.append(f"That is {listed(shares)}.")
    if sizes:
        sentences.append(f"{place}: {'; '.join(sizes).rstrip('.')}.")
    absent = [row.label for row in best.dimensions if not row.value and row.unit == "m²"]
    sentences += [f"It needs no {lower(label).removesuffix(' area')}." for label in dict.fromkeys(absent)]
    return " ".join(sentences)


def _why(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    ahead = [chapter.result(name) for name in chapter.ranking[: chapter.ranking.index(best.id)]]
    count = sum(result.verdict == best.verdict for result in chapter.results)
    merit = "costs least" if chapter.prices else "needs the least excavation"
    rank = f"Of the {count} variants that do so, it {merit}."
    if count == 1:
        rank = "No other variant does." if len(chapter.results) > 1 else "No other variant was studied."
    basis = f"all {len(best.matrix)} load cases of the design basis “{basis_of(chapter.plant).name}”"
    yield f"It meets every limit in {basis}. {'' if ahead else rank}".strip()
    if best.stress:
        yield f"{best.stress.sequences} random operating sequences broke no limit."
    for other in ahead:
        flaw = "is a concept without field validation" if other.variant.concept else f"fails on {_unmet(other)}"
        saving = _amount(chapter, added(chapter, best) - added(chapter, other))
        yield f"{other.variant.name} ranks higher, by {saving}, but {flaw}."
    limits = dict.fromkeys(lower(row.governed_by.partition(",")[0]) for row in best.dimensions if row.run)
    if limits:
        yield f"Its size is set by {listed(limits)}."
    if best.regulation and not best.regulation.unmet:
        yield (
            f"It meets the {best.regulation.criteria} regulation criteria: phase margin "
            f"{with_unit(figure(best, 'phase_margin_deg'), '°')}, gain margin {figure(best, 'gain_margin_db')} dB, "
            f"water inertia time {figure(best, 'water_inertia_time_s')} s."
        )


def _risks(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    if best.regulation and best.regulation.unmet:
        criteria = f"the {best.regulation.criteria} regulation criteria"
        yield f"It fails {criteria} on {_unmet(best)}, and no proven variant meets them all."
    limits = limits_of(chapter.plant)
    if limits.overspeed is None and (best.greatest_overspeed or 0.0) > limits.flagged_overspeed:
        overspeed = percent(best.greatest_overspeed or 0.0)
        yield f"The overspeed reaches {overspeed}, and the file sets no limit. Ask the turbine maker."
    if best.variant.caution:
        yield f"▲ Caution: {lower(best.variant.caution)}"
    for fall in [fall for fall in best.chambers.waterfalls if fall.reaches_tunnel][:1] if best.chambers else ():
        yield f"The fall from {fall.source} may carry air into the tunnel. That check is advisory, and did not size it."
    if best.cost and best.cost.unpriced:
        yield f"Its cost leaves out {best.cost.unpriced}."


def _lead(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    behind = [chapter.result(name) for name in chapter.ranking[chapter.ranking.index(best.id) + 1 :]]
    behind = [result for result in behind if result.verdict == best.verdict]
    if not behind:
        return
    second, mine = behind[0], added(chapter, best)
    gap, whole = added(chapter, second) - mine, best.cost.total if best.cost else to_excavate(best)
    yield (
        f"{flagged(second)} comes next, with {_amount(chapter, gap)} more: "
        f"{percent(gap / (whole or 1))} of the {chapter.ranked_by} of tank and waterway together."
    )
    tanks = [tank_excavation(result) - second_tanks(result) for result in (best, second)]
    if min(tanks) > 1:
        share, routes = tanks[1] / tanks[0] - 1, route_saving(chapter, best) - route_saving(chapter, second)
        ratio = f"{percent(abs(share))} {'larger' if share >= 0 else 'smaller'}"
        sentence = f"Its tank at “{second.tanks[0].built.site}” is " if second_tanks(second) else "Its tank is "
        sentence += f"{ratio if share < 1 else f'{exact(share + 1, 2)} times as large'}, "
        sentence += f"{volume(tanks[1])} against {with_unit(volume(tanks[0]), 'm³')}"
        if abs(routes) >= 1:
            sentence += (
                f", and its waterway takes {with_unit(volume(abs(routes)), 'm³')} {'more' if routes > 0 else 'less'}"
            )
        yield f"{sentence}."

    def sized(result: VariantResult) -> float:
        return max(added(chapter, result), 0.0 if chapter.prices else result.figures.tank_volume_m3 or 0.0)

    def within(share: float) -> list[VariantResult]:
        return [r for r in behind if added(chapter, r) - mine <= share * max(sized(r), sized(best))]

    close = within(PRECISION)
    if close and best.dimensions:
        yield (
            f"The lead over {listed(map(flagged, close))} is within the search’s precision, a few per cent of the "
            "larger design. Treat them as equal, and choose on construction and operation."
        )
    unsure = [r for r in within(UNMEASURED) if not r.variant.core and r.tanks and all(r is not c for c in close)]
    if unsure:
        yield f"{listed(map(flagged, unsure))} may be several per cent above the least size, and could draw level."
    if chapter.prices and 0 < gap < PRICE_DOUBT * mine:
        yield f"The lead is {percent(gap / mine)} of the added cost, so other prices could reverse it."
    if second.on_own_route != best.on_own_route:
        yield "The two lie on different routes, so the lead is only as sure as the routes' lengths and sections."
        for other in [r for r in behind if r.on_own_route == best.on_own_route][:1]:
            more = _amount(chapter, added(chapter, other) - mine)
            yield f"On the same route, {flagged(other)} comes next, with {more} more."


def _first_failures(curve: Curve) -> list[str]:
    failing = [value for value, passes in zip(curve.values, curve.passes, strict=True) if not passes]
    ends = [v for v in failing if v < curve.nominal][-1:] + [v for v in failing if v > curve.nominal][:1]
    return [exact(value, 3) for value in ends]


def _changes(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    ranked = list(map(chapter.result, chapter.ranking))
    for result in [r for r in ranked if r.verdict != best.verdict and added(chapter, r) < added(chapter, best)][:1]:
        saving = _amount(chapter, added(chapter, best) - added(chapter, result))
        yield f"{result.variant.name} would save {saving}, but is conditional. {short(result.conditions[0].text, 160)}"
    failed = [r for r in chapter.results if not r.is_sound and r.variant.kind != "none"]
    smaller = [r for r in failed if r.design and added(chapter, r) < added(chapter, best)]
    for result in (smaller or failed)[:2]:
        yield f"{result.variant.name} is ruled out. {short((result.reason or '').split('. ')[0].rstrip('.'), 220)}."
    if not chapter.prices and len(ranked) > 1 and added(chapter, best):
        yield "The ranking is by volume. Shafts, chambers and throttles differ in price, so cost may change it."
    elif chapter.prices and (least := min(ranked, key=to_excavate)) and to_excavate(least) < to_excavate(best) - 1:
        yield f"The ranking is by cost. By excavation alone, {least.variant.name} would come first."
    elif chapter.prices and len(ranked) > 1:
        yield "The ranking is by cost, and no variant takes less excavation."
    curves = [
        c for c in chapter.sensitivity if c.name in INPUT_CHANGES and c.compared and chapter.sensitivity_of == best.id
    ]
    breaks = [
        f"the {INPUT_CHANGES[c.name]} at {with_unit(' or '.join(values), c.unit)}"
        + (f" (now {exact(c.nominal, 3)})" if c.name != "friction" else "")
        for c in curves
        if (values := _first_failures(c))
    ]
    if breaks:
        yield f"As sized, it breaks a limit with {'; with '.join(breaks)}. Size it again if these inputs move."
    if chapter.uncertainty and (risks := chapter.uncertainty.risks.get(best.id)):
        risk, samples = risks[0], chapter.uncertainty.samples
        worst = max(risks[1:], key=lambda each: each.chance, default=risk)
        count = round(risk.chance * samples)
        broken = f"breaks a limit in {count} of {samples} samples, most often {lower(worst.title)}"
        if worst.check.subject and second_tanks(best):
            broken += f" at “{worst.check.subject}”"
        if worst.worst_margin is not None and worst.worst_margin <= -0.005:
            broken += f", by up to {with_unit(measure(-worst.worst_margin, worst.unit), worst.unit)}"
        yield f"With the inputs uncertain, it {broken if count else f'holds in all {samples} samples'}."


def _retrofit_gain(chapter: Chapter) -> str:
    if not (study := chapter.retrofit):
        return ""
    if not study.after:
        return "The section Retrofit says why no throttle is proposed."
    today = "an empty tank" if study.before.trough is None else f"{fixed(study.before.trough)} m a.s.l."
    gain = max((cell.gain_mw or 0.0 for cell in study.map), default=0.0)
    effects = [f"moves the trough after a shutdown from {today} to {fixed(study.after.trough)} m a.s.l."]
    if gain > 0:
        effects.append(f"frees up to {rounded(gain)} MW where only shutdowns count")
    effects += [f"costs about {money(each.investment, each.currency)}" for each in [study.appraisal] if each]
    passes = study.verdict and study.verdict.reason is None
    verdict = f" The throttled plant {'passes' if passes else 'fails'} the design basis." if study.verdict else ""
    return f"Throttling {listed(effects).rstrip('.')}.{verdict} The section Retrofit has the design."


def _retrofit_decision(existing: VariantResult, verdict: BasisVerdict) -> Decision:
    """For existing tanks that fail, where nothing else was studied."""
    today = f"Today: {existing.reason}"
    if verdict.reason is None:
        summary = "The existing tanks break a limit. With the throttles they keep every limit of the same design basis."
        return Decision("Build the throttles", summary, changes=[today])
    summary = (
        "The existing tanks break a limit, and with the throttles they still do, on the same design basis. "
        "Do not build the throttles as the whole remedy."
    )
    changes = [today, f"With the throttles: {verdict.reason}", *filter(None, [verdict.caution])]
    if not (failing := verdict.failing_cases):
        return Decision("Throttles alone are not enough", summary, changes=changes)
    changes.append(
        f"They fail in {len(failing)} of {len(verdict.cases)} load cases, which the section Retrofit names. "
        "Those that operation can avoid must be barred; the others need larger chambers or another closing law."
    )
    return Decision("Restrict operation: throttles alone are not enough", summary, changes=changes)


def _decide(chapter: Chapter) -> Decision:
    if [(result.id, result.is_sound) for result in chapter.results] == [(EXISTING, False)]:
        if chapter.retrofit and chapter.retrofit.verdict:
            return _retrofit_decision(chapter.results[0], chapter.retrofit.verdict)
        summary, reason = "No other variant was studied.", [chapter.results[0].reason or ""]
        return Decision(
            f"The {lower(chapter.results[0].variant.name)} breaks a limit", summary, [], [], reason, findings(chapter)
        )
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
    headline = headlines.get(best.variant.kind, best.variant.name)
    why, lead, changes = (list(sentences(chapter, best)) for sentences in (_why, _lead, _changes))
    risks, conditions = list(_risks(chapter, best)), [condition.text for condition in best.conditions]
    return Decision(headline, _summary(chapter, best), why, lead, changes, findings(chapter), "", risks, conditions)


def decide(chapter: Chapter) -> Decision:
    return replace(_decide(chapter), retrofit=_retrofit_gain(chapter))
