"""Curves as data: matplotlib draws them for print, and a browser draws them again to zoom."""

import io
import json
import math
import re
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from atlas.report.drawings.sketch import FONT, Drawn
from atlas.report.plots.palette import GREY, INK, LIMIT, RULE, Pen
from atlas.report.text import exact, lower, printable
from atlas.results.thinning import extreme_rows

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


class Label(NamedTuple):
    x: float  # a share of the panel's width
    y: float
    text: str
    at: str  # start, middle or end
    above: bool
    colour: str

    def span(self, width: float) -> tuple[float, float]:
        length = 1.2 * len(self.text) / width
        left = self.x - length * {"start": 0, "middle": 0.5, "end": 1}[self.at]
        return left, left + length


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
        under, over = (span * (0.69 if side in labelled else 0.57) for side in (False, True))
        return (low + high) / 2 - under, (low + high) / 2 + over


Labelled = list[tuple[Panel, list[Label]]]


def envelope(x: np.ndarray, y: np.ndarray, buckets: int) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and highest point of each interval, so that no peak is lost."""
    if len(x) <= 2 * buckets or not np.isfinite(y).all():
        return x, y
    bucket = ((x - x[0]) / (x[-1] - x[0]) * buckets).astype(int)
    edges = [0, *(np.flatnonzero(np.diff(bucket)) + 1).tolist(), len(x)]
    rows = np.unique([0, *extreme_rows(y, edges), len(x) - 1])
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
        end = int(np.searchsorted(line.x, self._x_limits()[1])) + 1
        return (line.x, line.y) if self.log_x else envelope(line.x[:end], line.y[:end], buckets)

    def _shares(self, panel: Panel, x: Any, y: Any) -> tuple[Any, Any]:
        """Where points lie in a panel, from 0 to 1."""
        (left, right), (low, high) = self._x_limits(), panel.limits()
        along = np.log(x / left) / np.log(right / left) if self.log_x else (x - left) / (right - left)
        return along, (y - low) / (high - low)

    def _labels(self, panel: Panel) -> list[Label]:
        """Each label takes the first of its places that the curves and the other labels leave most free."""
        width = self.size[0] - MARGINS[0] - MARGINS[2]
        line_height = 3.2 / ((self.size[1] - MARGINS[1] - MARGINS[3]) / len(self.panels))
        grid = np.linspace(0, 1, 400)
        curves = [self._shares(panel, line.x, line.y) for line in panel.lines]
        obstacles = [(np.append(x, grid), np.append(y, np.interp(grid, x, y, np.nan, np.nan))) for x, y in curves]
        obstacles += [self._shares(panel, np.full(100, at), np.linspace(*panel.limits(), 100)) for at in self.switches]
        obstacles += [(grid, self._shares(panel, 1, np.full(400, level.value))[1]) for level in panel.levels]
        xs, ys = (np.concatenate(values) for values in zip(*obstacles, strict=True))
        placed: list[Label] = []
        summit = max(float(np.nanmax(line.y, initial=-np.inf)) for line in panel.lines)  # free, if all else is taken

        def frame(label: Label) -> tuple[float, float, float]:
            up = self._shares(panel, 1, label.y)[1]
            return *label.span(width), up + line_height * (0.15 if label.above else -1.1)

        def hindrance(label: Label) -> float:
            left, right, low = frame(label)
            hits = (xs > left) & (xs < right) & (ys > low) & (ys < low + 0.95 * line_height)
            covered = any(a < right and left < b and abs(c - low) < line_height for a, b, c in map(frame, placed))
            outside = left < 0 or right > 1 or low < -0.02 or low + line_height > 1.06
            return hits.sum() + 1e4 * (outside + covered)

        for mark in (mark for mark in panel.marks if mark.label):
            x, up = self._shares(panel, mark.x, mark.y)
            close = [v.value for v in panel.levels if abs(self._shares(panel, 1, v.value)[1] - up) < 0.7 * line_height]
            places = [
                Label(x + shift, (max if above else min)([mark.y, *close]), mark.label, at, above, INK)
                for above in (mark.above, not mark.above)
                for shift, at in ((0, "middle"), (0.015, "start"), (-0.015, "end"))
            ]
            placed.append(min([*places, places[1]._replace(y=summit, above=True)], key=hindrance))
        for level in (level for level in panel.levels if level.label):
            places = [
                Label(x, level.value, level.label, at, above, level.colour)
                for above in (level.is_upper, not level.is_upper)
                for x, at in ((0.99, "end"), (0.01, "start"), *((x / 20, "middle") for x in range(17, 2, -1)))
            ]
            apart = places[0]._replace(y=summit, above=True, text=f"Straight line: {lower(level.label)}")
            placed.append(min([*places, apart], key=hindrance))
        for at in (at for at in self.switches if at > 0 and len(self.switches) < 5 and panel is self.panels[-1]):
            x, (low, high) = self._shares(panel, at, 0)[0], panel.limits()
            places = [
                Label(x + shift, low + share * (high - low), f"{exact(round(at, 1), 3)} s", side, True, GREY)
                for share in (0, 0.12, 0.25, 0.4, 0.55)
                for shift, side in ((0.012, "start"), (-0.012, "end"))
                if not any(0 < (self._shares(panel, other, 0)[0] - x) / shift < 3 for other in self.switches)
            ]
            placed += [label for label in places if not hindrance(label)][:1]
        return placed

    def _annotate(self, axes: Any, panel: Panel, labels: list[Label]) -> None:
        from matplotlib.transforms import offset_copy

        for level in panel.levels:
            axes.plot(axes.get_xlim(), (level.value,) * 2, color=level.colour, lw=0.6, zorder=1.9)
        for symbol in sorted({mark.symbol for mark in panel.marks}):
            x, y = np.array([mark[:2] for mark in panel.marks if mark.symbol == symbol]).T
            colour, size = {"x": (LIMIT, 4), "s": (INK, 5.5), "o": (INK, 2.2)}[symbol]
            face = "none" if symbol == "s" else colour
            axes.plot(np.log10(x) if self.log_x else x, y, symbol, ms=size, mew=0.8, mec=colour, mfc=face)
        for label in labels:
            place = offset_copy(axes.get_yaxis_transform(), axes.figure, 0, 2.8 if label.above else -7.4, "points")
            at = {"start": "left", "middle": "center", "end": "right"}[label.at]
            axes.text(label.x, label.y, printable(label.text), transform=place, ha=at, color=label.colour)

    def _draw(self, figure: Any, panel: Panel, labels: list[Label], row: int) -> None:
        from matplotlib.ticker import MaxNLocator

        (width, height), (left, bottom, right, top) = self.size, MARGINS
        each = (height - bottom - top + 2) / len(self.panels)
        frame = left, bottom + row * each, width - left - right, each - 2
        axes = figure.add_axes([value / whole for value, whole in zip(frame, 2 * self.size, strict=True)])
        x_range, y_range = np.log10(self._x_limits()) if self.log_x else self._x_limits(), panel.limits()
        axes.set(xlim=x_range, ylim=y_range)
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)
        axes.spines[["top", "right"]].set_visible(False)
        # Ticks as one path and plain texts: matplotlib's own take most of the time of a small figure.
        steps = [1, 2, 5, 10]
        xs = MaxNLocator(max(int(frame[2] / 11), 3), steps=steps, integer=self.log_x).tick_values(*x_range)
        degrees = panel.label.endswith("°") and panel.y_range
        ys = MaxNLocator(
            max(int(frame[3] / 5), 4 if frame[3] > 13 else 3), steps=[1, 9, 10] if degrees else steps
        ).tick_values(*y_range)
        xs, ys = ([v for v in found if a - 1e-9 <= v <= b + 1e-9] for found, (a, b) in ((xs, x_range), (ys, y_range)))
        grid = [p for x in xs for p in ((x, y_range[0]), (x, y_range[1]), (np.nan, np.nan))]
        grid += [p for y in ys for p in ((x_range[0], y), (x_range[1], y), (np.nan, np.nan))]
        axes.plot(*np.array(grid).T, color=RULE, lw=0.4, zorder=1)

        def write(x: float, y: float, text: str, at: str = "center", **more: Any) -> None:
            figure.text(x / width, y / height, printable(text), ha=at, **more)

        for y in ys:
            up = frame[1] + frame[3] * (y - y_range[0]) / (y_range[1] - y_range[0])
            write(left - 1, up - 0.8, exact(round(y, 9)), "right", color=GREY)
        for x in xs if row == 0 else ():
            across = min(left + frame[2] * (x - x_range[0]) / (x_range[1] - x_range[0]), width - 2.6)
            write(across, bottom - 3.2, exact(10**x if self.log_x else round(x, 9)), color=GREY)
        write(2.4, frame[1] + frame[3] / 2, panel.label, rotation=90, rotation_mode="anchor")
        if row == 0:
            write(min(left + frame[2] / 2, width - 0.6 * len(self.x_label)), 1.1, self.x_label)
        for time in (time for time in self.switches if time > 0):
            axes.plot((time, time), y_range, color=GREY, lw=0.6, dashes=(1.5, 2))
        for line in panel.lines:
            along, values = self._thinned(line, int(2 * width))
            dashes = (0, line.pen.dashes) if line.pen.dashes else "-"
            axes.plot(np.log10(along) if self.log_x else along, values, color=line.pen.colour, lw=line.width, ls=dashes)
        self._annotate(axes, panel, labels)

    def _svg(self, labelled: Labelled) -> str:
        from matplotlib import style
        from matplotlib.figure import Figure

        with _DRAWING, style.context(["default", STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # the text stays text, and the page's fonts draw it
            figure, file = Figure((self.size[0] / 25.4, self.size[1] / 25.4), frameon=False), io.StringIO()
            for row, (panel, labels) in enumerate(reversed(labelled)):
                self._draw(figure, panel, labels, row)
            figure.savefig(file, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        svg = file.getvalue()
        svg = re.sub(
            r'<svg ([^>]*)width="\S+ height="\S+', r'<svg stroke-linejoin="round" \1', svg[svg.index("<svg") :]
        )
        svg = re.sub(r"font-family: [^;\"]*", f"font-family: {FONT}", svg)
        svg = re.sub(r'(?s)<defs>\s*<style.*?</defs>|</?g\b[^>]*>| transform="rotate\(-0 [^"]*"', "", svg)
        svg = re.sub(r">\s+<", "><", svg)
        return re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+|\s(?=\s)", r"\1", path[0]), svg)

    def _data(self, labelled: Labelled) -> str:
        def numbers(values: np.ndarray) -> list[float | None]:
            decimals = 7 if self.log_x else 5 - int(np.log10(np.abs(values[np.isfinite(values)]).max(initial=1e-9)))
            return [value if math.isfinite(value) else None for value in np.round(values, decimals).tolist()]

        def curve(line: Line) -> dict[str, Any]:
            x, y = map(numbers, self._thinned(line, 600))
            return {"x": x, "y": y, "label": line.label, "width": line.width, **line.pen._asdict()}

        panels = [
            {
                "label": panel.label,
                "range": panel.limits(),
                "lines": list(map(curve, panel.lines)),
                "levels": [level._asdict() for level in panel.levels],
                "labels": [label._asdict() for label in labels],
                "marks": [mark._asdict() for mark in panel.marks],
            }
            for panel, labels in labelled
        ]
        axis = {"label": self.x_label, "log": self.log_x, "range": self._x_limits(), "switches": self.switches}
        return json.dumps({**axis, "panels": panels}, separators=(",", ":"), default=float).replace("<", "\\u003c")

    def __call__(self) -> Drawn:
        legend = {line.label: line.pen for panel in self.panels for line in panel.lines if line.label}
        labelled = [(panel, self._labels(panel)) for panel in self.panels]
        return Drawn(
            self._svg(labelled), *self.size, self.title, self.note, tuple(legend.items()), self._data(labelled)
        )
