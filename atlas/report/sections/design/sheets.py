"""The data sheets."""

from dataclasses import replace
from functools import partial
from typing import Any

from atlas.report.drawings.alternatives import alternative_diagram
from atlas.report.drawings.sketch import HALF_WIDTH
from atlas.report.drawings.tank import tank_drawings
from atlas.report.plots.curves import Size, level_plots, sheet_plots
from atlas.report.plots.palette import Pens
from atlas.report.section import Figure, Section, numbered
from atlas.report.sections.choice.limit_costs import limit_costs
from atlas.report.sections.choice.recommended import tank_dimensions
from atlas.report.sections.choice.risks import unmet_criteria
from atlas.report.sections.design.dimensions import details, dimensions, drowned_weirs, unreached_losses
from atlas.report.sections.design.experience import unproven_size
from atlas.report.sections.design.machines import characteristic_plot
from atlas.report.sections.design.quantities import QUANTITIES, Quantity, figure
from atlas.report.sections.design.reserves import reserve_plots, reserves_in_words
from atlas.report.sections.existing.operation import rules_in_force
from atlas.report.text import millions, short
from atlas.results.chapter import CONTENDERS, Chapter
from atlas.results.checks import CheckRow
from atlas.results.excavation import tank_excavation
from atlas.results.variant import TankResult, VariantResult

MOST_CHECKS = 16
# The first page is also printed alone. What is beyond these goes overleaf.
MOST_DIMENSIONS, MOST_RISKS, MOST_OTHER_TANKS, MOST_LETTERS = 13, 3, 3, 620
VOLUME, OVERSPEED = "tank_volume_m3", "overspeed_percent"
EXCAVATION = Quantity("Excavation", "m³", 0, "with roofs and access")
SECTION_WIDTH, PLAN = 116.0, (57.0, 52.0)


def _tightest(result: VariantResult) -> list[CheckRow]:
    """A large plant has too many checks for a page: the tightest of each kind, those that set a size, and the next."""
    if len(result.checks) <= MOST_CHECKS:
        return result.checks
    by_margin = sorted(result.checks, key=lambda row: -1e9 if row.margin is None else row.margin)
    first = {(row.check.kind, row.status): row for row in reversed(by_margin)}
    governing = {(row.governed_by.partition(",")[0], row.margin) for row in result.dimensions}
    needed = dict.fromkeys((*first.values(), *(row for row in by_margin if (row.title, row.margin) in governing)))
    kept = list(dict.fromkeys((*needed, *by_margin)))[: max(len(needed), MOST_CHECKS)]
    return [row for row in result.checks if row in kept]


def _tiles(chapter: Chapter, result: VariantResult) -> list[tuple[Quantity, str, str]]:
    """Only those that the variant has. A design that fails gets no price, which would read as an offer."""
    meanings, count = {}, sum(tank.studied for tank in result.tanks)
    if count > 1:
        site = f"at “{short(result.tanks[0].built.site, 16)}”"
        meanings = {"max_level_m": site, "min_level_m": site, VOLUME: f"all {count} tanks"}
    if result.second_tanks and not count:
        meanings = {VOLUME: f"only at “{short(result.second_tanks[0].built.site, 16)}”"}
    elif result.second_tanks:
        site = f"at “{short(result.tanks[0].built.site, 16)}”"
        meanings |= {"max_level_m": site, "min_level_m": site, "thoma_area_m2": site}
        meanings |= {VOLUME: "both tanks", "greatest_span_m": "of both tanks"}
    shown = [
        key for key in QUANTITIES if figure(result, key) != "–" and (key != VOLUME or result.figures.tank_volume_m3)
    ]
    tiles = [(QUANTITIES[key], figure(result, key), meanings.get(key, QUANTITIES[key].meaning)) for key in shown]
    if result.greatest_overspeed and OVERSPEED in shown:  # the figure that its limit and its warning are about
        quantity, plain, _ = tiles[shown.index(OVERSPEED)]
        greatest = quantity.show(100 * result.greatest_overspeed)
        tiles[shown.index(OVERSPEED)] = quantity, greatest, f"all cases; plain trip {plain} %"
    both = bool(count and result.second_tanks)
    if result.is_sound and (rock := tank_excavation(result)):
        tiles.insert(0, (EXCAVATION, EXCAVATION.show(rock), "both tanks" if both else EXCAVATION.meaning))
    if result.is_sound and result.cost and result.cost.added:
        cost = Quantity("Added cost", "million", None, f"{chapter.prices.currency}{', both tanks' * both}")
        tiles.insert(0, (cost, millions(result.cost.added), cost.meaning))
    return tiles


def _warnings(result: VariantResult) -> list[str]:
    """Those of the plotted runs mostly repeat a failed check, so the first two will do."""
    plotted = map(result.traces.get, ("highest-head", "highest-level", "lowest-level", "shutdown", "step-response"))
    found: dict[str, str] = {}
    for trace in filter(None, plotted):
        found |= {text: trace.title for text in trace.warnings if text not in found}
    of_runs = [f"In the plotted load case “{case}”: {text.rstrip('.')}." for text, case in found.items()]
    return [*(text for text in result.warnings if text not in result.risks[:MOST_RISKS]), *of_runs[:2]]


def _other_tanks(result: VariantResult) -> list[TankResult]:
    """Those that the sheet does not draw."""
    drawn = [*[tank for tank in result.tanks if tank.studied][:1], *result.second_tanks]
    return [tank for tank in result.tanks if tank.built.site not in {each.built.site for each in drawn}]


def _sizes(result: VariantResult) -> tuple[Size, Size]:
    """The section and the plots take what the tables leave."""
    rows = (
        min(len(result.dimensions), MOST_DIMENSIONS)
        + (len(result.details) + 2) // 3
        + 5 * any(tank.opening for tank in result.tanks)
    )
    rows += bool(result.remark) + 4 * bool(unproven_size(result))
    rows += any(tank.built.losses for tank in result.tanks)
    rows += min(len(result.tanks), MOST_OTHER_TANKS + 1) + 2 * bool(result.reason)
    rows += min(len(result.reason or ""), MOST_LETTERS) // 90 + 2 * len(result.risks[:MOST_RISKS])
    rows += len(result.limit_costs) + bool(result.limit_costs)
    checks = len(_tightest(result)) + 1.5 * len(_warnings(result))
    return (SECTION_WIDTH, min(max(150 - 4.0 * rows, 80), 130)), (
        HALF_WIDTH,
        min(max(round(68 - 1.4 * checks), 38), 56)
        * (0.78 if result.fcr or result.characteristic else 1),  # its plots are a fourth row
    )


def drawings(result: VariantResult, size: Size) -> dict[str, Figure]:
    if tank := next((tank for tank in result.tanks if tank.studied), None):
        return tank_drawings(result, tank, size, PLAN)
    return {"drawing": partial(alternative_diagram, result, size[0])}


def _sheet(chapter: Chapter, name: str, pens: Pens) -> Section:
    result, place = chapter.result(name), chapter.sheets.index(name) + 1
    drawing, plot_size = _sizes(result)
    path = [characteristic_plot(result.characteristic, plot_size)] if result.characteristic else []
    plots = numbered([*sheet_plots(result, pens[name], plot_size), *path])
    plots |= reserve_plots(result, plot_size)
    context: dict[str, Any] = {
        "result": result,
        "tank": next((tank for tank in result.tanks if tank.studied), None),
        "plots": list(plots),
        "tiles": _tiles(chapter, result),
        "checks": _tightest(result),
        "warnings": _warnings(result),
        "risks": result.risks[:MOST_RISKS],
        "sized": dimensions(result),
        "details": list(details(result)),
        "unreached_losses": list(unreached_losses(result)),
        "drowned_weirs": list(drowned_weirs(result)),
        "unmet": unmet_criteria(result),
        "other_tanks": _other_tanks(result),
        "most": {"dimensions": MOST_DIMENSIONS, "tanks": MOST_OTHER_TANKS, "letters": MOST_LETTERS},
        "reserves": reserves_in_words(result),
        "rules": rules_in_force(chapter.plant),
        "limit_costs": limit_costs(chapter, result),
    }
    figures, title = drawings(result, drawing) | plots, result.variant.name
    context["second"] = second = []
    for number, tank in enumerate(result.second_tanks, 2):
        levels = numbered(level_plots(result, pens[name], (HALF_WIDTH, 52.0), number), f"level-{number}")
        own = tank_drawings(result, tank, (SECTION_WIDTH, 110.0), PLAN)
        figures |= {f"{key}-{number}": drawn for key, drawn in own.items()} | levels
        second.append((number, tank, tank_dimensions(result, tank), list(levels)))
    pages = 2 + len(second)
    return Section(f"sheet-{place}", title, "sheet.html", context, figures, pages=pages, sheet=name, code=f"S{place}")


def contenders(chapter: Chapter, pens: Pens) -> list[Section]:
    return [_sheet(chapter, name, pens) for name in chapter.sheets[:CONTENDERS]]


def other_sheets(chapter: Chapter, pens: Pens) -> list[Section]:
    return [_sheet(chapter, name, pens) for name in chapter.sheets[CONTENDERS:]]


def site_only(chapter: Chapter) -> list[str]:
    """The sound variants that the PDF has no sheet for, without those that repeat another."""
    return [name for name in chapter.ranking if name not in (*chapter.sheets, *chapter.repeats)]


def site_sheets(chapter: Chapter, pens: Pens) -> list[Section]:
    names = site_only(chapter)
    return [_sheet(replace(chapter, sheets=[*chapter.sheets, *names]), name, pens) for name in names]
