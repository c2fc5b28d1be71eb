"""A tank's section and plan, true to shape, in metres. The pages and the DXF files are both drawn from these.

The section runs along the conduit. If the tank stands beside the conduit, it runs across it.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from atlas.plant.tanks import DifferentialTank, OpenTank
from atlas.report.text import exact, fixed
from atlas.tanks.built import BuiltTank
from atlas.tanks.cavities import Cavity
from atlas.tanks.shapes import Plan, diameter
from atlas.tanks.works import FOUNDATION, Place, Works, wall_thickness

Point = tuple[float, float]
Layer = Literal["TANK", "CONDUIT", "CONNECTION", "ADIT", "VENT", "GROUND", "CONCRETE", "LINING", "STEEL", "THROTTLE"]
ARCH_POINTS = 16
PLATE = 0.12  # a throttle's drawn thickness, over its throat
BEARINGS = (180, 0, 90, 270, 135, 315, 45, 225)  # of a lower chamber's arms, in degrees; an upper one's lie opposite
BEARINGS_BESIDE = (180, 90, 270, 135, 225, 0, 45, 315)  # which keep clear of the conduit


class Part(NamedTuple):
    layer: Layer
    shape: BaseGeometry
    is_above: bool = False  # in plan: it lies above the parts that are drawn in full


class Callout(NamedTuple):
    """Text for a dimension line, or for a point if both ends are the same."""

    start: Point
    end: Point
    lines: tuple[str, ...]


@dataclass
class View:
    parts: list[Part] = field(default_factory=list)
    callouts: list[Callout] = field(default_factory=list)
    levels: list[tuple[float, str]] = field(default_factory=list)
    breaks: list[tuple[float, float, float]] = field(default_factory=list)  # x, floor and roof, where it is shortened

    def union(self, *layers: Layer) -> BaseGeometry:
        return shapely.union_all([part.shape for part in self.parts if part.layer in layers])

    def add(self, layer: Layer, shape: BaseGeometry, is_above: bool = False) -> None:
        self.parts.append(Part(layer, shapely.make_valid(shape), is_above))

    def label(self, at: Point, *lines: str) -> None:
        self.callouts.append(Callout(at, at, lines))


def arched(middle: float, span: float, floor: float, springing: float, rise: float, dip: float = 0.0) -> BaseGeometry:
    """Upright walls under a parabola. The floor falls by `dip` from the walls to the middle."""
    shares = [2 * i / ARCH_POINTS - 1 for i in range(ARCH_POINTS + 1)] if rise else (-1, 1)
    roof = [(middle - share * span / 2, springing + rise * (1 - share**2)) for share in shares]
    base = [(middle - span / 2, floor + dip), *[(middle, floor)] * bool(dip), (middle + span / 2, floor + dip)]
    return shapely.Polygon([*base, *roof])


def d_shaped(middle: float, floor: float, width: float, height: float) -> BaseGeometry:
    roof = circle(middle, floor + height - width / 2, width)
    return roof.union(shapely.box(middle - width / 2, floor, middle + width / 2, floor + height - width / 2))


def circle(x: float, y: float, width: float) -> BaseGeometry:
    return shapely.Point(x, y).buffer(width / 2, quad_segs=32)


def size_of(plan: Plan) -> str:
    each = f"Ø {fixed(plan.span, 2)} m" if plan.length is None else f"{fixed(plan.span, 2)} × {fixed(plan.length)} m"
    return each if plan.count == 1 else f"{plan.count} of {each}"


@dataclass(frozen=True)
class Outline:
    built: BuiltTank
    works: Works
    place: Place
    invert: float  # of the conduit
    throat: float | None = None  # the throttle's diameter
    vessels: Plan | None = None
    is_d_shaped: bool = False  # the conduit

    @property
    def bore(self) -> float:
        return self.built.crown - self.invert

    @cached_property
    def uprights(self) -> list[tuple[Cavity, list[float]]]:
        """Each with the axes of its shafts or caverns, in a row with rock between them."""
        standing = [cavity for cavity in self.works.cavities if cavity.is_upright]
        if self.vessels:
            sizes = self.built.floor, self.built.top, 0.0, 0.0, "shaft", 0.0
            standing = [Cavity("Steel vessel", self.vessels, *sizes)]  # type: ignore[arg-type]
        found, edge, gap = [], None, 0.3 if self.vessels else max(self.place.rules.pillar_factor, 0.2)
        for cavity in standing:
            if cavity.plan.length and self.works.tower_base is not None and not self.is_in_rock(cavity):
                cavity = cavity._replace(plan=Plan(cavity.plan.count, diameter(cavity.area / cavity.plan.count)))
            span, axes = self.width(cavity), []
            for _ in range(cavity.plan.count):
                near = -(self.bore / 2 + self.offset) if self.offset else span / 2
                axes.append((near if edge is None else edge - gap * span) - span / 2)
                edge = axes[-1] - span / 2
            found.append((cavity, axes))
        return found

    def is_in_rock(self, cavity: Cavity) -> bool:
        return not self.built.is_open or self.works.ground - cavity.floor > FOUNDATION

    def name_of(self, cavity: Cavity) -> str:
        return "Tower" if cavity.is_upright and self.works.tower_base is not None else cavity.name

    def width(self, cavity: Cavity) -> float:
        """Of its water surface, in the section."""
        return cavity.plan.span / math.sin(math.radians(self.built.slope))

    def axis_at(self, level: float) -> float:
        return self.uprights[0][1][0] - (level - self.built.crown) / math.tan(math.radians(self.built.slope))

    @cached_property
    def offset(self) -> float:
        """The rock between the conduit and a tank that stands beside it; 0 for one that stands over it."""
        connection = self.built.tank.connection
        beside = connection.length_m - max(self.built.floor - self.built.crown, 0.0) if connection else 0.0
        return beside if beside > 0.05 else 0.0

    @cached_property
    def neck(self) -> tuple[float, float]:
        """The axis and the width of the way from the conduit up into the tank."""
        connection, span = self.built.tank.connection, self.width(self.uprights[0][0])
        width = min(diameter(connection.area_m2) if connection else self.bore, span)
        return -(self.bore / 2 + self.offset + width / 2) if self.offset else 0.0, width

    @cached_property
    def arms(self) -> list[tuple[Cavity, list[int]]]:
        """The chambers, each with the bearings of its arms."""
        taken, found = Counter[bool](), []
        for cavity in (cavity for cavity in self.works.cavities if not cavity.is_upright):
            upper = cavity.name.startswith("Upper")
            order = [(b + 180) % 360 for b in BEARINGS] if upper else BEARINGS_BESIDE if self.offset else BEARINGS
            found.append((cavity, [order[(taken[upper] + i) % len(order)] for i in range(cavity.plan.count)]))
            taken[upper] += cavity.plan.count
        return found

    def summit(self, cavity: Cavity) -> tuple[float, float]:
        """Where its walls end, and the rise of the arch above that."""
        rise = self.place.rules.arch_rise * cavity.plan.span
        if cavity.has_roof:
            return cavity.top - min(rise, cavity.height), min(rise, cavity.height)
        if cavity.top < self.built.top - 1e-6:
            return cavity.top, 0.0
        return (cavity.top, rise) if self.works.is_roofed else (max(cavity.top, self.works.ground), 0.0)

    @property
    def riser(self) -> float | None:
        """The diameter of one that stands inside the chamber."""
        tank = self.built.tank
        return (
            diameter(max(area for _, area in tank.riser)) if isinstance(tank, DifferentialTank) and tank.weir else None
        )

    @property
    def throttle_axis(self) -> float:
        """In a differential tank the throttle is in the chamber's floor, beside the riser."""
        if self.riser:
            return self.axis_at(self.built.crown) - (self.riser + self.width(self.uprights[0][0])) / 4
        return self.neck[0] if self.built.form.throttle_level == self.built.crown else self.axis_at(self.built.top)

    @property
    def adit_size(self) -> tuple[float, float]:
        """Width and height: a half circle on a rectangle of half its width."""
        width = math.sqrt(self.place.rules.adit_area_m2 / (0.5 + math.pi / 8))
        return width, width

    def adit_place(self, serves: str, longest: float) -> tuple[float, float]:
        """Where it leaves what it serves, at right angles to the section."""
        for cavity, bearings in self.arms:
            if cavity.name.lower() == serves:
                reach = self.uprights[0][0].plan.span / 2 + 0.25 * min(cavity.plan.length or 0.0, longest)
                turn = math.radians(bearings[0])
                return self.axis_at(self.built.crown) + reach * math.cos(turn), cavity.plan.span / 2
        cavity = self.uprights[0][0]
        return self.axis_at(self.built.crown), (cavity.plan.length or cavity.plan.span) / 2


def _upright(outline: Outline, cavity: Cavity, axis: float) -> BaseGeometry:
    span, built = outline.width(cavity), outline.built
    if outline.vessels:
        return (
            shapely.LineString([(axis, cavity.floor), (axis, cavity.top)])
            .buffer(span / 2)
            .intersection(shapely.box(axis - span, cavity.floor, axis + span, cavity.top + span))
        )
    shape = arched(axis, span, cavity.floor, *outline.summit(cavity), cavity.floor_rise)
    if cavity.taper != 1:
        foot, rim = span * min(cavity.taper, 1), span / max(cavity.taper, 1)
        walls = [
            (axis - foot / 2, cavity.floor),
            (axis + foot / 2, cavity.floor),
            (axis + rim / 2, cavity.top),
            (axis - rim / 2, cavity.top),
        ]
        shape = shapely.Polygon(walls).union(arched(axis, rim, cavity.top - 1e-6, *outline.summit(cavity)))
    return affinity.skew(shape, built.slope - 90, origin=(axis, built.crown))


def _chamber_lines(outline: Outline, cavity: Cavity) -> Iterator[str]:
    yield cavity.name
    yield size_of(cavity.plan)
    yield f"{fixed(cavity.height, 2)} m high"
    if cavity.floor_rise:
        yield f"floor rises {fixed(cavity.floor_rise, 2)} m"
    if cavity.roof_fall > 0:
        yield f"roof falls {fixed(cavity.roof_fall, 2)} m"
    showers = [each.shower_head for each in outline.built.galleries if each.invert_m == cavity.floor]
    yield from (f"ledge, holes Ø {fixed(each.hole_diameter_m, 2)} m" for each in showers[:1] if each)


def _arms_in_section(view: View, outline: Outline, longest: float) -> None:
    axis, wall = outline.axis_at(outline.built.crown), outline.uprights[0][0].plan.span / 2
    for cavity, bearings in outline.arms:
        whole, roof = cavity.plan.length or 0.0, sum(outline.summit(cavity))
        length, rise = min(whole, longest), min(cavity.floor_rise, 0.99 * (roof - cavity.roof_fall - cavity.floor))
        sides = [side for bearing, side in ((180, -1), (0, 1)) if bearing in bearings]
        for side in sides:
            near, far = axis + side * wall, axis + side * (wall + length)
            floor = [(axis, cavity.floor), (near, cavity.floor), (far, cavity.floor + rise)]
            view.add("TANK", shapely.Polygon([*floor, (far, roof - cavity.roof_fall), (near, roof), (axis, roof)]))
            if length < whole:
                at = near + 0.7 * side * length
                view.breaks.append((at, cavity.floor + 0.7 * rise, roof - 0.7 * cavity.roof_fall))
        at = axis + (sides or [0])[0] * (wall + 0.5 * length)
        view.label((at, cavity.floor + 0.6 * cavity.height), *_chamber_lines(outline, cavity))
        view.levels.append((cavity.floor, f"{cavity.name.split()[0]} floor"))


def _weir_and_pocket(view: View, outline: Outline) -> None:
    tank, rules, crown = outline.built.tank, outline.place.rules, outline.built.crown
    axis, wall = outline.axis_at(crown), outline.uprights[0][0].plan.span / 2
    if isinstance(tank, DifferentialTank) and tank.weir and (riser := outline.riser):
        crest = tank.weir.crest_m
        thickness = wall_thickness(crest - crown, riser / 2, rules)
        for left in (axis - riser / 2 - thickness, axis + riser / 2):
            view.add("CONCRETE", shapely.box(left, crown, left + thickness, crest))
        level, lines = (
            crown + 0.3 * (crest - crown),
            ("Riser", f"Ø {fixed(riser, 2)} m", f"wall {fixed(thickness, 2)} m"),
        )
        view.callouts.append(Callout((axis - riser / 2, level), (axis + riser / 2, level), lines))
        view.levels.append((crest, "Weir crest"))
    if isinstance(tank, OpenTank) and (basin := tank.basin):
        view.add(
            "CONCRETE", shapely.box(axis + wall, basin.floor_m, axis + wall + rules.least_wall_m, basin.weir.crest_m)
        )
        lines = "Weir", f"{exact(basin.weir.length_m, 3)} m long", f"slot {exact(basin.slot_width_m, 2)} m wide"
        view.label((axis + wall, basin.floor_m), *lines)
        view.levels.append((basin.weir.crest_m, "Weir crest"))
    if isinstance(tank, OpenTank) and (pocket := tank.air_pocket):
        roof, at = pocket.floor_m + pocket.height_m, axis - wall - rules.least_wall_m
        view.add("CONCRETE", shapely.box(at, roof - pocket.height_m / 2, axis - wall, roof))
        view.add("VENT", shapely.box(at - 1.0, roof, at - 0.6, outline.built.top))
        view.label(
            (at - 0.8, (roof + outline.built.top) / 2), "Air vent", f"{exact(pocket.vent_area_m2, 3)} m² effective"
        )


def _conduit_in_section(view: View, outline: Outline, reach: float) -> None:
    built, (axis, width), bore = outline.built, outline.neck, outline.bore
    middle, floor = outline.invert + bore / 2, max(built.floor, built.crown) + outline.uprights[0][0].floor_rise
    if outline.offset:
        view.add("CONDUIT", d_shaped(0, outline.invert, bore, bore) if outline.is_d_shaped else circle(0, middle, bore))
        low = built.crown - min(width, bore)
        view.add("CONNECTION", shapely.box(axis - width / 2, low, 0, built.crown - 0.02 * bore))
        view.add("CONNECTION", shapely.box(axis - width / 2, low, axis + width / 2, floor + 0.01))
    else:
        view.add("CONDUIT", shapely.box(-reach, outline.invert, reach, built.crown))
        if built.slope == 90:
            view.add("CONNECTION", shapely.box(-width / 2, middle, width / 2, floor + 0.01))
    if connection := built.tank.connection:
        at = (axis / 2, built.crown - width / 2) if outline.offset else (0.0, (built.crown + floor) / 2)
        view.label(at, "Connection", f"{exact(connection.area_m2, 3)} m²", f"{fixed(connection.length_m, 2)} m long")
    for cavity, axes in outline.uprights:
        if len(axes) > 1 and (connection or cavity.plan.length):
            height = min(diameter(connection.area_m2) if connection else bore, cavity.height / 3)
            view.add("CONNECTION", shapely.box(axes[-1], cavity.floor, axes[0], cavity.floor + height))


def _throttle_in_section(view: View, outline: Outline) -> None:
    built = outline.built
    if not built.tank.throttle:
        return
    level, axis, (cavity, axes) = built.form.throttle_level, outline.throttle_axis, outline.uprights[0]
    in_neck = level == built.crown and built.tank.connection and not outline.riser
    middle, width = (axis, outline.neck[1]) if in_neck else (axes[0], outline.width(cavity))
    throat = outline.throat or 0.0
    thickness = max(PLATE * throat, 0.3)
    plate = shapely.box(middle - width / 2, level, middle + width / 2, level + thickness)
    for at, opening in ((axis, throat), (axes[0], outline.riser or 0.0)):
        plate = plate.difference(shapely.box(at - opening / 2, level - 1, at + opening / 2, level + thickness + 1))
    view.add("THROTTLE", plate)
    view.label((axis - throat / 2, level + thickness / 2), "Throttle", *[f"Ø {fixed(throat, 2)} m"] * bool(throat))
    if level > built.crown:
        view.levels.append((level, "Throttle"))


def _access_in_section(view: View, outline: Outline, longest: float) -> None:
    works, (cavity, axes) = outline.works, outline.uprights[0]
    if vent := works.vent_diameter:
        roof = sum(outline.summit(cavity))
        view.add("VENT", shapely.box(axes[0] - vent / 2, cavity.top, axes[0] + vent / 2, max(works.ground, roof)))
        view.label(
            (axes[0] - vent / 2, roof + 0.5),
            "Vent",
            f"Ø {fixed(vent, 2)} m",
            f"{fixed(works.ground - cavity.top)} m high",
        )
    for adit in works.adits:
        view.add("ADIT", d_shaped(outline.adit_place(adit.serves, longest)[0], adit.level, *outline.adit_size))


def _shell(view: View, outline: Outline, reach: float) -> None:
    """The ground, the lining, and the walls of what stands above the ground."""
    works, rules, tank = outline.works, outline.place.rules, view.union("TANK")
    (left, bottom, right, top), ground = tank.bounds, outline.invert if outline.vessels else works.ground
    if outline.built.is_open or outline.vessels or outline.place.ground is not None:
        slope = 0.0 if outline.vessels or works.tower_base is not None else outline.place.valley_slope_deg
        bench, fall = 0.15 * (right - left), reach * math.tan(math.radians(slope))
        line = [(left - bench - reach, ground - fall), (left - bench, ground), (right + bench + reach, ground)]
        view.add("GROUND", shapely.LineString(line))
    ground = ground if outline.built.is_open or outline.vessels else math.inf
    if rules.lining_m and not outline.vessels:
        frame = shapely.box(left - 9, bottom - 9, right + 9, min(ground, top + 9))
        lining = tank.buffer(rules.lining_m, join_style="mitre").intersection(frame)
        view.add("LINING", lining.difference(view.union("TANK", "CONNECTION", "CONDUIT", "VENT")))
    if works.tower_base is not None or outline.vessels:
        span, is_steel = outline.uprights[0][0].plan.span, outline.vessels or rules.tower_material == "steel"
        thickness = 0.012 * span if is_steel else wall_thickness(top - ground, span / 2, rules)
        frame = shapely.box(left - 9, max(ground, bottom), right + 9, top + 9 * bool(outline.vessels))
        shell = tank.buffer(thickness, join_style="mitre").difference(tank).intersection(frame)
        view.add("STEEL" if is_steel else "CONCRETE", shell)


def section(outline: Outline, longest: float = math.inf) -> View:
    """An arm of more than `longest` metres is shortened to that, and keeps the levels of its ends."""
    view, built = View(), outline.built
    for cavity, axes in outline.uprights:
        for axis in axes:
            view.add("TANK", _upright(outline, cavity, axis))
        taken = sorted((built.crown, built.top, *(z for each, _ in outline.arms for z in (each.floor, each.top))))
        low, high = max(pairwise(taken), key=lambda pair: pair[1] - pair[0])
        level = low + (0.62 if cavity is outline.uprights[0][0] else 0.85) * (high - low)
        middle, half = axes[-1] + outline.axis_at(level) - outline.axis_at(built.crown), outline.width(cavity) / 2
        lines: tuple[str, ...] = outline.name_of(cavity), size_of(cavity.plan), f"{fixed(cavity.height, 2)} m high"
        lines += (f"at {exact(built.slope, 3)}°",) * (built.slope < 90)
        view.callouts.append(Callout((middle - half, level), (middle + half, level), lines))
        view.levels += [(cavity.floor, "Floor")] * (cavity.floor > built.crown + 0.2 and not outline.arms)
    _arms_in_section(view, outline, longest)
    left, _, right, _ = view.union("TANK").bounds
    reach = max(-left, right, built.top - outline.invert) + 2 * outline.bore
    _conduit_in_section(view, outline, reach)
    _weir_and_pocket(view, outline)
    _throttle_in_section(view, outline)
    _access_in_section(view, outline, longest)
    _shell(view, outline, reach)
    view.levels.append((built.top, "Top") if built.is_open or outline.vessels else (outline.uprights[0][0].top, "Roof"))
    view.levels += [(built.crown, "Crown"), (outline.invert, "Invert")]
    return view


def plan(outline: Outline) -> View:
    view, built, (neck, neck_width), bore = View(), outline.built, outline.neck, outline.bore
    axis, wall = outline.axis_at(built.crown), outline.uprights[0][0].plan.span / 2
    for cavity, axes in outline.uprights:
        span, length, top = cavity.plan.span, cavity.plan.length, outline.axis_at(built.top) - axis
        for at in axes:
            if length:
                view.add("TANK", shapely.box(at - span / 2, -length / 2, at + span / 2, length / 2))
            else:
                surface = affinity.scale(circle(at, 0, span), outline.width(cavity) / span, 1)
                view.add("TANK", surface.union(affinity.translate(surface, top)).convex_hull)
        side = (length or span) / 2
        view.callouts.append(Callout((axes[-1] + top, -side), (axes[-1] + top, side), (f"{fixed(2 * side, 2)} m",)))
        if len(axes) > 1 and (built.tank.connection or length):
            view.add("CONNECTION", shapely.box(axes[-1], -neck_width / 2, axes[0], neck_width / 2))
    for cavity, bearings in outline.arms:
        length, half = cavity.plan.length or 0.0, cavity.plan.span / 2
        for bearing in bearings:
            arm = affinity.rotate(
                shapely.box(axis + wall, -half, axis + wall + length, half), bearing, origin=(axis, 0)
            )
            view.add("TANK", arm, is_above=cavity.name.startswith("Upper"))
        line = shapely.LineString([(axis + wall, 0), (axis + wall + length, 0)])
        start, end = affinity.rotate(line, bearings[0], origin=(axis, 0)).coords
        view.callouts.append(Callout(start, end, (f"{cavity.name.split()[0]}, {fixed(length)} m",)))
    reach = max(map(abs, view.union("TANK").bounds)) + 3 * bore
    corners = (-bore / 2, -reach, bore / 2, reach) if outline.offset else (-reach, -bore / 2, reach, bore / 2)
    view.add("CONDUIT", shapely.box(*corners))
    if outline.offset:
        view.add("CONNECTION", shapely.box(neck - neck_width / 2, -neck_width / 2, 0, neck_width / 2))
    elif built.tank.connection:
        view.add("CONNECTION", circle(neck, 0, neck_width))
    if riser := outline.riser:
        thickness = wall_thickness(built.form.walls()[0].height, riser / 2, outline.place.rules)
        view.add("CONCRETE", circle(axis, 0, riser + 2 * thickness).difference(circle(axis, 0, riser)))
    if outline.throat:
        view.add("THROTTLE", circle(outline.throttle_axis, 0, outline.throat))
    if vent := outline.works.vent_diameter:
        view.add("VENT", circle(axis, 0, vent), is_above=True)
    for i, adit in enumerate(outline.works.adits):
        (at, start), half, side = outline.adit_place(adit.serves, math.inf), outline.adit_size[0] / 2, (-1) ** i
        view.add("ADIT", shapely.box(at - half, side * start, at + half, side * (start + adit.length)))
        if adit.plug:
            view.add("CONCRETE", shapely.box(at - half, side * start, at + half, side * (start + adit.plug)))
        view.label((at + half, side * (start + min(adit.length, 2 * half))), f"Adit, {fixed(adit.length)} m")
    return view
