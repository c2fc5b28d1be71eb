"""What a chapter holds."""

from collections.abc import Callable
from functools import partial
from itertools import islice

from atlas.plant.elements import Conduit
from atlas.plant.layout import Layout
from atlas.report.drawings.network import network_plan
from atlas.report.drawings.sketch import PAGE_WIDTH
from atlas.report.drawings.tank import side_by_side
from atlas.report.drawings.waterway import long_section
from atlas.report.plots.palette import Pens
from atlas.report.section import Figure, Section, numbered
from atlas.report.sections.choice.as_built import as_built
from atlas.report.sections.choice.assumptions import assumptions
from atlas.report.sections.choice.comparison import comparison, overlaid
from atlas.report.sections.choice.confirm import confirm
from atlas.report.sections.choice.decision import decide, findings
from atlas.report.sections.choice.optimum import optimum
from atlas.report.sections.choice.pairs import tailrace
from atlas.report.sections.choice.plant_data import plant_data
from atlas.report.sections.choice.ranking import by_interest, ordered, route_saving
from atlas.report.sections.design import sheets, studies
from atlas.report.sections.design.bill import bill
from atlas.report.sections.design.compliance import compliance
from atlas.report.sections.design.histories import histories
from atlas.report.sections.design.machines import water_profiles
from atlas.report.sections.design.reserves import reserves
from atlas.report.sections.existing.operation import reloading, rules_in_force
from atlas.report.sections.existing.remedies import remedies, replacement, rows
from atlas.report.sections.existing.retrofit import retrofit
from atlas.report.sections.existing.work_or_rule import work_or_rule
from atlas.results.chapter import Chapter
from atlas.results.checks import CheckRow
from atlas.results.excavation import in_steel, to_excavate
from atlas.results.variant import CaseRow, VariantResult

MOST_DRAWN, MOST_LISTED = 5, 6  # variants on the decision page
DECISIVE_LETTERS = 400  # of the assumptions on that page
DRAWING, LOW_DRAWING = 42.0, 26.0  # mm of height for the tanks there; two tanks need more room for their dimensions
ALONE = PAGE_WIDTH, 50.0  # the size of the waterway on it, where there is one variant


def _leading(chapter: Chapter, most: int) -> list[VariantResult]:
    """In the order of the ranking."""
    names = by_interest(chapter)[:most]
    return [result for result in ordered(chapter) if result.id in names and result.id not in chapter.repeats]


def decision(chapter: Chapter, pens: Pens) -> list[Section]:
    designed = [result for result in _leading(chapter, MOST_DRAWN) if result.design]
    drawn = [result for result in designed if result.is_sound] or designed[:2]
    if chapter.remedied:  # its sheet follows, with the drawing
        drawn = [] if work_or_rule(chapter) else [chapter.remedied]
    height = LOW_DRAWING if any(result.second_tanks for result in drawn) else DRAWING
    figures: dict[str, Figure] = (
        {"tanks": partial(side_by_side, drawn, pens, chapter.recommended, height)} if drawn else {}
    )
    if len(chapter.results) == 1 and not work_or_rule(chapter):  # no rivals take the room
        result = chapter.results[0]
        figures["waterway"] = partial(long_section, result.design or chapter.plant, result, "The waterway", ALONE)
    every, decided = assumptions(chapter), decide(chapter)
    new = [each for each in every if not any(each.text in risk for risk in decided.risks)]
    first = [each for i, each in enumerate(new[:3]) if sum(len(a.text) for a in new[: i + 1]) <= DECISIVE_LETTERS]
    context = {
        "decision": decided,
        "plant_data": plant_data(chapter.plant),
        "results": ordered(chapter),
        "remedy_rows": rows(chapter),
        "work_or_rule": work_or_rule(chapter),
        "replacement": replacement(chapter),
        "listed": _leading(chapter, MOST_LISTED),
        "decisive": first,
        "all_assumed": len(every),
        # For users' own templates.
        "assumed": [each.text for each in first],
        "costs": {r.id: r.cost.added / 1e6 if r.cost else None for r in chapter.results},
        "steel": [result.id for result in chapter.results if in_steel(result)],
        "totals": {result.id: to_excavate(result) if result.design else None for result in chapter.results},
        "routes": [(r, route_saving(chapter, r)) for r in ordered(chapter) if r.design],
    }
    return [Section("decision", "Decision", "decision.html", context, figures, pages=1, page="index")]


def _main_result(chapter: Chapter, on_own_route: bool = True) -> VariantResult:
    results = sorted(ordered(chapter), key=lambda result: (result.id != chapter.recommended, not result.design))
    return next((result for result in results if on_own_route or not result.on_own_route), results[0])


def _tightest(result: VariantResult, case: CaseRow) -> tuple[CheckRow, float | None] | None:
    """Among the limits in metres, and any that the case breaks."""
    cells = result.matrix.get(case.case.title, {})
    rows = [row for row in result.checks if row.check in cells]
    rows = [row for row in rows if row.unit.partition(" ")[0] == "m" or cells[row.check].status != "pass"]
    found = ((row, cells[row.check].margin) for row in rows)
    return min(found, key=lambda pair: -1e9 if pair[1] is None else pair[1], default=None)


def design_basis(chapter: Chapter, pens: Pens) -> list[Section]:
    result = _main_result(chapter)
    context = {
        "result": result,
        "cases": [(case, _tightest(result, case)) for case in result.cases],
        "assumed": assumptions(chapter),
        "rules": rules_in_force(chapter.plant),
        "own_friction": [
            f"“{each.name}”, with a Darcy factor of {ends[0]:.3g} to {ends[1]:.3g}"
            for each in chapter.plant.all(Conduit)
            if (ends := each.darcy_range(Layout(chapter.plant).discharge))
        ],
    }
    return [Section("design-basis", "Design basis and assumptions", "design-basis.html", context, code="B")]


def waterway(chapter: Chapter, pens: Pens) -> list[Section]:
    main = _main_result(chapter, on_own_route=False)
    others = (r for r in map(chapter.result, by_interest(chapter)) if r.on_own_route and r.is_sound and r is not main)
    routes = [main, *islice(others, 1)]
    plants = [result.design or chapter.plant for result in routes]
    titles = [f"The route for “{r.variant.name}”" if r.on_own_route else "Longitudinal section" for r in routes]
    size = PAGE_WIDTH, 62.0 if len(routes) > 1 else 72.0 if chapter.plant.branches else 85.0
    figures = numbered(
        partial(long_section, plant, result, title, size)
        for plant, result, title in zip(plants, routes, titles, strict=True)
    )
    context = {
        "routes": list(zip(figures, routes, map(Layout, plants), strict=True)),
        "layout": Layout(chapter.plant),
        "filling": {result.id: [each.name for each in result.conduits if each.fills] for result in routes},
        "assumed": [],  # for users' own templates
        "findings": findings(chapter),
    }
    if chapter.plant.branches:
        figures["plan"] = partial(network_plan, plants[0])
    return [Section("waterway", "The waterway", "waterway.html", context, figures, code="W")]


# A further study joins the chapter by a function here, which gives no section where it does not apply.
CHAPTER: list[Callable[[Chapter, Pens], list[Section]]] = [
    decision,
    as_built,
    sheets.contenders,
    remedies,
    comparison,
    reserves,
    tailrace,
    retrofit,
    reloading,
    optimum,
    confirm,
    compliance,
    design_basis,
    waterway,
    bill,
    histories,
    water_profiles,
    sheets.other_sheets,
    studies.proofs,
    studies.throttles,
    studies.sensitivity,
    studies.uncertainty,
    studies.numerics,
    overlaid,
]


def chapter_sections(chapter: Chapter, pens: Pens) -> list[Section]:
    return [section for make in CHAPTER for section in make(chapter, pens)]
