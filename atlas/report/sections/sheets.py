"""The data sheets."""

from functools import partial

from atlas.report.drawings.sketch import HALF_WIDTH
from atlas.report.drawings.tank import tank_section
from atlas.report.drawings.waterway import long_section
from atlas.report.plots.curves import Size, sheet_plots
from atlas.report.plots.palette import Pen, Pens
from atlas.report.section import Figure, Section
from atlas.report.sections.quantities import QUANTITIES, Quantity, figure
from atlas.report.sections.ranking import added_cost
from atlas.report.text import short, volume
from atlas.results.chapter import Chapter
from atlas.results.checks import CheckRow
from atlas.results.excavation import in_steel, second_tanks, unexcavated
from atlas.results.variant import VariantResult

MOST_CHECKS = 16
VOLUME = "tank_volume_m3"


def _tightest(checks: list[CheckRow]) -> list[CheckRow]:
    """A large plant has too many checks for a page: the tightest of each kind, and then the next tightest."""
    if len(checks) <= MOST_CHECKS:
        return checks
    by_margin = sorted(checks, key=lambda row: -1e9 if row.margin is None else row.margin)
    first = {(row.check.kind, row.status): row for row in reversed(by_margin)}
    kept = [*first.values(), *(row for row in by_margin if row not in first.values())][: max(len(first), MOST_CHECKS)]
    return [row for row in checks if row in kept]


def _tiles(result: VariantResult) -> list[tuple[Quantity, str, str]]:
    meanings, count = {}, sum(tank.studied for tank in result.tanks)
    if count > 1:
        site = f"worst case, at “{short(result.tanks[0].built.site, 16)}”"
        meanings = {"max_level_m": site, "min_level_m": site, VOLUME: f"all {count} tanks, from crown to top"}
    if second := second_tanks(result):
        meanings[VOLUME] = f"{volume(second)} m³ of it at other sites"
    quantities = dict(QUANTITIES)
    if unexcavated(result):
        quantities[VOLUME] = QUANTITIES[VOLUME]._replace(label="Vessel volume" if in_steel(result) else "Tank volume")
    return [(each, figure(result, key), meanings.get(key, each.meaning)) for key, each in quantities.items()]


def _warnings(result: VariantResult) -> list[str]:
    """Those of the plotted runs mostly repeat a failed check, so the first two will do."""
    plotted = map(result.traces.get, ("highest-head", "highest-level", "lowest-level", "shutdown", "step-response"))
    found = list(dict.fromkeys(text for trace in plotted if trace for text in trace.warnings))[:2]
    return [*result.warnings, *(f"In a plotted run, {text.rstrip('.')}." for text in found)]


def _added_costs(chapter: Chapter, result: VariantResult) -> dict[str, float]:
    """The parts of what the variant adds, in millions."""
    if not result.cost:
        return {}
    parts = dict(result.cost.parts)
    parts["Waterway"] = parts.get("Waterway", 0.0) - result.cost.total + added_cost(chapter, result)
    return {name: cost / 1e6 for name, cost in parts.items() if abs(cost) >= 1}


def _sizes(results: list[VariantResult]) -> tuple[Size, Size]:
    """The drawing and the plots take what the tables leave, and are alike on all sheets of a chapter."""
    rows = max(len(r.dimensions) + len(r.tanks) + len(r.reason or "") // 90 + 2 * bool(r.reason) for r in results)
    checks = max(len(_tightest(result.checks)) + len(_warnings(result)) + len(result.warnings) for result in results)
    return (106.0, min(max(150 - 4.5 * rows, 85), 122)), (HALF_WIDTH, min(max(round(66 - 1.45 * checks), 40), 56))


def _sheet(chapter: Chapter, result: VariantResult, pen: Pen, drawing: Size, plot_size: Size) -> Section:
    assert result.design
    tank = next((tank for tank in result.tanks if tank.studied), None)
    plots = {f"plot-{i}": plot for i, plot in enumerate(sheet_plots(result, pen, plot_size))}
    figures: dict[str, Figure] = {name: plot for name, plot in plots.items() if not isinstance(plot, str)}
    figures["drawing"] = (
        partial(tank_section, result, tank, drawing)
        if tank
        else partial(long_section, result.design, result, "The waterway", drawing)
    )
    context = {
        "result": result,
        "tank": tank,
        "plots": {name: plot if isinstance(plot, str) else "" for name, plot in plots.items()},
        "tiles": _tiles(result),
        "checks": _tightest(result.checks),
        "warnings": _warnings(result),
        "added_costs": _added_costs(chapter, result),
    }
    place = chapter.sheets.index(result.id) + 1
    return Section(f"sheet-{place}", result.variant.name, "sheet.html", context, figures, pages=2, sheet=result.id)


def sheets(chapter: Chapter, pens: Pens) -> list[Section]:
    results = list(map(chapter.result, chapter.sheets))
    return [_sheet(chapter, result, pens[result.id], *_sizes(results)) for result in results]
