"""The plot of a sweep, as an SVG file that stands alone."""

import re
from html import escape
from typing import Any

import numpy as np

from atlas.report.plots.palette import COLOURS, INK, Pen
from atlas.report.plots.plot import Line, Mark, Panel, Plot
from atlas.report.text import printable

PANELS = {
    "tank_volume_m3": "Tank volume, m³",
    "max_level_m": "Highest level, m",
    "min_level_m": "Lowest level, m",
    "max_turbine_head_m": "Highest head, m",
    "phase_margin_deg": "Phase margin, deg",
}
WIDTH, PANEL_HEIGHT, HEADING = 150.0, 34.0, 14.0  # mm
POINTS = 72 / 25.4


def sweep_svg(title: str, key: str, table: dict[str, list[Any]]) -> str:
    x, panels = np.array(table[key]), []
    for field, label in PANELS.items():
        y = np.array(table[field], float)
        marks = [
            Mark(a, b, symbol="o" if ok else "x")
            for a, b, ok in zip(x, y, table["feasible"], strict=True)
            if np.isfinite(b)
        ]
        if marks or field == "tank_volume_m3":
            panels.append(Panel(label, [Line(x, y, Pen(COLOURS[0]))], marks=marks, least_span=1.0))
    height, pad = PANEL_HEIGHT * len(panels) + 10, 0.03 * (np.ptp(x) or 1.0)
    plot = Plot(title, key, panels, (WIDTH, height), x_range=(x.min() - pad, x.max() + pad))().svg
    placed = re.sub(
        "<svg ", f'<svg y="{HEADING * POINTS}" width="{WIDTH * POINTS}" height="{height * POINTS}" ', plot, count=1
    )
    note = "Levels and heads above sea level. A cross fails, or is conditional; a gap is an impossible state."
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH * POINTS} {(height + HEADING) * POINTS}" '
        f'font-family="sans-serif"><rect width="100%" height="100%" fill="white"/>'
        f'<text x="6" y="16" font-size="11" fill="{INK}">{escape(printable(title))}</text>'
        f'<text x="6" y="29" font-size="6.5" fill="{INK}">{note}</text>{placed}</svg>'
    )
