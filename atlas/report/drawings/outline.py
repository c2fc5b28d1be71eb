"""Where a tank's parts lie, in metres. Its section and plan are drawn from this, for the pages and the DXF files."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from atlas.plant.tanks import Connection
from atlas.report.text import fixed, set_out
from atlas.tanks.built import BuiltTank
from atlas.tanks.cavities import Cavity
from atlas.tanks.shapes import Plan, diameter
from atlas.tanks.works import FOUNDATION, Place, Works

Point = tuple[float, float]
Layer = Literal["TANK", "CONDUIT", "CONNECTION", "ADIT", "VENT", "GROUND", "CONCRETE", "LINING", "STEEL", "THROTTLE"]
ARCH_POINTS = 16
PLATE = 0.12  # a throttle's drawn thickness, over its throat
WIDEST_PORT, LEAST_PORT = 0.7, 0.5  # of the ring around a riser, which leaves room for a rounded edge; and in m
BEARINGS = (180, 0, 90, 270, 135, 315, 45, 225)  # of a lower chamber's arms, in degrees; an upper one's lie opposite
BEARINGS_BESIDE = (180, 90, 270, 135, 225, 0, 45, 315)  # which keep clear of the conduit
ARM_PITCH = 1.5  # spans; the least distance between the axes of arms that leave a cavern side by side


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
    """A section or a plan in metres: its shapes by layer, and the texts that belong to them."""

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

    def turned(self) -> "View":
        """A plan, turned a quarter to the left."""
        parts = [part._replace(shape=affinity.rotate(part.shape, 90, origin=(0, 0))) for part in self.parts]
        return View(parts, [Callout((-a[1], a[0]), (-b[1], b[0]), lines) for a, b, lines in self.callouts])


def metres(length: float) -> str:
    """To the centimetre below 10 m, and to the decimetre above."""
    return f"{fixed(length, 2 if length < 10 else 1)} m"


def plan_text(plan: Plan) -> str:
    each = f"Ø {set_out(plan.span)} m" if plan.length is None else f"{set_out(plan.span)} × {set_out(plan.length)} m"
    return each if plan.count == 1 else f"{plan.count} of {each}"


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


class PartFullTunnel(NamedTuple):
    side: int  # −1 upstream of the tank, 1 downstream
    invert: float
    crown: float


@dataclass(frozen=True)
class Outline:
    """Levels are above sea level. The x of a section or plan is 0 at the tank site, on the conduit's axis."""

    built: BuiltTank
    works: Works
    place: Place
    invert: float  # of the conduit
    throat: float | None = None  # the throttle's diameter
    vessels: Plan | None = None
    is_d_shaped: bool = False  # the conduit
    tunnel: PartFullTunnel | None = None  # it meets the tank above the conduit, which must stay full

    @property
    def bore(self) -> float:
        """The height of the conduit."""
        return self.built.crown - self.invert

    @cached_property
    def uprights(self) -> list[tuple[Cavity, list[float]]]:
        """The shafts, caverns or vessels, each with the x of its axes. Equal ones stand in a row, with rock between."""
        standing = [cavity for cavity in self.works.cavities if cavity.is_upright]
        if self.vessels:
            sizes = self.built.floor, self.built.top, 0.0, 0.0, "shaft", 0.0
            standing = [Cavity("Steel vessel", self.vessels, *sizes)]  # type: ignore[arg-type]
        found, edge, gap = [], None, 0.3 if self.vessels else max(self.place.rules.pillar_factor, 0.2)
        for cavity in standing:
            if cavity.plan.length and self.works.tower_base is not None and not self.is_in_rock(cavity):
                cavity = cavity._replace(plan=Plan(cavity.plan.count, diameter(cavity.area_of_one)))
            span, axes = self.width(cavity), []
            for _ in range(cavity.plan.count):
                near = -(self.bore / 2 + self.offset) if self.offset else span / 2
                axes.append((near if edge is None else edge - gap * span) - span / 2)
                edge = axes[-1] - span / 2
            found.append((cavity, axes))
        return found

    @property
    def breaks_ground(self) -> bool:
        """Whether this is a closed cavern whose roof would stand above the ground, so that it cannot be built."""
        is_cavern = not (self.built.is_open or self.vessels)
        return is_cavern and self.place.ground is not None and self.place.ground < self.uprights[0][0].top

    def is_in_rock(self, cavity: Cavity) -> bool:
        return not self.built.is_open or self.works.ground - cavity.floor > FOUNDATION

    def name_of(self, cavity: Cavity) -> str:
        return "Tower" if cavity.is_upright and self.works.tower_base is not None else cavity.name

    def width(self, cavity: Cavity) -> float:
        """The width of its water surface in the section. In an inclined shaft that is more than the diameter."""
        return cavity.plan.span / math.sin(math.radians(self.built.slope))

    def axis_at(self, level: float) -> float:
        """The x of the main shaft's axis at this level."""
        return self.uprights[0][1][0] - (level - self.built.crown) / math.tan(math.radians(self.built.slope))

    @property
    def axis(self) -> float:
        """The x of the main shaft's axis at its base."""
        return self.axis_at(self.built.crown)

    @property
    def half_span(self) -> float:
        """From the main shaft's axis to its wall."""
        return self.uprights[0][0].plan.span / 2

    @cached_property
    def offset(self) -> float:
        """The rock between the conduit and a tank beside it; 0 for a tank that stands over the conduit."""
        return self.built.form.rock_beside

    @property
    def connection(self) -> Connection | None:
        """The tank's connection; None if it only continues the shaft down to the conduit."""
        way = self.built.tank.connection
        return way if way and (self.offset or not math.isclose(way.area_m2, self.uprights[0][0].area)) else None

    @cached_property
    def neck(self) -> tuple[float, float]:
        """The x of the axis, and the width, of the passage that leads up into the tank."""
        connection, span = self.built.tank.connection, self.width(self.uprights[0][0])
        width = min(diameter(connection.area_m2) if connection else self.bore, span)
        return -(self.bore / 2 + self.offset + width / 2) if self.offset else 0.0, width

    @cached_property
    def arms(self) -> list[tuple[Cavity, list[int]]]:
        """The chambers, each with the bearings of its arms."""
        taken, found = Counter[bool](), []
        for cavity in (cavity for cavity in self.works.cavities if not cavity.is_upright):
            upper = cavity.name.startswith("Upper")
            order = BEARINGS_BESIDE if self.offset else [(b + 180) % 360 for b in BEARINGS] if upper else BEARINGS
            directions = 1 if self.are_side_by_side(cavity) else len(order)
            found.append((cavity, [order[(taken[upper] + i) % directions] for i in range(cavity.plan.count)]))
            taken[upper] += cavity.plan.count
        return found

    def are_side_by_side(self, chamber: Cavity) -> bool:
        """Whether its arms leave a cavern's long wall in parallel. Otherwise they radiate from the axis."""
        return ARM_PITCH * chamber.plan.span * chamber.plan.count <= (self.uprights[0][0].plan.length or 0.0)

    def arm_axes(self, chamber: Cavity, bearings: list[int]) -> list[tuple[Point, Point]]:
        """In plan: where each of its arms leaves the wall of the shaft or cavern, and where it ends."""
        cavern, length, found = self.uprights[0][0].plan.length, chamber.plan.length or 0.0, []
        for i, bearing in enumerate(bearings):
            cosine, sine = (round(part(math.radians(bearing)), 12) for part in (math.cos, math.sin))
            x, y = self.half_span * cosine, self.half_span * sine
            if cavern and self.are_side_by_side(chamber):
                y = cavern * ((i + 0.5) / len(bearings) - 0.5)
            elif cavern:  # from the middle of a wall, or from a corner
                x, y = self.half_span * round(cosine), cavern / 2 * round(sine)
            found.append(((self.axis + x, y), (self.axis + x + length * cosine, y + length * sine)))
        return found

    def summit(self, cavity: Cavity) -> tuple[float, float]:
        """The level at which its walls end, and the rise of its roof's arch above that; 0 if it has no roof."""
        rise = self.place.rules.arch_rise * cavity.plan.span
        if cavity.has_roof:
            return cavity.top - min(rise, cavity.height), min(rise, cavity.height)
        if cavity.top < self.built.top - 1e-6:
            return cavity.top, 0.0
        return (cavity.top, rise) if self.works.is_roofed else (max(cavity.top, self.works.ground), 0.0)

    @property
    def riser(self) -> float | None:
        """The inner diameter of a riser that stands inside the chamber, on the axis of the `neck`."""
        return next((2 * wall.radius for wall in self.built.form.walls() if wall.radius), None)

    @property
    def riser_wall(self) -> float:
        """The thickness of the riser's wall."""
        return self.built.form.walls()[0].thickness(self.place.rules)

    @property
    def passage_to_riser(self) -> BaseGeometry:
        """In the section. A part-full tunnel crosses the chamber in a lining, or it would bypass the throttle."""
        tunnel = self.tunnel if self.riser else None
        return shapely.box(tunnel.side * 1e3, tunnel.invert, 0, tunnel.crown) if tunnel else shapely.Polygon()

    @property
    def ring(self) -> float:
        """The clear width around the riser's wall, within the shaft and over the connection."""
        is_over_connection = self.connection and self.built.form.throttle_level == self.built.crown
        outer = self.neck[1] if is_over_connection else self.width(self.uprights[0][0])
        return (outer - (self.riser or 0.0)) / 2 - self.riser_wall

    @property
    def ports(self) -> Plan:
        """The throttle's openings. One that would not fit beside the riser becomes several of the same total area."""
        throat = self.throat or 0.0
        count = max(math.ceil((throat / max(WIDEST_PORT * self.ring, LEAST_PORT)) ** 2), 1) if self.riser else 1
        return Plan(count, throat / math.sqrt(count))

    @property
    def throttle_axis(self) -> float:
        """In a differential tank the throttle is in the chamber's floor, beside the riser and away from a tunnel."""
        if self.riser:
            side = -self.tunnel.side if self.tunnel else -1
            return self.neck[0] + side * ((self.riser + self.ring) / 2 + self.riser_wall)
        return self.neck[0] if self.built.form.throttle_level == self.built.crown else self.axis_at(self.built.top)

    @property
    def gate_slot(self) -> BaseGeometry:
        """Its shape in plan. Only its area is known, so it is drawn as wide as the conduit, and next to the shaft."""
        assert self.built.slot
        cavity, axes = self.uprights[0]
        wall, depth = axes[0] + self.width(cavity) / 2, self.built.slot.area_m2 / self.bore
        if self.offset:  # the conduit runs across the section
            return shapely.box(-self.bore / 2, -depth / 2, self.bore / 2, depth / 2)
        return shapely.box(wall, -self.bore / 2, wall + depth, self.bore / 2)

    @property
    def adit_size(self) -> tuple[float, float]:
        """An adit's width and height: a half circle on a rectangle of half its width."""
        width = math.sqrt(self.place.rules.adit_area_m2 / (0.5 + math.pi / 8))
        return width, width

    def adit_place(self, serves: str, longest: float) -> tuple[float, float]:
        """The x of an adit, and the y at which it leaves the opening that it serves, at right angles to the section."""
        for cavity, bearings in self.arms:
            if cavity.name.lower() == serves:
                (x, y), _ = self.arm_axes(cavity, bearings)[0]
                along = 0.25 * min(cavity.plan.length or 0.0, longest) * math.cos(math.radians(bearings[0]))
                return x + along, abs(y) + cavity.plan.span / 2
        cavity = self.uprights[0][0]
        return self.axis, (cavity.plan.length or cavity.plan.span) / 2
