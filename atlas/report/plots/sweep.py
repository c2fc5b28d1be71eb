"""The plot of a sweep, as an SVG file that stands alone."""

from typing import Any

import numpy as np

from atlas.report.plots.palette import COLOURS, Pen
from atlas.report.plots.plot import Line, Mark, Panel, Plot
from atlas.report.site import standalone

PANELS = {
    "added_cost": "Added cost, million",
    "tank_volume_m3": "Tank volume, m³",
    "max_level_m": "Maximum level, m",
    "min_level_m": "Minimum level, m",
    "max_turbine_head_m": "Maximum head, m",
    "phase_margin_deg": "Phase margin, deg",
}
DASHES = ((), (6, 2), (2, 1.2), (6, 1.5, 1.5, 1.5))
WIDTH, PANEL_HEIGHT = 150.0, 34.0  # mm


def sweep_svg(title: str, key: str, table: dict[str, list[Any]], variants: dict[str, str]) -> str:
    """`variants` gives the name of each in the table."""
    x, of, panels = np.array(table[key]), np.array(table["variant"]), []
    pens = [Pen(COLOURS[i % len(COLOURS)], DASHES[i // len(COLOURS) % len(DASHES)]) for i in range(len(variants))]
    for field, label in PANELS.items():
        y = np.array(table[field], float) / (1e6 if field == "added_cost" else 1)
        points = zip(x, y, table["feasible"], strict=True)
        marks = [Mark(a, b, symbol="o" if ok else "x") for a, b, ok in points if np.isfinite(b)]
        lines = [
            Line(x[of == id], y[of == id], pen, name) for (id, name), pen in zip(variants.items(), pens, strict=True)
        ]
        if marks or field == "tank_volume_m3":
            panels.append(Panel(label, lines, marks=marks, least_span=1.0))
    height, pad = PANEL_HEIGHT * len(panels) + 10, 0.03 * (np.ptp(x) or 1.0)
    drawn = Plot(title, key, panels, (WIDTH, height), x_range=(x.min() - pad, x.max() + pad))()
    note = "Levels and heads above sea level. A cross fails, or is conditional; a gap is an impossible state."
    return standalone(drawn._replace(note=note)).decode()
