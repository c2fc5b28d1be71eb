"""The sections that follow the sheets: load cases, stability, throttling, sensitivity and uncertainty."""

from functools import partial

import numpy as np

from atlas.plant.presets import criteria_of, shipped_criteria
from atlas.report.drawings.sketch import PAGE_WIDTH
from atlas.report.plots.bars import tornado
from atlas.report.plots.curves import HEAD, LEVEL, TIME, near, unit_head
from atlas.report.plots.palette import DEEP, INK, Pen, Pens
from atlas.report.plots.plot import Level, Line, Mark, Panel, Plot
from atlas.report.section import Figure, Section, evenly, joined, numbered
from atlas.report.sections.choice.ranking import ordered
from atlas.report.sections.design.galleries import galleries, waterfalls
from atlas.report.sections.design.quantities import QUANTITIES
from atlas.report.text import ASL, exact, fixed
from atlas.results.chapter import Chapter, Curve
from atlas.results.checks import CheckRow
from atlas.results.variant import VariantResult

CUSHION = "Svee, air cushion (water surface)"  # not an equivalent area, so it gets a note and no column
AXES = {
    "distance": "Distance",
    "throttle": "Loss",
    "throttle-saving": "Loss",
    "closing": "Time",
    "integral": "Time",
    "gain": "Gain",
}
MOST_NAMED_CASES = 7  # more are numbered in the matrix
AMPLE_MARGIN = 100  # m; a check that always has more is left out of the matrix
OUTLIER = 4  # times the spread of the other values
MOST_COLUMNS = 18  # of the matrix; more do not fit across a page
THROTTLE_PENS = (Pen("#b8c1ca"), Pen("#3f84b5"), Pen(INK))  # no dashes, which would blur the ripples of the hammer


def _matrix_rows(result: VariantResult) -> list[tuple[CheckRow, bool]]:
    """Each check that is worth a row, and whether its margin differs between the load cases."""
    rows = []
    for row in result.checks:
        margins = [cells[row.check].margin for cells in result.matrix.values() if row.check in cells]
        if margins and row.run and not (row.unit in ("m", ASL) and (row.margin or 0) > AMPLE_MARGIN):
            rows.append((row, len({fixed(margin, 3) for margin in margins}) > 1))
    return rows


def load_cases(chapter: Chapter) -> list[Section]:
    results = [result for result in map(chapter.result, chapter.sheets) if result.matrix]
    cases = list(dict.fromkeys(title for result in results for title in result.matrix))
    if not cases:
        return []
    many = len(cases) > MOST_NAMED_CASES
    context = {
        "results": results,
        "cases": cases,
        "many": many,
        "batches": evenly(cases, MOST_COLUMNS),
        "matrix_rows": {result.id: _matrix_rows(result) for result in results},
        "ample": AMPLE_MARGIN,
    }
    return [
        Section(
            "load-cases", "Margins by load case", "load-cases.html", context, movable=True, small_type=many, code="L"
        )
    ]


def _throttle_plots(result: VariantResult) -> list[Plot]:
    assert result.throttle_study
    tank, size, cases = result.tanks[0], (57.0, 58.0), result.throttle_study.cases

    def plot(title: str, note: str, label: str, restart: bool, levels: list[Level]) -> Plot:
        traces = [case.restart if restart else case.shutdown for case in cases]
        values = [unit_head(trace) if label == HEAD else trace.first("level_m") for trace in traces]
        lines = [
            Line(trace.time, np.asarray(y), pen, f"{case.name} throttle", 0.6 if label == HEAD else 0.9)
            for trace, y, pen, case in zip(traces, values, THROTTLE_PENS, cases, strict=True)
        ]
        return Plot(title, TIME, [Panel(label, lines, near(levels, lines))], size, note)

    return [
        plot(
            "Head at the unit",
            "Shutdown",
            HEAD,
            False,
            [Level(h, "Design pressure") for h in [result.design_head] if h],
        ),
        plot("Upsurge", "Shutdown", LEVEL, False, [Level(top, "Limit") for top in [tank.upper_limit] if top]),
        plot("Downsurge", "Shutdown and load acceptance", LEVEL, True, [Level(tank.lower_limit, "Limit", False)]),
    ]


def throttles(chapter: Chapter, pens: Pens) -> list[Section]:
    studied = [
        (r, numbered(_throttle_plots(r), str(i)))
        for i, r in enumerate(chapter.results)
        if r.throttle_study and r.id in chapter.sheets
    ]
    figures = {name: plot for _, plots in studied for name, plot in plots.items()}
    context = {"studied": [(result, list(plots)) for result, plots in studied]}
    return (
        [Section("throttles", "Throttling", "throttles.html", context, figures, movable=True, code="TH")]
        if studied
        else []
    )


def criteria_notes(chapter: Chapter) -> dict[str, str]:
    return {each.name: each.note for each in (*shipped_criteria().values(), criteria_of(chapter.plant))}


def stability(chapter: Chapter) -> list[Section]:
    sides, shown = {}, [result for result in ordered(chapter) if result.id not in chapter.repeats]
    for name in ("headrace", "tailrace"):
        rows = [(result, side) for result in shown for side in result.stability if side.side == name]
        if rows:
            sides[name] = rows, list(dict.fromkeys(f for _, side in rows for f in side.formulas if f != CUSHION))
    loops = [(result, result.regulation) for result in shown if result.regulation]
    criteria = {}
    for name in dict.fromkeys(name for _, loop in loops for name in loop.compliance):
        found = [(result, {each.label: each for each in loop.compliance.get(name, ())}) for result, loop in loops]
        criteria[name] = found, {label: each for _, row in found for label, each in row.items()}
    title = " and ".join(name for name, found in (("stability", sides), ("regulation", loops)) if found).capitalize()
    context = {"note": criteria_notes(chapter), "sides": sides, "cushion": CUSHION, "loops": loops, "sets": criteria}
    return [Section("stability", title, "stability.html", context, movable=True, code="ST")] if title else []


def proofs(chapter: Chapter, pens: Pens) -> list[Section]:
    """The table of waterfalls is short, and follows the galleries or else the load cases."""
    cases, chambers = load_cases(chapter), galleries(chapter)
    for falls in waterfalls(chapter):
        before = chambers or cases
        before[:] = [joined(before[0], falls) if before else falls]
    return [*cases, *stability(chapter), *chambers]


def _without_outlier(values: np.ndarray) -> tuple[float, float] | None:
    """The range to show, if one far value would flatten the others."""
    known = np.sort(values[np.isfinite(values)])
    for rest in (known[:-1], known[1:]) if len(known) > 3 else ():
        spread = max(float(np.ptp(rest)), 0.5)
        if np.ptp(known) > OUTLIER * spread:
            return float(rest[0]) - 0.6 * spread, float(rest[-1]) + 0.6 * spread
    return None


def _response(curve: Curve, key: str, result: VariantResult, pen: Pen, width: float) -> Plot:
    x, y, quantity = np.array(curve.values), np.array(curve.outputs[key], float), QUANTITIES[key]
    points = [(a, b, ok) for a, b, ok in zip(x, y, curve.passes, strict=True) if np.isfinite(b)]
    marks = [Mark(a, b, symbol="o" if ok else "x") for a, b, ok in points]
    marks += [Mark(a, b, symbol="s") for a, b, _ in points if np.isclose(a, curve.nominal)]
    tank = next((tank for tank in result.tanks if tank.studied), None)
    limit = {
        "max_level_m": tank and tank.upper_limit,
        "min_level_m": tank and tank.lower_limit,
        "max_turbine_head_m": result.design_head,
    }.get(key)
    levels = [Level(limit, "", key != "min_level_m")] if isinstance(limit, float) else []
    lines, shown = [Line(x, y, Pen(pen.colour))], _without_outlier(y)
    if shown and not all(shown[0] <= b <= shown[1] for _, b, ok in points if ok):  # a cross would call it a failure
        shown = None
    far = [(a, b) for a, b, _ in points if shown and not shown[0] <= b <= shown[1]]
    marks += [
        Mark(a, shown[int(b > shown[1])], f"{'↑' if b > shown[1] else '↓'} {fixed(b, 0)}", bool(b < shown[0]), "x")
        for a, b in far
        if shown
    ]
    panel = Panel(
        quantity.unit.replace("°", "degrees"),
        lines,
        near(levels, lines),
        marks,
        shown,
        least_span=0.0 if quantity.unit == "MW" else 1.0,
    )
    pad, title = 0.06 * float(np.ptp(x)), quantity.label
    return Plot(
        title,
        ", ".join(filter(None, (AXES.get(curve.name, ""), curve.unit))),
        [panel],
        (width, 36.0),
        x_range=(x.min() - pad, x.max() + pad),
    )


def sensitivity(chapter: Chapter, pens: Pens) -> list[Section]:
    if not (chapter.sensitivity_of and chapter.sensitivity):
        return []
    result, rows = chapter.result(chapter.sensitivity_of), []
    figures: dict[str, Figure] = {}
    for curve in chapter.sensitivity:
        keys = [key for key, values in curve.outputs.items() if any(value is not None for value in values)]
        resized = "tank_volume_m3" in keys
        width, pen = (
            (PAGE_WIDTH + 2) / max(len(keys), 2) - 2,
            Pen(DEEP) if resized else pens[result.id],
        )
        drawn = [key for key in keys if not resized or sum(value is not None for value in curve.outputs[key]) > 1]
        plots = numbered((_response(curve, key, result, pen, width) for key in drawn), curve.name)
        gaps = [
            exact(value, 3) for i, value in enumerate(curve.values) if any(curve.outputs[k][i] is None for k in keys)
        ]
        if plots:
            rows.append((curve, list(plots), gaps, resized))
        figures |= plots
    if compared := [curve for curve in chapter.sensitivity if curve.compared and "max_turbine_head_m" in curve.outputs]:
        figures["tornado"] = partial(tornado, compared)
    return [
        Section(
            "sensitivity", "Sensitivity", "sensitivity.html", {"result": result, "rows": rows}, figures, 2, code="SE"
        )
    ]


def uncertainty(chapter: Chapter, pens: Pens) -> list[Section]:
    if not chapter.uncertainty:
        return []
    study, rows = chapter.uncertainty, []
    most = max(30 // len(study.risks) - 1, 1)
    for name, (overall, *risks) in study.risks.items():
        in_metres = [risk for risk in risks if risk.unit == "m" or risk.chance]
        tightest = sorted(in_metres, key=lambda risk: (-risk.chance, risk.worst_margin))[: min(most, 4)]
        rows.append((chapter.result(name), overall, tightest))
    return [Section("uncertainty", "Uncertainty", "uncertainty.html", {"study": study, "rows": rows}, pages=1)]


def numerics(chapter: Chapter, pens: Pens) -> list[Section]:
    results = [result for result in map(chapter.result, chapter.sheets) if result.grid]
    context = {"results": results}
    section = Section(
        "numerics", "Numerical checks", "numerics.html", context, movable=True, page="uncertainty", code="X"
    )
    return [section] if results else []
