"""The data sheets."""

from functools import partial

from atlas.report.curves import Size, sheet_plots
from atlas.report.decision import in_steel
from atlas.report.palette import Pen
from atlas.report.section import Figure, Section
from atlas.report.tank_drawing import tank_section
from atlas.report.text import QUANTITIES, Quantity, figure, second_tanks, volume
from atlas.report.waterway_drawing import long_section
from atlas.study.results import Chapter, CheckRow, VariantResult

MOST_CHECKS = 16
MEANINGS = {
    "max_level_m": "upsurge, worst case",
    "min_level_m": "downsurge, worst case",
    "tank_volume_m3": "from crown to top",
    "waterway_volume_m3": "all conduits",
    "max_turbine_head_m": "piezometric, worst case",
    "hammer_peak_m": "shutdown, to 1 s after closure",
    "oscillation_peak_m": "shutdown, head in the tank",
    "water_inertia_time_s": "between free surfaces",
    "power_overshoot_mw": "above the set point",
    "pressure_undershoot_m": "below the steady head",
    "crossover_hz": "isolated grid",
    "gain_margin_db": "isolated grid",
    "phase_margin_deg": "isolated grid",
    "overspeed_percent": "in a load rejection",
    "thoma_area_m2": "without its factor",
}


def _tightest(checks: list[CheckRow]) -> list[CheckRow]:
    """A large plant has too many checks for a page: the tightest of each kind, and then the next tightest."""
    if len(checks) <= MOST_CHECKS:
        return checks
    by_margin = sorted(checks, key=lambda row: -1e9 if row.margin is None else row.margin)
    first = {(row.check.kind, row.status): row for row in reversed(by_margin)}
    kept = [*first.values(), *(row for row in by_margin if row not in first.values())][: max(len(first), MOST_CHECKS)]
    return [row for row in checks if row in kept]


def _tiles(result: VariantResult) -> list[tuple[Quantity, str, str]]:
    quantities, meanings, count = dict(QUANTITIES), dict(MEANINGS), sum(tank.studied for tank in result.tanks)
    if count > 1:
        meanings["tank_volume_m3"] = f"all {count} tanks, from crown to top"
    if second := second_tanks(result):
        meanings["tank_volume_m3"] = f"{volume(second)} m³ of it at other sites"
    if in_steel(result):
        quantities["tank_volume_m3"] = quantities["tank_volume_m3"]._replace(label="Vessel volume")
    return [(quantities[key], figure(result, key), meaning) for key, meaning in meanings.items()]


def _warnings(result: VariantResult) -> list[str]:
    """Those of the plotted runs mostly repeat a failed check, so the first two will do."""
    plotted = map(result.traces.get, ("highest-head", "highest-level", "lowest-level", "shutdown", "step-response"))
    found = list(dict.fromkeys(text for trace in plotted if trace for text in trace.warnings))[:2]
    return [*result.warnings, *(f"In a plotted run, {text.rstrip('.')}." for text in found)]


def _sizes(results: list[VariantResult]) -> tuple[Size, Size]:
    """The drawing and the plots take what the tables leave, and are alike on all sheets of a chapter."""
    rows = max(len(r.dimensions) + len(r.tanks) + len(r.reason or "") // 90 + 2 * bool(r.reason) for r in results)
    checks = max(len(_tightest(result.checks)) + len(_warnings(result)) + len(result.warnings) for result in results)
    return (106.0, min(max(150 - 4.5 * rows, 85), 122)), (86.0, min(max(round(66 - 1.45 * checks), 40), 56))


def _sheet(chapter: Chapter, result: VariantResult, pen: Pen, drawing: Size, plot_size: Size) -> Section:
    assert result.design
    tank = next((tank for tank in result.tanks if tank.studied), None)
    plots = {f"plot-{i}": plot for i, plot in enumerate(sheet_plots(result, pen, plot_size))}
    figures: dict[str, Figure] = {name: plot for name, plot in plots.items() if not isinstance(plot, str)}
    figures["drawing"] = (
        partial(tank_section, result, tank, drawing)
        if tank
        else partial(long_section, result.design, result, "The waterway, without a tank", drawing)
    )
    context = {
        "result": result,
        "tank": tank,
        "plots": {name: plot if isinstance(plot, str) else "" for name, plot in plots.items()},
        "tiles": _tiles(result),
        "checks": _tightest(result.checks),
        "warnings": _warnings(result),
    }
    place = chapter.sheets.index(result.id) + 1
    return Section(f"sheet-{place}", result.variant.name, "sheet.html", context, figures, pages=2, sheet=result.id)


def sheets(chapter: Chapter, pens: dict[str, Pen]) -> list[Section]:
    results = list(map(chapter.result, chapter.sheets))
    return [_sheet(chapter, result, pens[result.id], *_sizes(results)) for result in results]
