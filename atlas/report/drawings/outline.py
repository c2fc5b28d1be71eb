"""A tank's shape in section, in metres: x from its axis, and levels. A new type of tank registers its own here."""

import math
from dataclasses import dataclass, field
from functools import singledispatch
from itertools import pairwise
from typing import NamedTuple

from atlas.engine.network import Points
from atlas.engine.tables import area_at
from atlas.plant.tanks import AirCushion, AirPocket, Basin, DifferentialTank, Gallery, OpenTank
from atlas.report.drawings.sketch import Point, box
from atlas.report.text import exact, fixed
from atlas.tanks.built import BuiltTank

LONGEST_GALLERY = 0.42  # as drawn, in heights of the tank


class Caption(NamedTuple):
    """Lines of text that end at `x`, above or below a level."""

    x: float
    level: float
    above: bool
    lines: tuple[str, ...]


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
    captions: list[Caption] = field(default_factory=list)
    breaks: list[tuple[float, float, float]] = field(default_factory=list)  # x, floor and roof, where it is shortened
    ledges: list[list[Point]] = field(default_factory=list)  # perforated
    pipes: list[list[Point]] = field(default_factory=list)
    trapped: list[list[Point]] = field(default_factory=list)  # air
    notes: list[str] = field(default_factory=list)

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


def _is_necked(built: BuiltTank) -> bool:
    connection = built.tank.connection
    return connection is not None and all(area != connection.area_m2 for _, area in built.profiles[built.storage])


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
            level, label = (low + high) / 2, _label(area)
            if built.slope < 90:
                label = f"{fixed(diameter(area / math.sin(slope)))} m", label[1]
            widths.setdefault(area, Width(level, *edges(level, area), label))
    steps = [(a, b) for a, b in pairwise(profile) if b[0] - a[0] < 0.2 and abs(math.log(a[1] / b[1])) > 0.05]
    levels = [(a[0], "Chamber floor" if b[1] > a[1] else "Chamber roof") for a, b in steps if a[0] > built.crown + 0.2]
    found = Outline([[*right, *reversed(left)]], list(widths.values()), levels[:5], vent=sum(edges(*profile[-1])) / 2)
    if levels and len(widths) > 1 + _is_necked(built):
        found.notes.append("A chamber's area includes the shaft's.")
    if built.slope < 90:
        found.notes.append(f"The shaft slopes at {exact(built.slope, 3)}°, and its surface is an ellipse.")
    if connection := built.tank.connection:
        size = f"{exact(connection.length_m, 3)} m long, with {exact(connection.area_m2, 3)} m²"
        found.notes.append(f"The connection to the conduit is {size}.")
    if throttle := built.tank.throttle:
        level = max(built.crown, throttle.level_m or built.crown)
        area = min(
            [a for z, a in profile if z == level] or [next((a for z, a in profile if z > level), profile[-1][1])]
        )
        found.throttles.append((level, *edges(level, area)))
        if level > built.crown:
            found.levels.append((level, "Throttle"))
    return found


@singledispatch
def _shape(tank: object, built: BuiltTank) -> Outline:
    found = _round_body(built, built.profiles[built.storage])
    found.levels.append((built.top, "Top"))
    return found


def _gallery(found: Outline, gallery: Gallery, wall: float, longest: float) -> None:
    low, height = gallery.invert_m, gallery.height
    is_loop = gallery.layout == "flow_through" and gallery.role == "upper"
    reach, name = gallery.length_m / (1 + is_loop), gallery.role.capitalize()
    length, rise = min(reach, longest), gallery.slope * reach
    end, axis = wall - length, wall / 2  # it overlaps the shaft, so that no wall is drawn across its mouth
    floor = [(axis, low), (wall, low), (end, low + rise)]
    found.cavities.append([*floor, *((x, level + height) for x, level in reversed(floor))])
    found.levels.append((low, f"{name} invert"))
    if length < reach:
        found.breaks.append((wall - 0.6 * length, low + 0.6 * rise, low + 0.6 * rise + height))
        found.notes.append("A gallery with a break mark is drawn shorter; the levels of its ends are true.")
    lines: tuple[str, ...] = (
        f"{name} {'loop' if is_loop else 'gallery'}"
        + (", flow-through" if gallery.layout != "dead_end" and not is_loop else ""),
        f"{exact(gallery.length_m, 4)} m at {exact(100 * gallery.slope, 2)} %",
        f"{exact(gallery.area_m2, 3)} m², {fixed(height)} m high",
    )
    if shower := gallery.shower_head:
        found.ledges.append([(wall, low), (0.2 * wall, low), (0.2 * wall, low + 0.4 * height)])
        lines += (f"Ledge, holes Ø {fixed(shower.hole_diameter_m, 2)} m",)
    above = gallery.role == "lower"
    found.captions.append(Caption(wall, low + (height + rise) * above, above, lines))


def _basin(found: Outline, basin: Basin, wall: float, top: float) -> None:
    end, floor, crest = wall - diameter(basin.area_m2), basin.floor_m, basin.weir.crest_m
    found.cavities.append(box(end, floor, wall / 2, top))
    found.walls.append([(wall, floor + 0.15 * (crest - floor)), (wall, crest)])
    found.widths.append(Width((floor + crest) / 2, end, wall, ("Basin", *_label(basin.area_m2))))
    found.levels += [(floor, "Basin floor"), (crest, "Weir crest")]
    lines = f"Weir {exact(basin.weir.length_m, 3)} m long", f"Slot {exact(basin.slot_width_m, 2)} m wide"
    found.captions.append(Caption(wall, floor, False, lines))
    found.notes.append("The gap under the weir stands for the slot.")


def _pocket(found: Outline, pocket: AirPocket, wall: float, top: float) -> None:
    width, floor, roof = diameter(pocket.area_m2), pocket.floor_m, pocket.floor_m + pocket.height_m
    lip, vent = floor + 0.45 * pocket.height_m, wall - 0.1 * width
    found.cavities.append(box(wall - width, floor, wall / 2, roof))
    found.trapped.append(box(wall - width, lip, wall, roof))
    found.walls.append([(wall, lip), (wall, roof)])
    found.pipes.append([(vent, roof), (vent, top)])
    found.widths.append(Width((floor + lip) / 2, wall - width, wall, ("Pocket", *_label(pocket.area_m2))))
    found.levels += [(floor, "Pocket floor"), (roof, "Pocket roof")]
    found.captions.append(Caption(vent, roof, True, ("Vent, effective", f"area {exact(pocket.vent_area_m2, 3)} m²")))
    found.notes.append("The beam traps air only while the pocket refills; its depth is not a result.")


@_shape.register
def _open(tank: OpenTank, built: BuiltTank) -> Outline:
    """What opens into the shaft lies to its left, and leaves the right to the levels."""
    found = _round_body(built, tank.profile)

    def wall(level: float) -> float:
        return -diameter(area_at(tank.profile, level + 1e-6)) / 2

    for gallery in tank.galleries:
        longest = max(LONGEST_GALLERY * (built.top - built.crown), 3 * gallery.height)
        _gallery(found, gallery, wall(gallery.invert_m), longest)
    if tank.basin:
        _basin(found, tank.basin, wall(tank.basin.floor_m), built.top)
    if tank.air_pocket:
        _pocket(found, tank.air_pocket, wall(tank.air_pocket.floor_m), built.top)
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
        label = ("Open shaft", *width.label)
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
