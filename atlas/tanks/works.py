"""What it takes to build a tank: its openings, their access, and the concrete and steel in them.

Levels and lengths are in m, areas in m², and volumes in m³.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY, WATER_DENSITY
from atlas.plant.construction import Construction
from atlas.plant.tanks import AirCushion, OpenTank
from atlas.tanks.built import BuiltTank
from atlas.tanks.cavities import Cavity
from atlas.tanks.items import Item
from atlas.tanks.kind import CONNECTION_SPEED
from atlas.tanks.shapes import Plan, diameter
from atlas.tanks.steel import STEEL_DENSITY, hoop_wall, wall_thickness
from atlas.tanks.support import lining_thickness, support_factor

PLUG_LENGTH = 2.0  # adit widths
PLUG_GRADIENT = 25.0  # the most head for each metre of a plug; our rule of thumb
FOUNDATION = 3.0  # a pit this deep under a tower is no opening in rock
SLAB_THICKNESS = 1 / 8  # of its span; our rule of thumb
LEAST_PLATE = 0.008  # of a steel tower


class Place(NamedTuple):
    """Where a tank stands."""

    tunnel_area: float
    tunnel_span: float
    discharge: float  # m³/s
    ground: float | None
    valley_slope_deg: float
    head: float  # at full load and the maximum reservoir level
    rules: Construction
    in_rock: bool = True  # else the conduit is a pipe at the surface

    @property
    def hillside(self) -> float:
        """The ground's slope, in m for each m."""
        return math.tan(math.radians(self.valley_slope_deg))


class Compressor(NamedTuple):
    pressure_mpa: float  # absolute
    delivery: float  # m³/h of free air
    power_kw: float
    filling_h: float


def compressor(tank: AirCushion, place: Place) -> Compressor:
    """The air is isothermal: P = p₀·Q₀·ln(p/p₀)/η at the full pressure."""
    rules, ratio = place.rules, max((place.head - tank.water_level_m) / ATMOSPHERE_HEAD + 1, 1.0)
    atmosphere, free_air = WATER_DENSITY * GRAVITY * ATMOSPHERE_HEAD, ratio * tank.air_volume_m3
    delivery = min(free_air / rules.filling_time_h, rules.greatest_compressor_m3_h)
    power = atmosphere * delivery / 3600 * math.log(ratio) / rules.compressor_efficiency
    return Compressor(ratio * atmosphere / 1e6, delivery, power / 1000, free_air / delivery)


class Adit(NamedTuple):
    serves: str  # "top", or a cavity's name in lower case
    level: float  # where it arrives
    length: float
    plug: float  # its length; 0 for none


class Works(NamedTuple):
    cavities: list[Cavity]  # those of the tank's volume, without its connection
    items: list[Item]
    is_roofed: bool  # else it is open to the sky, or above the ground
    tower_base: float | None  # the level above which it is a tower
    greatest_span: float | None  # of an opening in rock
    ground: float  # as given, or else as assumed
    adits: tuple[Adit, ...] = ()
    vent_diameter: float | None = None


def _at_the_top(tank: BuiltTank, cavities: list[Cavity]) -> list[Cavity]:
    return [cavity for cavity in cavities if cavity.top >= tank.top - 1e-6 and not cavity.has_roof]


def roof_cover(tank: BuiltTank, cavities: list[Cavity], rules: Construction) -> float:
    """The rock that a roof needs over the tank's top."""
    span = max((cavity.plan.span for cavity in _at_the_top(tank, cavities)), default=0.0)
    return (rules.arch_rise + rules.pillar_factor) * span


@dataclass(frozen=True)
class _Planner:
    tank: BuiltTank
    place: Place

    @property
    def rules(self) -> Construction:
        return self.place.rules

    @cached_property
    def cavities(self) -> list[Cavity]:
        return self.tank.form.cavities(self.rules)

    @cached_property
    def at_the_top(self) -> list[Cavity]:
        return _at_the_top(self.tank, self.cavities)

    @cached_property
    def needed_cover(self) -> float:
        return roof_cover(self.tank, self.cavities, self.rules)

    @property
    def roofed(self) -> bool | None:
        """As the file says; None if it leaves the choice."""
        return self.tank.tank.roofed if isinstance(self.tank.tank, OpenTank) else None

    @cached_property
    def ground(self) -> float:
        """Where the file gives none, there is just the rock for a roof. An inclined shaft follows the hillside."""
        if self.tank.slope < 90 or (self.roofed is False and self.place.ground is None):
            return self.tank.top
        return self.tank.top + self.needed_cover if self.place.ground is None else self.place.ground

    def _share_in_rock(self, cavity: Cavity) -> float:
        return min(max((self.ground - cavity.floor) / cavity.height, 0.0), 1.0) if self.tank.is_open else 1.0

    def _excavation(self) -> Iterator[Item]:
        for cavity in self.cavities:
            share = self._share_in_rock(cavity)
            size = f"{cavity.plan.text}, {share * cavity.height:.2f} m high"
            volume, sunk, benched = share * cavity.volume, cavity.sunk_share, cavity.benched_share
            if benched == 1:
                yield Item(cavity.name, size, volume, "chamber", cavity.section)
            else:
                yield Item(cavity.name, size, (1 - sunk - benched) * volume, cavity.method, cavity.section)
                low = f"{benched * share * cavity.height:.2f} m of that height"
                yield Item(f"{cavity.name}, benched as a cavern", low, benched * volume, "chamber", cavity.section)
            tall = f"the {sunk * cavity.height:.2f} m by which it is higher than long"
            yield Item(f"{cavity.name}, sunk as a shaft", tall, sunk * volume, "shaft", cavity.area_of_one)
            walls = share * cavity.plan.perimeter * cavity.height / math.sin(math.radians(self._slope_of(cavity)))
            floor = cavity.area * (share > 0)
            yield from self._securing(cavity, f"the {cavity.name.lower()}", walls + cavity.has_roof * floor, floor)

    def _slope_of(self, cavity: Cavity) -> float:
        return self.tank.slope if cavity.is_upright else 90.0

    def _securing(self, cavity: Cavity, where: str, surface: float, floor: float = 0.0) -> Iterator[Item]:
        """Walls and roofs are supported. A lining covers the floor too."""
        span, lined = cavity.plan.span, surface + floor
        size = f"span {span:.1f} m, in {self.rules.rock} rock"
        yield Item(f"Support of {where}", size, surface, "support", support_factor(span, self.rules))
        lining = lining_thickness(cavity, self.rules)
        size = f"{lined:.0f} m², {lining:.2f} m thick"
        yield Item(f"Lining of {where}", size, lining * lined, "concrete")
        yield Item(f"Room for the lining of {where}", size, lining * lined, cavity.method, cavity.section)

    def _connection(self) -> Iterator[Item]:
        area = self.place.tunnel_area
        if connection := self.tank.tank.connection:
            area, rise, beside = connection.area_m2, self.tank.form.rise, self.tank.form.rock_beside
            under = diameter(area) * bool(beside)  # the tunnel goes on under the floor, to the opening in it
            for method, length, end in (("shaft", rise, ""), ("tunnel", beside + under, ", to its blind end")):
                size = f"{area:.4g} m², {length:.2f} m long{end}"
                yield Item(f"Connecting {method}", size, area * length * (length >= 0.005), method, area)
        for cavity in self.cavities:
            if cavity.is_upright and (connection or cavity.plan.length):  # else each stands on the conduit
                length = (cavity.plan.count - 1) * self.rules.pillar_factor * cavity.plan.span
                yield Item("Cross tunnels", f"{area:.4g} m², {length:.1f} m long", area * length, "tunnel", area)

    def _gate_slot(self) -> Iterator[Item]:
        """It is cut in the shaft's wall, and so priced at the rate of that section."""
        if slot := self.tank.slot:
            shaft, size = self.cavities[0], f"{slot.area_m2:g} m², {self.tank.top - self.tank.crown:.2f} m high"
            yield Item("Gate slot", size, self.tank.slot_volume * self._share_in_rock(shaft), "shaft", shaft.section)

    def _adit(self, serves: str, level: float, is_flooded: bool) -> Adit:
        """From the hillside, or else from the conduit while that is being driven, whichever is shorter."""
        rules, hillside = self.rules, self.place.hillside
        from_outside = (self.ground - level) / (rules.adit_slope + hillside) if self.tank.is_open else math.inf
        from_conduit = (level - self.tank.crown + self.place.tunnel_span) / rules.adit_slope
        length, outside = max(min(from_outside, from_conduit), 0.0), from_outside <= from_conduit
        is_flooded = is_flooded or not outside or self._least_dry_level > level
        plug = max(PLUG_LENGTH * diameter(rules.adit_area_m2), (self.place.head - level) / PLUG_GRADIENT)
        return Adit(serves, level, length, min(plug, length) * is_flooded)

    @cached_property
    def _least_dry_level(self) -> float:
        """Where an adit arrives that starts on the hillside at the tank's top. A lower one would spill the upsurge."""
        top, hillside = self.tank.top, self.place.hillside
        return top - self.rules.adit_slope * max(self.ground - top, 0.0) / max(hillside, 1e-6)

    def _chamber_adit(self, chamber: Cavity) -> Adit:
        """It meets a dry chamber high enough to stay open, if it can. One just below the ground needs none."""
        name, is_flooded = chamber.name.lower(), chamber.floor < self.place.head
        raised = self._adit(name, min(max(chamber.floor, self._least_dry_level), chamber.top), is_flooded)
        if raised.plug:
            return self._adit(name, chamber.floor, is_flooded=True)
        return raised if raised.length > diameter(self.rules.adit_area_m2) else raised._replace(length=0.0)

    @cached_property
    def chamber_adits(self) -> list[Adit]:
        """A shaft is mucked through its connection. Every chamber and cavern has an adit."""
        return [self._chamber_adit(cavity) for cavity in self.cavities if cavity.plan.length]

    @cached_property
    def roof_adits(self) -> list[Adit]:
        """An upper chamber's adit serves, unless it is plugged and one to the top would stay open."""
        own = self._adit("top", self.tank.top, is_flooded=False)
        serves = any(adit.serves.startswith("upper") and (own.plug or not adit.plug) for adit in self.chamber_adits)
        return [] if serves else [own]

    def _access(self, adits: list[Adit]) -> Iterator[Item]:
        area = self.rules.adit_area_m2
        for serves, _, length, plug in adits:
            yield Item(f"Adit to the {serves}", f"{area:g} m², {length:.1f} m long", area * length, "tunnel", area)
            yield Item(f"Plug in the adit to the {serves}", f"{area:g} m², {plug:.1f} m long", area * plug, "concrete")

    @property
    def vent_area(self) -> float:
        rules = self.rules
        return max(math.pi * rules.least_vent_diameter_m**2 / 4, self.place.discharge / rules.vent_air_speed_m_s)

    def _walls(self) -> Iterator[Item]:
        for wall in self.tank.form.walls():
            thickness, length = wall.thickness(self.rules), wall.middle_length(self.rules)
            size = f"{length:.2f} m long, {wall.height:.2f} m high, {thickness:.2f} m thick"
            volume, around = wall.plan_area(self.rules) * wall.height, self.cavities[0 if wall.radius else -1]
            yield Item(wall.name, size, volume, "concrete")
            in_rock = 0.0 if wall.radius else volume * self._share_in_rock(around)  # a shaft includes its riser
            yield Item(f"Room for the {wall.name.lower()}", size, in_rock, around.method, around.section)

    def _tower(self) -> Iterator[Item]:
        """Round in plan, with a wall for the full head at its foot, and a slab if it stands on the ground."""
        for cavity in (cavity for cavity in self.cavities if self._share_in_rock(cavity) < 1):
            rules, width = self.rules, diameter(cavity.area_of_one)
            height, rings = cavity.top - max(self.ground, cavity.floor), cavity.plan.count * math.pi
            name, plan = "Tower" if cavity.is_upright else f"{cavity.name} above ground", Plan(cavity.plan.count, width)
            if rules.tower_material == "steel":
                plate = hoop_wall(height, width / 2, rules.weld_factor * rules.tower_steel_stress_mpa)
                wall = max(plate + rules.corrosion_allowance_mm / 1000, LEAST_PLATE)
                size = f"{plan.text}, {height:.2f} m high, wall {1000 * wall:.1f} mm"
                yield Item(name, size, STEEL_DENSITY * rings * (width + wall) * wall * height, "steel")
            else:
                wall = wall_thickness(height, width / 2, rules)
                size = f"{plan.text}, {height:.2f} m high, wall {wall:.2f} m"
                yield Item(name, size, rings * (width + wall) * wall * height, "concrete")
            slab = rules.least_wall_m * min(height / rules.least_wall_m, 1.0)
            area = rings * (width / 2 + wall) ** 2
            yield Item("Base slab", f"{area:.4g} m², {slab:.2f} m thick", area * slab, "concrete")

    def _throttle(self) -> Iterator[Item]:
        """Its collar follows the discharge, and so is the same in any tank. In a wider opening a slab surrounds it."""
        place = self.place
        collar = min(place.tunnel_area, place.discharge / CONNECTION_SPEED)
        yield Item("Throttle", f"collar of {collar:.3g} m²", 1, "throttle", collar)
        slab = self.tank.form.throttle_slab(place.tunnel_area, place.in_rock)
        thickness = max(SLAB_THICKNESS * min(diameter(slab), place.tunnel_span), self.rules.least_wall_m)
        size = f"{slab - collar:.3g} m², {thickness:.2f} m thick"
        yield Item("Slab around the throttle", size, (slab - collar) * thickness, "concrete")

    def _plant(self) -> Iterator[Item]:
        tank = self.tank.tank
        if tank.throttle:
            yield from self._throttle()
        if isinstance(tank, AirCushion):
            power = compressor(tank, self.place).power_kw
            yield Item("Compressor and instruments", f"{power:.3g} kW", 1, "compressor", power)

    def _open_to_the_sky(self) -> Iterator[Item]:
        """The pit over a chamber is sunk as a shaft is."""
        for cavity in self.at_the_top:
            depth = max(self.ground - cavity.top, 0.0)
            name, size = f"{cavity.name}, from its top to the ground", f"{cavity.plan.text}, {depth:.2f} m high"
            method, section = (cavity.method, cavity.section) if cavity.is_upright else ("shaft", cavity.area_of_one)
            yield Item(name, size, cavity.area * depth, method, section)
            yield from self._securing(cavity, f"the pit over the {cavity.name.lower()}", cavity.plan.perimeter * depth)

    def _roofed(self) -> Iterator[Item]:
        rules, depth = self.rules, self.ground - self.tank.top
        for cavity in self.at_the_top:
            name, rise = f"Roof of the {cavity.name.lower()}", rules.arch_rise * cavity.plan.span
            size = f"{cavity.plan.text}, rise {rise:.2f} m"
            method = "chamber" if cavity.benched_share else cavity.method
            yield Item(name, size, cavity.roof_volume(rules), method, cavity.section)
            yield from self._securing(cavity, f"the {name.lower()}", cavity.area)
        area = self.vent_area
        yield Item("Vent shaft", f"Ø {diameter(area):.2f} m, {depth:.1f} m high", area * depth, "shaft", area)
        yield from self._access(self.roof_adits)

    def works(self, measure: Callable[[list[Item]], float]) -> Works:
        tank = self.tank
        if tank.is_steel:
            return Works([], list(self._plant()), False, None, None, tank.crown)
        items = [*self._excavation(), *self._connection(), *self._gate_slot(), *self._access(self.chamber_adits)]
        tops = [list(self._open_to_the_sky())] if tank.is_open else [[]]
        if tank.is_open and tank.slope == 90 and self.ground - tank.top >= self.needed_cover - 1e-9:
            tops.append(list(self._roofed()))
        top = min(tops, key=measure) if self.roofed is None else tops[-1 if self.roofed else 0]
        items += [*top, *self._walls(), *self._tower(), *self._plant()]
        spans = [
            cavity.plan.span for cavity in self.cavities if self._share_in_rock(cavity) * cavity.height > FOUNDATION
        ]
        is_tower, is_vented = tank.is_open and self.ground < tank.top, top is not tops[0]
        return Works(
            self.cavities,
            [item for item in items if item.amount > 1e-9],
            is_vented or not tank.is_open,
            self.ground if is_tower else None,
            max(spans, default=None),
            self.ground,
            tuple(adit for adit in (*self.chamber_adits, *self.roof_adits * is_vented) if adit.length),
            diameter(self.vent_area) if is_vented else None,
        )


def works(tank: BuiltTank, place: Place, measure: Callable[[list[Item]], float]) -> Works:
    """Where there is rock for a roof, `measure` chooses between that and a tank that is open to the sky."""
    return _Planner(tank, place).works(measure)
