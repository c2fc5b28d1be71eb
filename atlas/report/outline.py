"""A tank's shape in section, in metres: x from its axis, and levels. A new type of tank registers its own here."""

import math
from dataclasses import dataclass, field
from functools import singledispatch
from itertools import pairwise
from typing import NamedTuple

from atlas.engine.network import Points
from atlas.plant.tanks import AirCushion, DifferentialTank
from atlas.report.sketch import Point, box
from atlas.report.text import exact, fixed
from atlas.tanks.built import BuiltTank


class Width(NamedTuple):
    level: float
    left: float
    right: float
    label: tuple[str, ...]


@dataclass
class Outline:
    cavities: list[list[Point]]
    widths: list[Width]
    levels: list[tuple[float, str]]
    walls: list[list[Point]] = field(default_factory=list)
    throttles: list[tuple[float, float, float]] = field(default_factory=list)  # level, left and right of each plate
    vent: float = 0.0  # the x at which it meets the air

    @property
    def extent(self) -> tuple[float, float, float]:
        """Left, right and top."""
        xs, levels = zip(*(point for cavity in self.cavities for point in cavity), strict=True)
        return min(xs), max(xs), max(levels)


def diameter(area: float) -> float:
    return math.sqrt(4 * area / math.pi)


def _label(area: float) -> tuple[str, str]:
    return f"Ø {fixed(diameter(area))} m", f"{exact(area, 4 if area >= 100 else 3)} m²"


def _standing(built: BuiltTank, profile: Points) -> Points:
    """The profile from the crown up, with the passage that a raised floor stands on."""
    profile = tuple((max(level, built.crown), area) for level, area in profile)
    connection, floor = built.tank.connection, profile[0][0]
    neck = connection.area_m2 if connection else min(area for _, area in profile)
    return ((built.crown, neck), (floor, neck), *profile) if floor > built.crown else profile


def _round_body(built: BuiltTank, profile: Points) -> Outline:
    slope, profile = math.radians(built.slope), _standing(built, profile)

    def edges(level: float, area: float) -> tuple[float, float]:
        axis, half = (level - built.crown) / math.tan(slope), diameter(area / math.sin(slope)) / 2
        return axis - half, axis + half

    left, right = ([(edges(level, area)[side], level) for level, area in profile] for side in (0, 1))
    pieces = sorted(((a, b) for a, b in pairwise(profile) if b[0] > a[0]), key=lambda p: p[0][0] - p[1][0])
    widths: dict[float, Width] = {}
    for (low, area), (high, other) in pieces:
        if len(widths) < 5 and abs(math.log(area / other)) < 0.2:
            label = _label(area) if built.slope == 90 else (f"Ø {fixed(diameter(area * math.sin(slope)))} m", "bore")
            level = (low + high) / 2
            widths.setdefault(area, Width(level, *edges(level, area), label))
    steps = [(a, b) for a, b in pairwise(profile) if b[0] - a[0] < 0.2 and abs(math.log(a[1] / b[1])) > 0.05]
    levels = [(a[0], "Chamber floor" if b[1] > a[1] else "Chamber roof") for a, b in steps if a[0] > built.crown + 0.2]
    found = Outline([[*right, *reversed(left)]], list(widths.values()), levels[:5], vent=sum(edges(*profile[-1])) / 2)
    if throttle := built.tank.throttle:
        level = max(built.crown, throttle.level_m or built.crown)
        area = min(
            [a for z, a in profile if z == level] or [next((a for z, a in profile if z > level), profile[-1][1])]
        )
        found.throttles.append((level, *edges(level, area)))
    return found


@singledispatch
def _shape(tank: object, built: BuiltTank) -> Outline:
    found = _round_body(built, built.profiles[built.storage])
    found.levels.append((built.top, "Top"))
    return found


@_shape.register
def _cavern(tank: AirCushion, built: BuiltTank) -> Outline:
    found = _round_body(built, built.profiles[built.storage])
    found.widths = [width._replace(level=(tank.water_level_m + 3 * built.top) / 4) for width in found.widths[:1]]
    found.levels.append((built.top, "Roof"))
    return found


def _twin_shafts(tank: DifferentialTank, built: BuiltTank) -> Outline:
    """The throttled shaft, and beside it the open one. How far apart they stand is not a result."""
    found, riser = _round_body(built, tank.chamber), _round_body(built, tank.riser)
    shift, height = 1.4 * (found.extent[1] + riser.extent[1]), built.top - built.crown
    found.cavities.append([(x + shift, level) for x, level in riser.cavities[0]])
    for width in riser.widths[:1]:
        label = ("Riser", *width.label)
        found.widths.append(Width(built.crown + 0.8 * height, width.left + shift, width.right + shift, label))
    found.levels.append((built.top, "Top"))
    return found


@_shape.register
def _differential(tank: DifferentialTank, built: BuiltTank) -> Outline:
    if tank.weir is None:
        return _twin_shafts(tank, built)
    riser, crest = max(area for _, area in tank.riser), tank.weir.crest_m
    found = _round_body(built, tuple((level, area + riser) for level, area in tank.chamber))
    inner, outer, height = diameter(riser) / 2, found.cavities[0][0][0], crest - built.crown
    found.cavities.append(box(-inner, built.crown, inner, crest))
    found.walls = [[(x, built.crown), (x, crest)] for x in (-inner, inner)]
    found.throttles = [(built.crown, -outer, -inner), (built.crown, inner, outer)]
    level = built.crown + 0.8 * height
    found.widths = [width._replace(level=level, label=("With riser", *width.label)) for width in found.widths[:1]]
    found.widths.append(Width(built.crown + 0.25 * height, -inner, inner, ("Riser", *_label(riser))))
    found.levels += [(crest, "Weir crest"), (built.top, "Top")]
    return found


def outline(built: BuiltTank) -> Outline:
    """A plan area has the width of the circle of equal area."""
    return _shape(built.tank, built)
