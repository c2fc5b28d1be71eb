"""Puts a view in metres on a sketch in millimetres, at a standard scale."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from atlas.report.drawings.outline import View
from atlas.report.drawings.sketch import Point, Sketch, box, ticks
from atlas.report.drawings.subject import Subject
from atlas.report.plots.palette import AIR, CONCRETE, GREY, HATCH, INK, ROCK, STEEL, SURGE, WATER
from atlas.report.text import exact

STANDARD_SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5)
HIDDEN = (5, 3)  # the dashes of what lies before or behind the cut


def standard_scale(metres: tuple[float, float], room: tuple[float, float]) -> float:
    """The n of the largest scale 1:n at which a width and a height fit."""
    least = max(1000 * size / space for size, space in zip(metres, room, strict=True))
    power = 10 ** math.floor(math.log10(least))
    return next(step * power for step in (*STANDARD_SCALES, 10) if step * power >= least)


def pieces(shape: BaseGeometry) -> Iterator[BaseGeometry]:
    """Its single polygons, lines and points."""
    for each in shapely.get_parts(shape):
        yield from pieces(each) if hasattr(each, "geoms") else [each] * (not each.is_empty)


class Window(NamedTuple):
    """A rectangle on a sketch, in which shapes in metres are drawn to scale and clipped."""

    sketch: Sketch
    frame: tuple[float, float, float, float]  # mm: left, bottom, right, top
    centre: Point  # m
    scale: float  # the n of 1:n

    def at(self, x: float, y: float) -> Point:
        (left, bottom, right, top), factor = self.frame, 1000 / self.scale
        return (left + right) / 2 + factor * (x - self.centre[0]), (bottom + top) / 2 + factor * (y - self.centre[1])

    def placed(self, shape: BaseGeometry) -> BaseGeometry:
        factor = 1000 / self.scale
        return affinity.affine_transform(shape, [factor, 0, 0, factor, *self.at(0, 0)]) if shape else shape

    def _shown(self, placed: BaseGeometry) -> Iterator[BaseGeometry]:
        return pieces(placed.intersection(shapely.box(*self.frame)).simplify(0.01))

    def fill(self, shape: BaseGeometry, colour: str) -> None:
        polygons = (each for each in self._shown(self.placed(shape)) if each.area)
        self.sketch.region([ring.coords for each in polygons for ring in (each.exterior, *each.interiors)], colour)

    def stroke(self, shape: BaseGeometry, width: float = 0.3, colour: str = INK, dashes: Sequence[float] = ()) -> None:
        for piece in pieces(shape):
            for line in self._shown(self.placed(piece.boundary if piece.area else piece)):
                self.sketch.line(list(line.coords), colour, width, dashes)

    def solid(self, shape: BaseGeometry, colour: str) -> None:
        self.fill(shape, colour)
        self.stroke(shape, 0.2)

    def rock(self, shape: BaseGeometry) -> None:
        self.fill(shape, ROCK)
        left, bottom, right, top = self.frame
        rise, seen = top - bottom, self.placed(shape).intersection(shapely.box(*self.frame))
        starts = (left - rise + 2.4 * i for i in range(math.ceil((right - left + rise) / 2.4)))
        hatching = shapely.MultiLineString([[(x, bottom), (x + rise, top)] for x in starts]).intersection(seen)
        self.sketch.strokes([each.coords for each in pieces(hatching)], HATCH, 0.12)

    def scale_bar(self, left: float, y: float) -> None:
        """Unlike the stated scale, it stays true when the drawing is enlarged, as on a screen."""
        factor = 1000 / self.scale
        step = ticks(0, 24 / factor, 3)[1]
        for i in range(2):
            bar = box(left + i * step * factor, y, left + (i + 1) * step * factor, y + 0.8)
            self.sketch.shape(bar, "#fff" if i else INK, INK, 0.15)
        self.sketch.text(left + 2 * step * factor + 1.2, y + 0.4, f"{exact(2 * step)} m", colour=GREY)


def paint_section(window: Window, view: View, subject: Subject) -> None:
    built, far = subject.outline.built, 1e6

    def under(level: float) -> BaseGeometry:
        return shapely.box(-far, -far, far, level)

    ground, rock = view.union("GROUND"), under(far)
    if ground:
        first, *_, last = points = list(ground.coords)
        rock = shapely.Polygon([(-far, -far), (-far, first[1]), *points, (far, last[1]), (far, -far)])
    window.rock(rock)
    wet, passages = view.union("TANK", "CONNECTION", "CONDUIT"), view.union("CONNECTION", "CONDUIT")
    window.solid(view.union("LINING"), CONCRETE)
    window.fill(view.union("VENT"), "#fff")
    window.fill(wet, "#fff" if built.is_open else AIR)
    window.fill(wet.intersection(under(subject.highest)), SURGE)
    window.fill(wet.intersection(under(subject.steady)).union(passages.intersection(under(built.crown))), WATER)
    hollow = wet.union(view.union("VENT"))
    sky = shapely.box(-far, hollow.bounds[3] - 1e-6, far, far) if built.is_open else shapely.Polygon()
    window.stroke(hollow.boundary.difference(sky))
    if ground:
        assumed = built.slope < 90 or (subject.outline.place.ground is None and not built.is_steel)
        window.stroke(ground.difference(hollow.buffer(0.01)), 0.35, INK, HIDDEN * assumed)
    window.stroke(view.union("ADIT"), 0.2, INK, HIDDEN)
    for layer, colour in (("CONCRETE", CONCRETE), ("STEEL", STEEL), ("THROTTLE", INK)):
        window.solid(view.union(layer), colour)  # type: ignore[arg-type]
    for across, floor, roof in view.breaks:
        (x, low), (_, high) = window.at(across, floor), window.at(across, roof)
        sides = [[(x + side - 0.4, low - 0.9), (x + side + 0.4, high + 0.9)] for side in (-0.4, 0.4)]
        window.sketch.shape([*sides[0], *reversed(sides[1])], ROCK)
        window.sketch.strokes(sides, INK, 0.18)


def paint_plan(window: Window, view: View, in_rock: bool) -> None:
    if in_rock:
        window.fill(shapely.box(-1e6, -1e6, 1e6, 1e6), ROCK)
    conduit = view.union("CONDUIT", "CONNECTION")
    window.fill(conduit, SURGE)
    window.solid(view.union("ADIT"), "#fff")
    tanks = [part for part in view.parts if part.layer == "TANK"]
    lower, upper = (shapely.union_all([each.shape for each in tanks if each.is_above == up]) for up in (False, True))
    window.fill(upper, "#fff")
    window.solid(lower, WATER)
    window.stroke(upper, 0.25, INK, HIDDEN)
    window.stroke(conduit, 0.15, GREY, HIDDEN)
    window.solid(view.union("CONCRETE"), CONCRETE)
    window.stroke(view.union("THROTTLE"), 0.35)
    window.stroke(view.union("VENT"), 0.15, INK, HIDDEN)
