"""A drawing in millimetres on the page, with y upward, written as SVG."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from atlas.report.plots.palette import HATCH, INK, ROCK, Pen
from atlas.report.text import printable, short

Point = tuple[float, float]
FONT = "Atlas Sans,Source Sans 3,Arial,sans-serif"
TEXT = 2.6  # mm
LETTER = 0.47  # a letter's mean width over its size
PAGE_WIDTH, HALF_WIDTH = 178.0, 86.0


class Drawn(NamedTuple):
    svg: str
    width: float
    height: float
    title: str = ""
    note: str = ""
    legend: tuple[tuple[str, Pen], ...] = ()
    data: str = ""  # JSON, from which a browser draws the curves again


class Scale(NamedTuple):
    """From metres, or any other unit, to the page."""

    origin: float
    start: float
    factor: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.origin) * self.factor


def ticks(low: float, high: float, most: int = 6) -> list[float]:
    rough = max(high - low, 1e-9) / most
    step = next(s for m in (1, 2, 5, 10) if (s := m * 10 ** math.floor(math.log10(rough))) >= rough)
    return [i * step for i in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


def spread(wanted: Sequence[float], gap: float, low: float, high: float) -> list[float]:
    """Places for labels, as near to those wanted as they can be while `gap` apart."""
    order, groups = sorted(range(len(wanted)), key=lambda i: wanted[i]), []
    for i in order:
        groups.append([i])
        while True:
            starts = [sum(wanted[j] for j in g) / len(g) - gap * (len(g) - 1) / 2 for g in groups]
            starts = [max(min(s, high - gap * (len(g) - 1)), low) for s, g in zip(starts, groups, strict=True)]
            if len(groups) < 2 or starts[-2] + gap * len(groups[-2]) <= starts[-1]:
                break
            groups[-2:] = [groups[-2] + groups[-1]]
    places = {j: starts[n] + gap * k for n, group in enumerate(groups) for k, j in enumerate(group)}
    return [places[i] for i in range(len(wanted))]


def below(polygon: Sequence[Point], level: float) -> list[Point]:
    """The part of a polygon under a level."""
    kept = []
    for (x0, y0), (x1, y1) in zip(polygon, (*polygon[1:], *polygon[:1]), strict=True):
        if y0 <= level:
            kept.append((x0, y0))
        if (y0 <= level) != (y1 <= level):
            kept.append((x0 + (x1 - x0) * (level - y0) / (y1 - y0), level))
    return kept


def box(left: float, bottom: float, right: float, top: float) -> list[Point]:
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def wrapped(text: str, width: float, lines: int, size: float = TEXT) -> list[str]:
    letters = max(int(width / (LETTER * size)), 3)
    found = [short(line, letters + 2) for line in textwrap.wrap(text, letters, break_long_words=False)]
    return found if len(found) <= lines else [*found[: lines - 1], found[lines - 1][: letters - 1] + "…"]


class Sketch:
    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self._parts: list[str] = []

    def _path(self, points: Iterable[Point]) -> str:
        return "M" + "L".join(f"{x:.2f} {self.height - y:.2f}" for x, y in points)

    def line(
        self, points: Sequence[Point], colour: str = INK, width: float = 0.18, dashes: Sequence[float] = ()
    ) -> None:
        pattern = f' stroke-dasharray="{" ".join(f"{d * width:.2f}" for d in dashes)}"' if dashes else ""
        if len(points) > 1:
            stroke = f'stroke="{colour}" stroke-width="{width}"{pattern}'
            self._parts.append(f'<path d="{self._path(points)}" fill="none" {stroke}/>')

    def shape(self, points: Sequence[Point], fill: str, edge: str = "none", width: float = 0.2) -> None:
        if len(points) > 2:
            self._parts.append(
                f'<path d="{self._path(points)}Z" fill="{fill}" stroke="{edge}" stroke-width="{width}"/>'
            )

    def circle(self, x: float, y: float, radius: float, fill: str = "#fff", edge: str = INK) -> None:
        place = f'cx="{x:.2f}" cy="{self.height - y:.2f}" r="{radius}"'
        self._parts.append(f'<circle {place} fill="{fill}" stroke="{edge}" stroke-width="0.22"/>')

    def text(
        self,
        x: float,
        y: float,
        text: str,
        at: str = "start",
        colour: str = INK,
        size: float = TEXT,
        bold: bool = False,
    ) -> None:
        """`y` is the middle of the line, and `at` is start, middle or end."""
        place = f'x="{x:.2f}" y="{self.height - y + 0.33 * size:.2f}" text-anchor="{at}"'
        font = f'font-size="{size}" fill="{colour}"' + (' font-weight="600"' if bold else "")
        self._parts.append(f"<text {place} {font}>{escape(printable(text))}</text>")

    def lines(self, x: float, y: float, lines: Sequence[str], at: str = "middle", colour: str = INK) -> None:
        for i, line in enumerate(lines):
            self.text(x, y - 1.12 * TEXT * i, line, at, colour)

    def number(self, x: float, y: float, number: int) -> None:
        self.circle(x, y, 1.8)
        self.text(x, y, str(number), "middle", size=2.3)

    def dimension(self, start: Point, end: Point) -> None:
        """With the oblique ticks of a civil drawing."""
        self.line((start, end))
        for x, y in (start, end):
            self.line(((x - 0.6, y - 0.6), (x + 0.6, y + 0.6)), width=0.28)

    def rock(self, left: float, bottom: float, right: float, top: float) -> None:
        if top <= bottom:
            return
        self.shape(box(left, bottom, right, top), ROCK)
        rise, strokes = top - bottom, []
        for i in range(1, math.ceil((right - left + rise) / 2.4)):
            x = left - rise + 2.4 * i
            first, last = max(x, left), min(x + rise, right)
            strokes.append(self._path(((first, bottom + first - x), (last, bottom + last - x))))
        self._parts.append(f'<path d="{"".join(strokes)}" fill="none" stroke="{HATCH}" stroke-width="0.12"/>')

    def drawn(self, title: str = "", note: str = "", legend: Iterable[tuple[str, Pen]] = ()) -> Drawn:
        frame = f'viewBox="0 0 {self.width:g} {self.height:g}" font-family="{FONT}" stroke-linejoin="round"'
        svg = f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>{"".join(self._parts)}</svg>'
        return Drawn(svg, self.width, self.height, title, note, tuple(legend))
