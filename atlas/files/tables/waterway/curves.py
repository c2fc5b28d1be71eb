"""Ground profiles and level–area curves from tables, with no more points than their shape needs."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import pairwise

from atlas.files.tables.headers import Quantity
from atlas.files.tables.table import Table
from atlas.files.yaml.shapes import shapes_of
from atlas.plant.base import Area, Level

Point = tuple[float, float]
METRES = ("length", "m")
LEVEL = r"levels?|elevations?|el|elev|rl|z|kote|nivå|höhe"
_GROUND = r"(natural |existing |original )?(ground|terrain|surface|ground surface)|nsl|[neo]gl|terreng|gelände"


def level_of(what: str) -> str:
    """A pattern for such headers as Invert, Invert level and Level of the invert."""
    return rf"({what})( ?({LEVEL}|høyde))?|({LEVEL}) ({what})"


CHAINAGE = Quantity(
    "Chainage",
    r"(horizontal |plan |reduced )?(chainage|station|stationing|distance)( horizontal| plan)?"
    r"|ch|sta|rd|pel( ?nr|nummer)?|stasjon|km",
    METRES,
)
GROUND = Quantity("Ground level", level_of(_GROUND), METRES)
GROUND_PROFILE = {"chainage_m": CHAINAGE, "ground_m": replace(GROUND, words=f"{GROUND.words}|{LEVEL}")}
AREA_CURVE = {
    "level_m": Quantity("Level", rf"(water )?({LEVEL})", METRES),
    "area_m2": Quantity("Area", r"(plan |surface |water |tank |shaft )?area|a|areal|fläche|m2|ft2", ("area", "m²")),
}
GROUND_TOLERANCE, AREA_TOLERANCE = 0.5, 0.005  # m; a share of the area
FEW_POINTS, MOST_POINTS = 50, 400
LEVELS, AREAS = shapes_of(Level)[0], shapes_of(Area)[0]


def corners(
    kept: Collection[int], most: int, worst: Callable[[int, int], tuple[float, int]]
) -> tuple[list[int], float]:
    """Douglas and Peucker's thinning, worst stretch first, until all lie within their tolerance or `most` are made.

    `worst` gives a stretch's greatest error in tolerances, and its place. Returns the places, and the error left.
    """
    places, waiting = set(kept), list[tuple[float, int, int, int]]()

    def wait(first: int, last: int) -> None:
        if last - first > 1:
            error, place = worst(first, last)
            heapq.heappush(waiting, (-error, place, first, last))

    for stretch in pairwise(sorted(places)):
        wait(*stretch)
    while waiting and -waiting[0][0] > 1 and len(places) <= most:
        _, place, first, last = heapq.heappop(waiting)
        places.add(place)
        wait(first, place)
        wait(place, last)
    return sorted(places), -waiting[0][0] if waiting else 0.0


def off_chord(x: list[float], y: list[float], first: int, last: int) -> list[float]:
    """How far each point between `first` and `last` lies from the straight line through those two."""
    slope = (y[last] - y[first]) / (x[last] - x[first]) if x[last] > x[first] else 0.0
    return [abs(y[i] - y[first] - slope * (x[i] - x[first])) for i in range(first + 1, last)]


def thinned(
    points: list[Point], tolerance: Callable[[float], float], few: int = FEW_POINTS, most: int = MOST_POINTS
) -> list[Point]:
    """The points with those dropped that lie within the `tolerance`, a function of y. A short list is kept whole."""
    if len(points) <= few:
        return points
    x, y = [point[0] for point in points], [point[1] for point in points]

    def worst(first: int, last: int) -> tuple[float, int]:
        return max((off / tolerance(y[i]), i) for i, off in enumerate(off_chord(x, y, first, last), first + 1))

    return [points[i] for i in corners((0, len(points) - 1), most, worst)[0]]


def value_at(points: list[Point], x: float) -> float:
    """The value at x: linear between the points, and constant beyond them."""
    i = bisect_left(points, (x, -math.inf))
    if i in (0, len(points)):
        return points[min(i, len(points) - 1)][1]
    (left, low), (right, high) = points[i - 1 : i + 1]
    return low + (high - low) * (x - left) / (right - left)


def ground_points(table: Table) -> list[Point]:
    table.require(GROUND_PROFILE, "chainage and ground level")
    rows = [row for row in table.rows if table.text(row, "ground_m")]
    points = [(table.number(row, "chainage_m"), table.number(row, "ground_m", LEVELS)) for row in rows]
    for row, (before, point) in zip(rows[1:], pairwise(points), strict=True):
        if point[0] < before[0]:
            raise table.refusal(row, "chainage_m", "lies before the row above; the chainage must rise")
    return points


def ground_over(ground: list[Point], start: float, end: float, length: float) -> list[Point]:
    """The ground over a conduit between two chainages, by the distance along it; empty if the profile lies
    elsewhere.
    """
    if not ground or ground[0][0] > end or ground[-1][0] < start:
        return []
    inner = [((x - start) / (end - start) * length, z) for x, z in ground if start < x < end]
    lowest: dict[float, float] = {}
    for x, z in ((0.0, value_at(ground, start)), *inner, (length, value_at(ground, end))):
        x = min(round(x, 6), length)
        lowest[x] = min(round(z, 6), lowest.get(x, math.inf))
    return thinned(list(lowest.items()), lambda level: GROUND_TOLERANCE)


def area_points(table: Table) -> list[Point]:
    """A level–area table from the floor to the top, whichever way its rows run."""
    table.require(AREA_CURVE, "level and area")
    points = [(table.number(row, "level_m", LEVELS), table.number(row, "area_m2", AREAS)) for row in table.rows]
    sign = 1 if points[-1][0] > points[0][0] else -1
    for row, (before, point) in zip(table.rows[1:], pairwise(points), strict=True):
        if sign * (point[0] - before[0]) < 0:
            raise table.refusal(row, "level_m", "is out of order; the levels must rise, or fall, from row to row")
    return thinned(points[::sign], lambda area: AREA_TOLERANCE * area)
