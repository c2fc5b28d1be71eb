"""Curves as data: they are drawn as SVG for print, and a browser draws them again to zoom.

They are drawn on a `Sketch`, as matplotlib's axes take many times as long. See docs/method/performance.md.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import shapely

from atlas.report.drawings.sketch import Drawn, Point, Sketch, box
from atlas.report.plots.palette import GREY, INK, LIMIT, RULE, Pen
from atlas.report.plots.ringing import Band, bands, envelope
from atlas.report.text import exact, lower

MARGINS = (12.5, 8.0, 1.5, 1.0)  # mm: left, bottom, right, top
GAP = 2.0  # mm, between panels
POINT = 25.4 / 72  # mm
TEXT = 2.47  # mm
TOLERANCE = 0.02  # mm, by which a printed curve may leave its points
BUCKETS = 600  # along the x axis; each keeps its lowest and its highest point
BAND_OPACITY = 0.25


class Line(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    pen: Pen
    label: str = ""  # in the legend
    width: float = 1.0  # pt
    name: str = ""  # in the browser's read-out, if it has no label
    optional: bool = False  # it is left out until the reader ticks it in the browser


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

    @property
    def drawn(self) -> list[Line]:
        return [line for line in self.lines if not line.optional]

    def limits(self) -> tuple[float, float]:
        if self.y_range:
            return self.y_range
        values = np.concatenate([*(line.y for line in self.drawn), [level.value for level in self.levels]])
        values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        low, high = float(values.min()), float(values.max())
        span = max(high - low, self.least_span) or 1.0
        labelled = [level.is_upper for level in self.levels] + [mark.above for mark in self.marks if mark.label]
        under, over = (span * (0.69 if side in labelled else 0.57) for side in (False, True))
        return (low + high) / 2 - under, (low + high) / 2 + over


class _Curve(NamedTuple):
    line: Line  # thinned
    points: np.ndarray  # mm from the panel's lower left corner
    bands: list[Band]


class _Canvas(Sketch):
    def upright(self, x: float, y: float, text: str) -> None:
        self.text(x, y, text, "middle", size=TEXT)
        self._parts[-1] = f'<g transform="rotate(-90 {x:.2f} {self.height - y:.2f})">{self._parts[-1]}</g>'

    def window(self, inner: Sketch, left: float, bottom: float) -> None:
        """Whatever leaves the inner sketch is cut off."""
        top = self.height - bottom - inner.height
        frame = f'x="{left:.2f}" y="{top:.2f}" width="{inner.width:g}" height="{inner.height:g}"'
        self._parts.append(f"<svg {frame}>{''.join(inner._parts)}</svg>")

    def curve(self, curve: _Curve) -> None:
        pen, points, is_drawn = curve.line.pen, curve.points, np.isfinite(curve.points).all(axis=1)
        for upper, under in curve.bands:
            outline = _simplified(points[np.append(upper, under[::-1])])
            style = f'fill="{pen.colour}" fill-opacity="{BAND_OPACITY}" stroke="{pen.colour}" stroke-width="0.15"'
            self._parts.append(f'<path d="{self._path(outline)}Z" {style}/>')
            is_drawn[upper[0] + 1 : upper[-1]] = False
        rows = np.flatnonzero(is_drawn)
        for piece in np.split(points[rows], np.flatnonzero(np.diff(rows) > 1) + 1):
            if len(piece) > 1:
                self.line(_simplified(piece), pen.colour, round(POINT * curve.line.width, 2), pen.dashes)

    def mark(self, x: float, y: float, symbol: str) -> None:
        if symbol == "x":
            self.strokes([((x - 0.7, y - up), (x + 0.7, y + up)) for up in (0.7, -0.7)], LIMIT, 0.28)
        elif symbol == "s":
            self.shape(box(x - 1, y - 1, x + 1, y + 1), "none", INK, 0.28)
        else:
            self.circle(x, y, 0.42, INK)


def _simplified(points: np.ndarray) -> list[Point]:
    line = shapely.simplify(shapely.linestrings(points), TOLERANCE, preserve_topology=False)
    return list(shapely.get_coordinates(line).tolist())


def _ticks(low: float, high: float, most: int) -> list[float]:
    """At most `most` intervals, unless that leaves fewer than two ticks."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    steps = [power * factor for factor in (0.5, 1, 2, 5, 10)]
    wanted = next(i for i, step in enumerate(steps) if step * most >= (high - low) * (1 - 1e-9))
    for step in steps[wanted::-1]:
        found = [i * step for i in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
        if len(found) > 1:
            break
    return found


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

    @cached_property
    def _x_limits(self) -> tuple[float, float]:
        every = np.concatenate([line.x for panel in self.panels for line in panel.drawn])
        low, high = self.x_range or (float(every.min()), float(every.max()))
        return low, high if high > low else low + 1

    @cached_property
    def _frame(self) -> tuple[float, float]:
        """The width and height of each panel, in mm."""
        left, bottom, right, top = MARGINS
        return self.size[0] - left - right, round((self.size[1] - bottom - top + GAP) / len(self.panels) - GAP, 2)

    def _shares(self, panel: Panel, x: Any, y: Any) -> tuple[Any, Any]:
        """Where points lie in a panel, from 0 to 1."""
        (left, right), (low, high) = self._x_limits, panel.limits()
        along = np.log(x / left) / np.log(right / left) if self.log_x else (x - left) / (right - left)
        return along, (y - low) / (high - low)

    def _curve(self, panel: Panel, line: Line) -> _Curve:
        x, y = np.asarray(line.x, float), np.asarray(line.y, float)
        if may_ring := len(x) > 1 and not self.log_x and bool((np.diff(x) >= 0).all()):
            end = int(np.searchsorted(x, self._x_limits[1])) + 1
            x, y = envelope(x[:end], y[:end], BUCKETS, [mark.x for mark in panel.marks])
        points = np.column_stack(self._shares(panel, x, y)) * self._frame
        return _Curve(line._replace(x=x, y=y), points, bands(*points.T) if may_ring else [])

    def _labels(self, panel: Panel, is_last: bool) -> list[Label]:
        """Each label takes the first of its places that the curves and the other labels leave most free."""
        width = self._frame[0]
        line_height = 3.2 / ((self.size[1] - MARGINS[1] - MARGINS[3]) / len(self.panels))
        grid = np.linspace(0, 1, 400)
        curves = [self._shares(panel, line.x, line.y) for line in panel.drawn]
        obstacles = [(np.append(x, grid), np.append(y, np.interp(grid, x, y, np.nan, np.nan))) for x, y in curves]
        obstacles += [self._shares(panel, np.full(100, at), np.linspace(*panel.limits(), 100)) for at in self.switches]
        obstacles += [(grid, self._shares(panel, 1, np.full(400, level.value))[1]) for level in panel.levels]
        xs, ys = (np.concatenate(values) for values in zip(*obstacles, strict=True))
        placed: list[Label] = []
        summit = max(
            float(np.nanmax(1.0 * line.y, initial=-np.inf)) for line in panel.drawn
        )  # free, if all else is taken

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
        for at in (at for at in self.switches if at > 0 and len(self.switches) < 5 and is_last):
            x, (low, high) = self._shares(panel, at, 0)[0], panel.limits()
            places = [
                Label(x + shift, low + share * (high - low), f"{exact(round(at, 1), 3)} s", side, True, GREY)
                for share in (0, 0.12, 0.25, 0.4, 0.55)
                for shift, side in ((0.012, "start"), (-0.012, "end"))
                if not any(0 < (self._shares(panel, other, 0)[0] - x) / shift < 3 for other in self.switches)
            ]
            placed += islice((label for label in places if not hindrance(label)), 1)
        return placed

    def _axes(self, canvas: _Canvas, panel: Panel, bottom: float) -> None:
        (width, height), left, x_range = self._frame, MARGINS[0], self._x_limits
        if self.log_x:
            low, high = np.log10(x_range)
            decades = [10.0**n for n in _ticks(low, high, max(int(width / 11), 3)) if abs(n - round(n)) < 1e-9]
            xs = decades if decades[1:] else _ticks(*x_range, 3)
        else:
            xs = _ticks(*x_range, max(int(width / 11), 3))
        ys = _ticks(*panel.limits(), max(int(height / 5), 4 if height > 13 else 3))
        if panel.label.endswith("°") and np.ptp(panel.limits()) > 180:
            ys = [90.0 * n for n in range(math.ceil(panel.limits()[0] / 90), math.floor(panel.limits()[1] / 90) + 1)]
        along, up = self._shares(panel, np.array(xs), np.array(ys))
        along, up = left + width * along, bottom + height * up
        grid = [((x, bottom), (x, bottom + height)) for x in along] + [((left, y), (left + width, y)) for y in up]
        canvas.strokes(grid, RULE, 0.14)
        canvas.line(((left, bottom + height), (left, bottom), (left + width, bottom)), GREY)
        for y, value in zip(up, ys, strict=True):
            canvas.text(left - 1, y, exact(round(value, 9)), "end", GREY, TEXT)
        canvas.upright(1.6, bottom + height / 2, panel.label)
        if bottom == MARGINS[1]:
            for x, value in zip(along, xs, strict=True):
                canvas.text(min(x, canvas.width - 2.6), bottom - 2.4, exact(round(value, 9)), "middle", GREY, TEXT)
            middle = min(left + width / 2, canvas.width - 0.6 * len(self.x_label))
            canvas.text(middle, 1.9, self.x_label, "middle", size=TEXT)

    def _draw(self, canvas: _Canvas, panel: Panel, curves: list[_Curve], labels: list[Label], bottom: float) -> None:
        (width, height), left, inner = self._frame, MARGINS[0], _Canvas(*self._frame)
        self._axes(canvas, panel, bottom)
        for level in panel.levels:
            y = height * self._shares(panel, 1, level.value)[1]
            inner.line(((0, y), (width, y)), level.colour, 0.21)
        for time in (time for time in self.switches if time > 0):
            x = width * self._shares(panel, time, 0)[0]
            inner.line(((x, 0), (x, height)), GREY, 0.21, (1.5, 2))
        for curve in (curve for curve in curves if not curve.line.optional):
            inner.curve(curve)
        canvas.window(inner, left, bottom)
        for mark in panel.marks:
            along, up = self._shares(panel, mark.x, mark.y)
            if abs(along - 0.5) < 0.501 and abs(up - 0.5) < 0.501:
                canvas.mark(left + width * along, bottom + height * up, mark.symbol)
        for label in labels:
            y = bottom + height * self._shares(panel, 1, label.y)[1] + (1.8 if label.above else -1.8)
            canvas.text(left + width * label.x, y, label.text, label.at, label.colour, TEXT)

    def _data(self, panel: Panel, curves: list[_Curve], labels: list[Label]) -> dict[str, Any]:
        def numbers(values: np.ndarray) -> list[float | None]:
            is_finite = np.isfinite(values)
            decimals = 7 if self.log_x else 5 - int(np.log10(np.abs(values[is_finite]).max(initial=1e-9)))
            return list(np.where(is_finite, np.round(values, decimals).astype(object), np.array(None)))

        def written(curve: _Curve) -> dict[str, Any]:
            line, edges = curve.line, [[edge.tolist() for edge in band] for band in curve.bands]
            return line._asdict() | line.pen._asdict() | {"x": numbers(line.x), "y": numbers(line.y), "bands": edges}

        return {
            "label": panel.label,
            "lines": [written(curve) for curve in curves if not curve.line.optional],
            "optional": [written(curve) for curve in curves if curve.line.optional],
            "levels": [level._asdict() for level in panel.levels],
            "labels": [label._asdict() for label in labels],
            "marks": [mark._asdict() for mark in panel.marks if math.isfinite(mark.y)],
        }

    def __call__(self) -> Drawn:
        canvas, panels, has_band = _Canvas(*self.size), [], False
        for row, given in enumerate(self.panels):
            panel = given._replace(y_range=given.limits())
            curves, labels = (
                [self._curve(panel, line) for line in panel.lines],
                self._labels(panel, given is self.panels[-1]),
            )
            bottom = MARGINS[1] + (len(self.panels) - 1 - row) * (self._frame[1] + GAP)
            self._draw(canvas, panel, curves, labels, bottom)
            panels.append(self._data(panel, curves, labels) | {"range": panel.y_range, "fixed": bool(given.y_range)})
            has_band |= any(curve.bands for curve in curves if not curve.line.optional)
        if has_band and self.size[0] > 1.2 * len(self.x_label) + 45:
            canvas.text(self.size[0] - MARGINS[2], 1.9, "Band: envelope", "end", GREY, TEXT)
        axis = {"label": self.x_label, "log": self.log_x, "range": self._x_limits, "switches": self.switches}
        data = {"title": self.title, **axis, "panels": panels}
        text = json.dumps(data, separators=(",", ":"), default=float).replace("<", "\\u003c")
        legend = {line.label: line.pen for panel in self.panels for line in panel.drawn if line.label}
        return canvas.drawn(self.title, self.note, legend.items())._replace(data=text)
