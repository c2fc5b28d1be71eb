"""Curves as data: matplotlib draws them for print, and a browser draws them again to zoom."""

import io
import json
import re
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from atlas.report.palette import GREY, INK, LIMIT, RULE, Pen
from atlas.report.sketch import FONT, Drawn
from atlas.report.text import exact, printable

MARGINS = (12.5, 8.0, 1.5, 1.0)  # mm: left, bottom, right, top
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "atlas",
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 7,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.5,
    "path.simplify_threshold": 0.15,
}
_DRAWING = threading.Lock()  # matplotlib's settings are global, and a cluster's worker may have threads


class Line(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    pen: Pen
    label: str = ""
    width: float = 1.0


class Level(NamedTuple):
    value: float
    label: str
    is_upper: bool = True
    colour: str = LIMIT


class Mark(NamedTuple):
    x: float
    y: float
    label: str = ""
    above: bool = True
    symbol: str = "o"  # or x for a point that fails, or s for the design itself


class Panel(NamedTuple):
    label: str
    lines: Sequence[Line]
    levels: Sequence[Level] = ()
    marks: Sequence[Mark] = ()
    y_range: tuple[float, float] | None = None
    least_span: float = 0.0

    def limits(self) -> tuple[float, float]:
        if self.y_range:
            return self.y_range
        values = np.concatenate([*(line.y for line in self.lines), [level.value for level in self.levels]])
        values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        low, high = float(values.min()), float(values.max())
        span = max(high - low, self.least_span) or 1.0
        labelled = [level.is_upper for level in self.levels] + [mark.above for mark in self.marks if mark.label]
        under, over = (span * (0.67 if side in labelled else 0.57) for side in (False, True))
        return (low + high) / 2 - under, (low + high) / 2 + over


def envelope(x: np.ndarray, y: np.ndarray, buckets: int) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and highest point of each interval, so that no peak is lost."""
    if len(x) <= 2 * buckets or not np.isfinite(y).all():
        return x, y
    bucket = ((x - x[0]) / (x[-1] - x[0]) * buckets).astype(int)
    order, edges = np.lexsort((y, bucket)), np.flatnonzero(np.diff(bucket))
    rows = np.unique(np.concatenate((order[edges], order[edges + 1], order[[0, -1]], [0, len(x) - 1])))
    return x[rows], y[rows]


@dataclass(frozen=True)
class Plot:
    """Panels lie one above the other, and share the x axis."""

    title: str
    x_label: str
    panels: Sequence[Panel]
    size: tuple[float, float]  # mm
    note: str = ""
    log_x: bool = False
    switches: Sequence[float] = ()
    x_range: tuple[float, float] | None = None

    def _x_limits(self) -> tuple[float, float]:
        every = np.concatenate([line.x for panel in self.panels for line in panel.lines])
        low, high = self.x_range or (float(every.min()), float(every.max()))
        return low, high if high > low else low + 1

    def _thinned(self, line: Line, buckets: int) -> tuple[np.ndarray, np.ndarray]:
        return (line.x, line.y) if self.log_x else envelope(line.x, line.y, buckets)

    def _annotate(self, axes: Any, panel: Panel) -> None:
        (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()

        def along(mark: Mark) -> float:
            return float(((np.log10(mark.x) if self.log_x else mark.x) - left) / (right - left))

        labelled = [mark for mark in panel.marks if mark.label]
        for level in panel.levels:
            axes.plot((left, right), (level.value,) * 2, color=level.colour, lw=0.6, dashes=(6, 3))
            crowded = any(along(m) > 0.5 and abs(m.y - level.value) < 0.25 * (high - low) for m in labelled)
            x, at = (0.01, "left") if crowded else (0.99, "right")
            self._label(axes, x, level.value, level.label, at, level.is_upper, level.colour)
        for symbol in sorted({mark.symbol for mark in panel.marks}):
            x, y = np.array([mark[:2] for mark in panel.marks if mark.symbol == symbol]).T
            colour, size = {"x": (LIMIT, 4), "s": (INK, 5.5), "o": (INK, 2.2)}[symbol]
            face = "none" if symbol == "s" else colour
            axes.plot(np.log10(x) if self.log_x else x, y, symbol, ms=size, mew=0.8, mec=colour, mfc=face)
        for mark in labelled:
            near = [lv.value for lv in panel.levels if abs(lv.value - mark.y) < 0.1 * (high - low)]
            y, x = (max if mark.above else min)([mark.y, *near]), along(mark)
            at = "left" if x < 0.12 or (self.log_x and x < 0.8) else "right" if x > 0.8 else "center"
            self._label(axes, x + 0.015 * (at == "left"), y, mark.label, at, mark.above, INK)

    @staticmethod
    def _label(axes: Any, x: float, y: float, text: str, at: str, above: bool, colour: str) -> None:
        from matplotlib.transforms import offset_copy

        place = offset_copy(axes.get_yaxis_transform(), axes.figure, 0, 2.8 if above else -7.4, "points")
        axes.text(x, y, printable(text), transform=place, ha=at, color=colour)

    def _draw(self, figure: Any, panel: Panel, row: int) -> None:
        from matplotlib.ticker import MaxNLocator

        (width, height), (left, bottom, right, top) = self.size, MARGINS
        each = (height - bottom - top + 2) / len(self.panels)
        frame = left, bottom + row * each, width - left - right, each - 2
        axes = figure.add_axes([value / whole for value, whole in zip(frame, 2 * self.size, strict=True)])
        x_range, y_range = np.log10(self._x_limits()) if self.log_x else self._x_limits(), panel.limits()
        axes.set(xlim=x_range, ylim=y_range, xticks=[], yticks=[])
        axes.spines[["top", "right"]].set_visible(False)
        # Ticks as one path and plain texts: matplotlib's own take most of the time of a small figure.
        steps = [1, 2, 5, 10]
        xs = MaxNLocator(max(int(frame[2] / 11), 3), steps=steps, integer=self.log_x).tick_values(*x_range)
        degrees = panel.label.endswith("°") and panel.y_range
        ys = MaxNLocator(max(int(frame[3] / 5.5), 4), steps=[1, 9, 10] if degrees else steps).tick_values(*y_range)
        xs, ys = ([v for v in found if a - 1e-9 <= v <= b + 1e-9] for found, (a, b) in ((xs, x_range), (ys, y_range)))
        grid = [p for x in xs for p in ((x, y_range[0]), (x, y_range[1]), (np.nan, np.nan))]
        grid += [p for y in ys for p in ((x_range[0], y), (x_range[1], y), (np.nan, np.nan))]
        axes.plot(*np.array(grid).T, color=RULE, lw=0.4)

        def write(x: float, y: float, text: str, at: str = "center", **more: Any) -> None:
            figure.text(x / width, y / height, printable(text), ha=at, **more)

        for y in ys:
            up = frame[1] + frame[3] * (y - y_range[0]) / (y_range[1] - y_range[0])
            write(left - 1, up - 0.8, exact(round(y, 9)), "right", color=GREY)
        for x in xs if row == 0 else ():
            across = min(left + frame[2] * (x - x_range[0]) / (x_range[1] - x_range[0]), width - 3)
            write(across, bottom - 3.2, exact(10**x if self.log_x else round(x, 9)), color=GREY)
        write(2.4, frame[1] + frame[3] / 2, panel.label, rotation=90, rotation_mode="anchor")
        if row == 0:
            write(min(left + frame[2] / 2, width - 0.6 * len(self.x_label)), 1.1, self.x_label)
        for time in (time for time in self.switches if time > 0):
            axes.plot((time, time), y_range, color=INK, lw=0.5, dashes=(1.5, 2.5))
        for line in panel.lines:
            x, y = self._thinned(line, int(2 * width))
            dashes = (0, line.pen.dashes) if line.pen.dashes else "-"
            axes.plot(np.log10(x) if self.log_x else x, y, color=line.pen.colour, lw=line.width, ls=dashes)
        self._annotate(axes, panel)

    def _svg(self) -> str:
        from matplotlib import style
        from matplotlib.figure import Figure

        with _DRAWING, style.context(["default", STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # the text stays text, and the page's fonts draw it
            figure, file = Figure((self.size[0] / 25.4, self.size[1] / 25.4), frameon=False), io.StringIO()
            for row, panel in enumerate(reversed(self.panels)):
                self._draw(figure, panel, row)
            figure.savefig(file, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        svg = file.getvalue()
        svg = re.sub(
            r'<svg ([^>]*)width="\S+ height="\S+', r'<svg stroke-linejoin="round" \1', svg[svg.index("<svg") :]
        )
        svg = re.sub(r"font-family: [^;\"]*", f"font-family: {FONT}", svg)
        svg = re.sub(r'(?s)<defs>\s*<style.*?</defs>|<g id="[^"]*">|<g>|<g clip-path[^>]*>|</g>', "", svg)
        return re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+|\s(?=\s)", r"\1", path[0]), svg)

    def _data(self) -> str:
        def numbers(values: np.ndarray) -> list[float | None]:
            return [float(f"{value:.6g}") if np.isfinite(value) else None for value in values]

        def curve(line: Line) -> dict[str, Any]:
            x, y = map(numbers, self._thinned(line, 600))
            return {"x": x, "y": y, "label": line.label, "width": line.width, **line.pen._asdict()}

        panels = [
            {
                "label": panel.label,
                "range": panel.limits(),
                "lines": list(map(curve, panel.lines)),
                "levels": [level._asdict() for level in panel.levels],
                "marks": [mark._asdict() for mark in panel.marks],
            }
            for panel in self.panels
        ]
        axis = {"label": self.x_label, "log": self.log_x, "range": self._x_limits(), "switches": self.switches}
        return json.dumps({**axis, "panels": panels}, separators=(",", ":"), default=float).replace("<", "\\u003c")

    def __call__(self) -> Drawn:
        legend = {line.label: line.pen for panel in self.panels for line in panel.lines if line.label}
        return Drawn(self._svg(), *self.size, self.title, self.note, tuple(legend.items()), self._data())
