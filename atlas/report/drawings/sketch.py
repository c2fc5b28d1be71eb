"""A drawing in millimetres on the page, with y upward, written as SVG."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from html import escape
from itertools import accumulate
from typing import NamedTuple

from atlas.report.plots.palette import INK, Pen
from atlas.report.text import printable, short

Point = tuple[float, float]
FONT = "Atlas Sans,Arial,sans-serif"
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
    scale: float | None = None  # the n of 1:n, at which it must be printed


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


def stacked(wanted: Sequence[float], sizes: Sequence[float], low: float, high: float) -> list[float]:
    """The middles of labels of these sizes, as near to those wanted as they can be without overlapping."""
    groups: list[list[int]] = []

    def middles(group: list[int]) -> list[float]:
        ends = list(accumulate(sizes[i] for i in group))
        offsets = [end - sizes[i] / 2 for i, end in zip(group, ends, strict=True)]
        start = sum(wanted[i] - offset for i, offset in zip(group, offsets, strict=True)) / len(group)
        return [max(min(start, high - ends[-1]), low) + offset for offset in offsets]

    for i in sorted(range(len(wanted)), key=lambda i: wanted[i]):
        groups.append([i])
        while len(groups) > 1:
            before, last = groups[-2:]
            if middles(before)[-1] + (sizes[before[-1]] + sizes[last[0]]) / 2 <= middles(last)[0] + 1e-9:
                break
            groups[-2:] = [before + last]
    places = {i: middle for group in groups for i, middle in zip(group, middles(group), strict=True)}
    return [places[i] for i in range(len(wanted))]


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

    def region(self, rings: Sequence[Iterable[Point]], fill: str) -> None:
        """A ring inside another is a hole."""
        if rings:
            path = "".join(f"{self._path(ring)}Z" for ring in rings)
            self._parts.append(f'<path d="{path}" fill="{fill}" fill-rule="evenodd"/>')

    def strokes(self, lines: Sequence[Iterable[Point]], colour: str, width: float) -> None:
        if lines:
            path = "".join(map(self._path, lines))
            self._parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>')

    def place(self, other: Drawn, left: float, top: float) -> None:
        frame = f'x="{left:.2f}" y="{self.height - top:.2f}" width="{other.width:g}" height="{other.height:g}"'
        self._parts.append(other.svg.replace("<svg ", f'<svg {frame} overflow="visible" ', 1))

    def drawn(
        self, title: str = "", note: str = "", legend: Iterable[tuple[str, Pen]] = (), scale: float | None = None
    ) -> Drawn:
        frame = f'viewBox="0 0 {self.width:g} {self.height:g}" font-family="{FONT}" stroke-linejoin="round"'
        svg = f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>{"".join(self._parts)}</svg>'
        return Drawn(svg, self.width, self.height, title, note, tuple(legend), scale=scale)


class Labels:
    """Writes a label only where it covers no other, so that a crowded drawing thins out."""

    def __init__(self, sketch: Sketch, frame: tuple[float, float, float, float] | None = None) -> None:
        self.sketch, self.frame = sketch, frame or (0, 0, sketch.width, sketch.height)
        self._taken: list[tuple[float, float, float, float]] = []
        self.left_out = 0

    def reserve(self, places: Iterable[Point], width: float, height: float) -> Point | None:
        """The first place at which a box of this size is free."""
        for x, y in places:
            left, bottom, right, top = wanted = x - width / 2, y - height / 2, x + width / 2, y + height / 2
            inside = (
                left >= self.frame[0] and bottom >= self.frame[1] and right <= self.frame[2] and top <= self.frame[3]
            )
            if inside and not any(left < r and a < right and bottom < t and b < top for a, b, r, t in self._taken):
                self._taken.append(wanted)
                return x, y
        self.left_out += 1
        return None

    def put(self, places: Iterable[Point], *lines: str, colour: str = INK, backed: bool = False) -> Point | None:
        width, height = LETTER * TEXT * max(map(len, lines)) + 0.6, 1.12 * TEXT * len(lines)
        if place := self.reserve(places, width, height):
            x, y = place
            if backed:
                self.sketch.shape(box(x - width / 2, y - height / 2, x + width / 2, y + height / 2), "#fff")
            self.sketch.lines(x, y + (height - 1.12 * TEXT) / 2, lines, colour=colour)
        return place

    def number(self, places: Iterable[Point], number: int) -> None:
        if place := self.reserve(places, 3.8, 3.8):
            self.sketch.number(*place, number)
