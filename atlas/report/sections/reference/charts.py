"""The spread of selection charts, with the atlas's own plants marked on them."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

from atlas.report.plant_card import PlantCard
from atlas.report.plots.selection import SHADES, is_on_chart, selection_chart
from atlas.report.section import Figure, Section
from atlas.report.sections.reference.cards import NamedCard
from atlas.results.studies.selection import Chart, Measure, Selection, leaders
from atlas.results.studies.site_data import SiteData

MEASURES: tuple[Measure, ...] = "rock", "cost"
MOST_MARKED = 30  # plants; more would hide the charts


class Marked(NamedTuple):
    """A plant on the charts."""

    number: int
    name: str
    card: PlantCard
    site: SiteData
    chart: Chart
    is_inside: bool
    leaders: dict[Measure, list[str]]  # the kinds that lead there, the simplest first


def _marked(selection: Selection, cards: list[NamedCard]) -> list[Marked]:
    found: list[Marked] = []
    for name, _, card in cards:
        if site := card.site:
            chart, read = selection.chart_for(site), {m: leaders(selection.read(site, m)) for m in MEASURES}
            found.append(Marked(len(found) + 1, name, card, site, chart, is_on_chart(chart, site), read))
    return found[:MOST_MARKED]


def charts_spread(selection: Selection, cards: list[NamedCard], names: dict[str, str]) -> Section:
    marked = _marked(selection, cards)
    figures: dict[str, Figure] = {
        f"{measure}-{i}": partial(
            selection_chart, chart, measure, {m.number: m.site for m in marked if m.chart is chart}
        )
        for measure in MEASURES
        for i, chart in enumerate(selection.charts)
    }
    areas = [chart.stability_area for chart in selection.charts]
    context = {
        "selection": selection,
        "names": names,
        "shades": SHADES,
        "marked": marked,
        "unmarked": [name for name, _, _ in cards if name not in {each.name for each in marked}],
        "borders": [(low * high) ** 0.5 for low, high in pairwise(areas)],
        "wins": {m: {k: sum(plant.leaders(m)[0] == k for plant in selection.plants) for k in names} for m in MEASURES},
    }
    pages = 2 if len(marked) <= MOST_MARKED // 2 else None
    return Section("charts", "Selection charts", "charts.html", context, figures, pages, code="C", is_spread=True)
