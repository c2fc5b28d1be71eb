"""The sections that set all variants beside each other."""

from functools import partial

from atlas.report.drawings.sketch import HALF_WIDTH, PAGE_WIDTH
from atlas.report.plots.bars import Bar, bar_chart
from atlas.report.plots.curves import overlays
from atlas.report.plots.palette import Pens
from atlas.report.section import Figure, Section, numbered
from atlas.report.sections.ranking import added_cost, flag, ordered
from atlas.report.text import rounded, volume
from atlas.results.chapter import Chapter
from atlas.results.excavation import tank_excavation, to_excavate, unexcavated
from atlas.results.variant import VariantResult

MOST_OVERLAID = 8  # more curves cannot be told apart, so only the best and those with a sheet stay


def _charts(chapter: Chapter, results: list[VariantResult], pens: Pens) -> dict[str, Figure]:
    """With prices, the cost takes the place of the tank volumes, so that the section keeps to a page."""
    least = min(results, key=lambda r: (not r.is_sound, to_excavate(r)))

    def bar(result: VariantResult, value: float, text: str) -> Bar:
        return Bar(result.variant.name, value, text, pens[result.id], result.is_sound, flag(result))

    def rock(result: VariantResult, value: float) -> Bar:
        return bar(result, value, ", ".join(filter(None, (volume(value), unexcavated(result)))))

    def cost(result: VariantResult) -> Bar:
        millions, per_kwh = added_cost(chapter, result) / 1e6, result.cost and result.cost.per_annual_kwh
        return bar(result, millions, f"{rounded(millions)} ({rounded(round(per_kwh or 0, 7), 2)})")

    whole = {"Tank and waterway, m³ over the least": [rock(r, to_excavate(r) - to_excavate(least)) for r in results]}
    note = f"{least.variant.name} takes {volume(to_excavate(least))} m³ in all, without overbreak, lining or access."
    if not (prices := chapter.prices):
        tanks = {"Tank, m³": [rock(r, tank_excavation(r)) for r in results]}
        return {"excavation": partial(bar_chart, "Excavation", note, tanks | whole, PAGE_WIDTH)}
    costs = {f"Added to the waterway, million {prices.currency}": list(map(cost, results))}
    priced = f"In brackets, {prices.currency} per annual kWh. Prices of {prices.year}. {prices.note}"
    return {
        "excavation": partial(bar_chart, "Excavation", note, whole, HALF_WIDTH),
        "cost": partial(bar_chart, "Cost", priced, costs, HALF_WIDTH),
    }


def comparison(chapter: Chapter, pens: Pens) -> list[Section]:
    if len(chapter.results) == 1 and chapter.sheets:
        return []
    designed = [result for result in ordered(chapter) if result.design]
    figures = _charts(chapter, designed, pens) if designed else {}
    return [Section("comparison", "Comparison", "comparison.html", {"results": ordered(chapter)}, figures)]


def overlaid(chapter: Chapter, pens: Pens) -> list[Section]:
    designed = [result for result in ordered(chapter) if result.design]
    shown = [result for result in designed if result.is_sound or result.id in chapter.sheets] or designed
    if len(shown) > MOST_OVERLAID:
        shown = [r for i, r in enumerate(shown) if r.id in chapter.sheets or i < 3]
    if len(shown) < 2:
        return []
    plots = numbered(overlays(shown, pens, (HALF_WIDTH, 68.0 - len(shown) // 3)))
    return [Section("overlays", "The variants overlaid", "overlays.html", {"results": shown}, plots, pages=1)]
