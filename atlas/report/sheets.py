"""The data sheets."""

from functools import partial

from atlas.report.curves import sheet_plots
from atlas.report.palette import Pen
from atlas.report.section import Figure, Section
from atlas.report.tank_drawing import tank_section
from atlas.report.text import QUANTITIES, figure
from atlas.report.waterway_drawing import long_section
from atlas.study.results import Chapter, CheckRow, VariantResult

DRAWING, PLOT = (106.0, 98.0), (86.0, 43.0)
MOST_CHECKS = 12
MEANINGS = {
    "max_level_m": "upsurge, worst case",
    "min_level_m": "downsurge, worst case",
    "tank_volume_m3": "from crown to top",
    "waterway_volume_m3": "all conduits",
    "max_turbine_head_m": "piezometric, worst case",
    "hammer_peak_m": "head in a plain shutdown",
    "oscillation_peak_m": "head in a plain shutdown",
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
    """A large plant has too many checks for a page: those that fail, and the tightest of each kind."""
    if len(checks) <= MOST_CHECKS:
        return checks
    by_margin = sorted(checks, key=lambda row: -1e9 if row.margin is None else row.margin)
    first = {(row.check.kind, row.status): row for row in reversed(by_margin)}
    return [row for row in checks if row in first.values()]


def _sheet(chapter: Chapter, result: VariantResult, pen: Pen) -> Section:
    assert result.design
    tank = next((tank for tank in result.tanks if tank.studied), None)
    plots = {f"plot-{i}": plot for i, plot in enumerate(sheet_plots(result, pen, PLOT))}
    figures: dict[str, Figure] = {name: plot for name, plot in plots.items() if not isinstance(plot, str)}
    figures["drawing"] = (
        partial(tank_section, result, tank, DRAWING)
        if tank
        else partial(long_section, result.design, result, "The waterway, without a tank", DRAWING)
    )
    traces = (
        result.traces[name] for name in ("highest-head", "lowest-level", "step-response") if name in result.traces
    )
    context = {
        "result": result,
        "tank": tank,
        "plots": {name: plot if isinstance(plot, str) else "" for name, plot in plots.items()},
        "tiles": [(QUANTITIES[key], figure(result, key), meaning) for key, meaning in MEANINGS.items()],
        "checks": _tightest(result.checks),
        "warnings": list(dict.fromkeys((*result.warnings, *(text for trace in traces for text in trace.warnings)))),
    }
    place = chapter.sheets.index(result.id) + 1
    return Section(f"sheet-{place}", result.variant.name, "sheet.html", context, figures, pages=2, sheet=result.id)


def sheets(chapter: Chapter, pens: dict[str, Pen]) -> list[Section]:
    return [_sheet(chapter, chapter.result(name), pens[name]) for name in chapter.sheets]
