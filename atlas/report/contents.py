"""What a chapter holds."""

from collections.abc import Callable
from functools import partial

from atlas.plant.layout import Layout
from atlas.report.drawings.sketch import PAGE_WIDTH
from atlas.report.drawings.tank import side_by_side
from atlas.report.drawings.waterway import long_section, network_plan
from atlas.report.plots.palette import Pens
from atlas.report.section import Figure, Section, numbered
from atlas.report.sections import studies
from atlas.report.sections.comparison import comparison, overlaid
from atlas.report.sections.decision import decide, findings
from atlas.report.sections.ranking import added_cost, ordered, route_saving
from atlas.report.sections.retrofit import retrofit
from atlas.report.sections.sheets import sheets
from atlas.results.chapter import Chapter
from atlas.results.excavation import in_steel, to_excavate

ASSUMPTIONS_ON_THE_FIRST_PAGE = 750  # letters


def _assumptions(chapter: Chapter) -> list[str]:
    own = (text for result in chapter.results for text in result.assumptions)
    return list(dict.fromkeys((*chapter.assumptions, *own)))


def _first_assumptions(chapter: Chapter) -> list[str]:
    every = _assumptions(chapter)
    return [text for i, text in enumerate(every) if sum(map(len, every[: i + 1])) <= ASSUMPTIONS_ON_THE_FIRST_PAGE]


def decision(chapter: Chapter, pens: Pens) -> list[Section]:
    tanks = [result for result in ordered(chapter) if any(tank.studied for tank in result.tanks)]
    figures: dict[str, Figure] = (
        {"tanks": partial(side_by_side, tanks, pens, chapter.recommended, chapter.ranking)} if tanks else {}
    )
    context = {
        "decision": decide(chapter),
        "results": ordered(chapter),
        "costs": {r.id: added_cost(chapter, r) / 1e6 if r.cost else None for r in chapter.results},
        "steel": [result.id for result in chapter.results if in_steel(result)],  # for users' own templates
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
    overlaid,
]


def chapter_sections(chapter: Chapter, pens: Pens) -> list[Section]:
    return [section for make in CHAPTER for section in make(chapter, pens)]
