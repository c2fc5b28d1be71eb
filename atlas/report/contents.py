"""What a chapter holds, and what stands before and after the chapters."""

from collections.abc import Callable
from functools import partial
from itertools import groupby

from atlas.plant.files import dump
from atlas.plant.layout import Layout
from atlas.plant.variant import Variant
from atlas.report import studies
from atlas.report.bars import Bar, bar_chart
from atlas.report.curves import overlays
from atlas.report.decision import (
    decide,
    findings,
    in_steel,
    ordered,
    own_cost,
    route_saving,
    tank_excavation,
    to_excavate,
)
from atlas.report.palette import Pens
from atlas.report.retrofit import retrofit
from atlas.report.section import Figure, Section, numbered
from atlas.report.sheets import sheets
from atlas.report.sketch import PAGE_WIDTH
from atlas.report.tank_drawing import side_by_side, typical_tank
from atlas.report.text import flag, rounded, volume
from atlas.report.waterway_drawing import long_section, network_plan
from atlas.study.results import Chapter
from atlas.tanks.kinds import kinds
from atlas.validation.rows import Row

ASSUMPTIONS_ON_THE_FIRST_PAGE = 750  # letters
MOST_OVERLAID = 8  # more curves cannot be told apart, so only those with a sheet stay


def _assumptions(chapter: Chapter) -> list[str]:
    own = (text for result in chapter.results for text in result.assumptions)
    return list(dict.fromkeys((*chapter.assumptions, *own)))


def _first_assumptions(chapter: Chapter) -> list[str]:
    every = _assumptions(chapter)
    return [text for i, text in enumerate(every) if sum(map(len, every[: i + 1])) <= ASSUMPTIONS_ON_THE_FIRST_PAGE]


def _costs(chapter: Chapter) -> dict[str, float | None]:
    """In millions."""
    return {result.id: own_cost(chapter, result) / 1e6 if result.cost else None for result in chapter.results}


def decision(chapter: Chapter, pens: Pens) -> list[Section]:
    tanks = [result for result in ordered(chapter) if any(tank.studied for tank in result.tanks)]
    figures: dict[str, Figure] = (
        {"tanks": partial(side_by_side, tanks, pens, chapter.recommended, chapter.ranking)} if tanks else {}
    )
    context = {
        "decision": decide(chapter),
        "results": ordered(chapter),
        "costs": _costs(chapter),
        "steel": [result.id for result in chapter.results if in_steel(result)],
        "totals": {result.id: to_excavate(result) if result.design else None for result in chapter.results},
        "routes": [(r, route_saving(chapter, r)) for r in ordered(chapter) if r.on_own_route and r.design],
        "assumed": _first_assumptions(chapter),
        "all_assumed": len(_assumptions(chapter)),
    }
    return [Section("decision", "Decision", "decision.html", context, figures, pages=1)]


def waterway(chapter: Chapter, pens: Pens) -> list[Section]:
    results = sorted(ordered(chapter), key=lambda result: (result.id != chapter.recommended, not result.design))
    main = next((r for r in results if not r.on_own_route), results[0])
    routes = [main, *[r for r in results if r.on_own_route and r is not main][:1]]
    plants = [result.design or chapter.plant for result in routes]
    titles = [f"The route for “{r.variant.name}”" if r.on_own_route else "Longitudinal section" for r in routes]
    size = PAGE_WIDTH, 62.0 if len(routes) > 1 else 72.0 if chapter.plant.branches else 95.0
    figures = numbered(
        partial(long_section, plant, result, title, size)
        for plant, result, title in zip(plants, routes, titles, strict=True)
    )
    context = {
        "routes": list(zip(figures, routes, map(Layout, plants), strict=True)),
        "layout": Layout(chapter.plant),
        "assumed": _assumptions(chapter)[len(_first_assumptions(chapter)) :],
        "findings": findings(chapter),
    }
    if chapter.plant.branches:
        figures["plan"] = partial(network_plan, plants[0])
    return [Section("waterway", "The waterway", "waterway.html", context, figures)]


def comparison(chapter: Chapter, pens: Pens) -> list[Section]:
    if len(chapter.results) == 1 and chapter.sheets:
        return []
    results = [result for result in ordered(chapter) if result.design]
    figures: dict[str, Figure] = {}

    def bars(values: list[float | None], show: Callable[[float], str]) -> list[Bar]:
        pairs = zip(results, values, strict=True)
        return [
            Bar(r.variant.name, value or 0.0, show(value or 0.0), pens[r.id], r.feasible, flag(r)) for r, value in pairs
        ]

    if results:
        least = min(results, key=lambda r: (not r.feasible, to_excavate(r)))
        columns = {
            "Tank, m³": bars([tank_excavation(r) for r in results], volume),
            "Tank and waterway, m³ more than the least": bars(
                [to_excavate(r) - to_excavate(least) for r in results], volume
            ),
        }
        note = (
            f"{least.variant.name} takes {volume(to_excavate(least))} m³ in all, without overbreak, lining or access."
        )
        figures["excavation"] = partial(bar_chart, "Excavation", note, columns)
    if results and (prices := chapter.prices):
        added = [_costs(chapter)[r.id] for r in results]
        per_kwh = [r.cost and r.cost.per_annual_kwh for r in results]
        columns = {
            f"Added to the waterway, million {prices.currency}": bars(added, rounded),
            f"The same per annual kWh, {prices.currency}": bars(per_kwh, lambda v: rounded(round(v, 7), 2)),  # type: ignore[arg-type]
        }
        figures["cost"] = partial(bar_chart, "Cost", f"In {prices.currency} of {prices.year}. {prices.note}", columns)
    shown = [result for result in results if result.feasible or result.id in chapter.sheets] or results
    if len(shown) > MOST_OVERLAID:
        shown = [r for i, r in enumerate(shown) if r.id in chapter.sheets or i < 3]
    plots = numbered(overlays(shown, pens, (86.0, 68.0 - len(shown) // 3)))
    return [
        Section("comparison", "Comparison", "comparison.html", {"results": ordered(chapter)}, figures),
        *[Section("overlays", "The variants overlaid", "overlays.html", {"results": shown}, plots, 1)]
        * (len(shown) > 1),
    ]


# A further study joins the chapter by a function here, which gives no section where it does not apply.
CHAPTER: list[Callable[[Chapter, Pens], list[Section]]] = [
    decision,
    waterway,
    sheets,
    retrofit,
    studies.proofs,
    studies.throttles,
    studies.sensitivity,
    studies.uncertainty,
    comparison,
]


def chapter_sections(chapter: Chapter, pens: Pens) -> list[Section]:
    return [section for make in CHAPTER for section in make(chapter, pens)]


def inputs(chapter: Chapter) -> Section:
    return Section("inputs", f"Inputs for {chapter.plant.name}", "inputs.html", {"text": dump(chapter.plant)})


def guide(known: dict[str, Variant]) -> list[Section]:
    variants = dict(sorted(known.items(), key=lambda item: (item[1].order, item[0])))
    figures: dict[str, Figure] = {name: partial(typical_tank, v) for name, v in variants.items() if v.kind in kinds()}
    return [
        Section("types", "The types of surge tank", "types.html", {"variants": variants}, figures, pages=2),
        Section("reading", "How to read a chapter", "reading.html", pages=1),
    ]


def method() -> list[Section]:
    return [
        Section("method", "Method", "method.html", pages=1),
        Section("limits", "Limits of the model, and symbols", "limits.html", pages=1),
    ]


def validation(rows: list[Row]) -> Section:
    sources = [(source, list(group)) for source, group in groupby(rows, key=lambda row: row.source)]
    counts = {status: sum(row.status == status for row in rows) for status in dict.fromkeys(row.status for row in rows)}
    return Section("validation", "Validation", "validation.html", {"groups": sources, "counts": counts})
