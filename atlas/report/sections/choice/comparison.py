"""The sections that set all variants beside each other."""

from functools import partial

from atlas.plant.layout import Layout
from atlas.report.drawings.sketch import HALF_WIDTH, PAGE_WIDTH
from atlas.report.plots.bars import Bar, bar_chart
from atlas.report.plots.curves import overlays
from atlas.report.plots.palette import COLOURS, Pens
from atlas.report.section import Figure, Section, numbered
from atlas.report.sections.choice.ranking import break_even, by_interest, flag, ordered, route_saving
from atlas.report.sections.design.experience import unproven_size
from atlas.report.sections.design.sheets import site_only
from atlas.report.text import millions, volume
from atlas.results.chapter import Chapter
from atlas.results.excavation import tank_excavation, unexcavated
from atlas.results.variant import VariantResult

ON_ONE_PAGE, MOST_RATES = 16, 4
MOST_OVERLAID = len(COLOURS)  # more curves cannot be told apart


def _charts(chapter: Chapter, results: list[VariantResult], pens: Pens) -> dict[str, Figure]:
    def bar(result: VariantResult, value: float, text: str) -> Bar:
        return Bar(result.variant.name, value, text, pens[result.id], result.is_sound, flag(result))

    def rock(result: VariantResult) -> Bar:
        value = tank_excavation(result) - route_saving(chapter, result)
        return bar(result, value, ", ".join(filter(None, (volume(value), unexcavated(result)))))

    costs = [bar(r, r.cost.added, millions(r.cost.added)) for r in results if r.cost]
    columns = {
        f"Added cost, million {chapter.prices.currency}": costs,
        "Additional excavation, m³": list(map(rock, results)),
    }
    note = (
        f"Both bars are in addition to the plant's own waterway of {volume(Layout(chapter.plant).volume)} m³. "
        "A negative value is the saving of a shorter route."
    )
    return {"cost": partial(bar_chart, "Cost and excavation", note, columns, PAGE_WIDTH)}


def _remarks(results: list[VariantResult]) -> list[tuple[str, str]]:
    """What holds for several variants is said once."""
    holders: dict[str, list[str]] = {}
    is_built = any(result.is_built and any(tank.studied for tank in result.tanks) for result in results)
    for result in results:
        unpriced = result.cost.unpriced if result.cost and result.is_sound else ""
        unpriced = unpriced and f"The cost leaves out {unpriced}."
        cautions = unproven_size(result), result.variant.caution, *result.risks
        reasons = [condition.text for condition in result.conditions] or [result.reason or ""]
        if is_built and any(edit.key == "invert_m" for condition in result.conditions for edit in condition.edits):
            reasons.append("The waterway is built, so laying it deeper is hardly possible, and is not priced.")
        for remark in dict.fromkeys(filter(None, (*reasons, result.remark, *cautions, unpriced))):
            holders.setdefault(remark, []).append(result.id)
    said: dict[tuple[str, ...], list[str]] = {}
    for remark, ids in holders.items():
        said.setdefault(tuple(ids), []).append(remark)

    def about(ids: tuple[str, ...]) -> str:
        if len(ids) > 2 and ids == tuple(result.id for result in results if result.verdict == "conditional"):
            return "Every conditional variant"
        return "; ".join(result.variant.name for result in results if result.id in ids)

    return [(about(ids), " ".join(remarks)) for ids, remarks in said.items()]


def comparison(chapter: Chapter, pens: Pens) -> list[Section]:
    if len(chapter.results) == 1 and chapter.sheets:
        return []
    shown = [result for result in ordered(chapter) if result.id not in chapter.repeats]
    designed = [result for result in shown if result.cost and result.is_sound]  # a failure is no offer
    figures = _charts(chapter, designed, pens) if designed else {}
    context = {
        "results": shown,
        "remarks": _remarks(shown),
        "rock": {r.id: tank_excavation(r) - route_saving(chapter, r) for r in shown if r.cost},
        "break_even": break_even(chapter)[:MOST_RATES],
    }
    pages = 1 if len(shown) <= ON_ONE_PAGE else 2
    return [Section("comparison", "Comparison", "comparison.html", context, figures, pages=pages, movable=True)]


def overlaid(chapter: Chapter, pens: Pens) -> list[Section]:
    """Every variant that has a sheet. Those that are not printed can be ticked in the browser."""
    names = [name for name in by_interest(chapter) if name in (*chapter.sheets, *site_only(chapter))]
    results = list(map(chapter.result, names if names[1:] else by_interest(chapter)))
    drained = [result for result in results if result.design and result.traces["shutdown"].has_drained]
    results = [result for result in results if result.design and not result.traces["shutdown"].has_drained]
    if len(results) < 2:
        return []
    with_sheet = [result for result in results if result.id in chapter.sheets]
    shown = (with_sheet if with_sheet[1:] else results)[:MOST_OVERLAID]
    optional = [result for result in results if not any(result is each for each in shown)]
    plots = numbered(overlays([*shown, *optional], pens, (HALF_WIDTH, 66.0), {result.id for result in optional}))
    context = {"results": shown, "optional": optional, "drained": drained}
    return [Section("overlays", "The variants overlaid", "overlays.html", context, plots, 1, code="O")]
