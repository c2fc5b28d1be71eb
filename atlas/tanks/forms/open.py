"""A shaft that is open to the air. Galleries, a basin behind a weir and an air pocket may open into it.

A(z)·dz/dt = Q − Q_chambers        H = z + k·Q·|Q| + I·dQ/dt

Here H is the head at the conduit, k the throttle's loss in s²/m⁵, and I = ∫ds/(g·A) the inertia in s²/m².
"""

import math
from collections import Counter
from functools import cached_property
from itertools import pairwise

from atlas.constants import GRAVITY
from atlas.engine.network import Channel, Link, Network, Pocket, Points, Storage, Weir
from atlas.engine.parts.sections import plan_areas, slab_widths
from atlas.engine.tables import added, volume_between
from atlas.plant.construction import Construction
from atlas.plant.tanks import AirPocket, Basin, Gallery, OpenTank
from atlas.tanks.cavities import Cavity, beside, cavities_of, covered_floor, shaft_area_of
from atlas.tanks.forms.base import Body, Excavation, Form, Overfall, Setting, Wall, scaled
from atlas.tanks.shapes import Chamber, Plan

DEAD_WATER = 0.2  # m below a basin's slot
SLOT_COEFFICIENT = 1.7  # m^0.5/s; critical flow over a broad crest, (2/3)^1.5·√g
LEAST_VENT_PIPE = 0.5  # m² that the water rises in once a pocket is full
DRAINS_AT_ONCE = "The chamber is modelled with a level surface, so its whole outflow is taken to fall from its floor."


class OpenForm(Form[OpenTank]):
    @cached_property
    def bodies(self) -> list[Body]:
        tank = self.tank
        bodies = [Body(self.name, "main", added(tank.profile, tuple(map(plan_areas, self.channels))))]
        if tank.basin:
            bodies.append(self._basin(tank.basin))
        if tank.air_pocket:
            bodies.append(self._pocket(tank.air_pocket))
        return bodies

    def _basin(self, basin: Basin) -> Body:
        profile = (basin.floor_m - DEAD_WATER, basin.area_m2), (self.tank.profile[-1][0], basin.area_m2)
        return Body(f"{self.name} basin", "basin", profile, may_drain=True)

    def _slot(self, basin: Basin) -> Weir:
        name = self._basin(basin).name
        return Weir(f"{name} slot", self.name, name, basin.floor_m, SLOT_COEFFICIENT * basin.slot_width_m)

    def _pocket(self, pocket: AirPocket) -> Body:
        """With its vent pipe, which can be built to any height and so needs no freeboard."""
        roof, vent = pocket.floor_m + pocket.height_m, max(pocket.vent_area_m2, LEAST_VENT_PIPE)
        top = self.tank.profile[-1][0]
        profile = (pocket.floor_m, pocket.area_m2), (roof, pocket.area_m2), (roof, vent), (top, vent)
        return Body(f"{self.name} pocket", "pocket", profile, needs_freeboard=False)

    @property
    def galleries(self) -> tuple[Gallery, ...]:
        return self.tank.galleries

    @cached_property
    def channels(self) -> list[Channel]:
        """One for each gallery. By symmetry, a loop is half as long and twice as wide."""
        channels = []
        for number, gallery in enumerate(self.galleries, start=1):
            ends = 2 if gallery.layout == "flow_through" and gallery.role == "upper" else 1
            channel = Channel(
                name=f"{self.name} gallery {number}",
                storage=self.name,
                invert=gallery.invert_m,
                length=gallery.length_m / ends,
                slope=gallery.slope,
                height=gallery.height,
                widths=slab_widths(gallery.shape, ends * gallery.area_m2, gallery.height),
                strickler=gallery.strickler,
            )
            channels.append(channel)
        return channels

    @property
    def shaft_profile(self) -> Points:
        return self.tank.profile

    @property
    def slope(self) -> float:
        return self.tank.slope_deg

    def excavation(self) -> Excavation:
        """What is wider than the shaft's least area is chamber."""
        start = max(self.floor, self.crown)
        total = self._volume_above_crown() + sum(gallery.area_m2 * gallery.length_m for gallery in self.galleries)
        narrowest = shaft_area_of(self.shaft_profile)
        shaft = min(narrowest * max(self.top - start, 0.0), total)
        below = self._connection_volume() + narrowest * (start - self._base(self.shaft_profile))
        return Excavation(shaft + below, total - shaft)

    def cavities(self, rules: Construction) -> list[Cavity]:
        # A shaft that is given by its diameter is one shaft, however wide.
        own = rules.changed(greatest_shaft_diameter_m=self.tank.diameter_m) if self.tank.diameter_m else rules
        found = list(cavities_of(self.shaft_profile, self._base(self.shaft_profile), own, self.slope))
        for gallery, count in Counter(self.galleries).items():
            span, length = max(slab_widths(gallery.shape, gallery.area_m2, gallery.height)), gallery.length_m
            levels, rise = (gallery.invert_m, gallery.invert_m + gallery.height), gallery.slope * length
            sizes = count * span * length, count * gallery.area_m2 * length
            name, plan = f"{gallery.role.capitalize()} gallery", Plan(count, span, length)
            found.append(Cavity(name, plan, *levels, *sizes, "tunnel", gallery.area_m2, False, True, rise, -rise))
        for body in self.bodies[1:]:
            (floor, area), (top, _) = body.profile[:2]
            name = "Upper chamber" if body.role == "basin" else "Lower chamber"
            volume = volume_between(body.profile, max(floor, self.crown), body.profile[-1][0])
            flat = beside(name, Chamber(area, top - floor, body.role == "pocket", rules), floor, volume)
            found.append(flat._replace(floor_rise=0.0, roof_fall=0.0))
        return found

    def walls(self) -> list[Wall]:
        basin = self.tank.basin
        return [Wall("Weir", basin.weir.length_m, basin.weir.crest_m - basin.floor_m + DEAD_WATER)] if basin else []

    def add_to(self, network: Network, setting: Setting) -> None:
        tank, main = self.tank, self.bodies[0]
        passages = [g for g in self.galleries if g.layout == "flow_through" and g.role == "lower"]
        network.links.append(self._foot(main, setting, sum(g.length_m / (GRAVITY * g.area_m2) for g in passages)))
        # A sloping column is longer than it is high, and narrower than its surface, each by the sine.
        column_inertia = 1 / math.sin(math.radians(self.slope)) ** 2 if tank.riser else 0.0
        shaft = self._storage(main, setting, column_inertia)
        if self.channels and setting.free_surface:
            shaft = shaft._replace(profile=tank.profile)
            network.channels += self.channels
        if not setting.spills and (self.channels or covered_floor(tank.profile) > self.floor):
            # A search must see how much water is lacking, not how far the level would plunge in the shaft.
            widest = max(area for _, area in (main.profile if self.channels else tank.profile[:2]))
            shaft = shaft._replace(area_below=widest)
        network.storages.append(shaft)
        if basin := tank.basin:
            body = self._basin(basin)
            network.links.append(Link(body.foot, main.name, body.name, shut=True))
            network.weirs += [self._weir(basin.weir, body), *[self._slot(basin)] * bool(basin.slot_width_m)]
            network.storages.append(
                Storage(body.name, body.profile, body.foot, spills=setting.spills, least_level=basin.floor_m)
            )
        if pocket := tank.air_pocket:
            body, air = self._pocket(pocket), Pocket(pocket.floor_m + pocket.height_m, pocket.vent_area_m2)
            network.links.append(Link(body.foot, main.name, body.name))
            network.storages.append(Storage(body.name, body.profile, body.foot, spills=False, pocket=air))

    def overfalls(self) -> list[Overfall]:
        main, found = self.bodies[0], []
        for gallery, channel in self.distinct_galleries.items():
            if gallery.role == "upper":
                hole = gallery.shower_head.hole_diameter_m if gallery.shower_head else None
                found.append(Overfall("the upper gallery", channel.name, -1, main, gallery.invert_m, hole))
        if (basin := self.tank.basin) and not basin.slot_width_m:
            weir = self._weir(basin.weir, self._basin(basin))
            return [*found, Overfall("the basin's weir", weir.name, -1, main, basin.weir.crest_m)]
        if basin:
            return [*found, Overfall("the basin's slot", self._slot(basin).name, -1, main, basin.floor_m)]
        return found + [
            Overfall("the upper chamber", main.foot, -1, main, level, wetted_above=next_level, note=DRAINS_AT_ONCE)
            for (level, area), (next_level, next_area) in pairwise(self.tank.profile)
            if next_area > 2 * area and level > self.floor
        ]

    @staticmethod
    def widened(tank: OpenTank, factor: float) -> OpenTank:
        """A gallery keeps its section and the levels of its ends, so it gets longer and flatter."""
        basin, pocket = tank.basin, tank.air_pocket
        return tank.changed(
            profile=scaled(tank.profile, factor),
            galleries=tuple(g.changed(length_m=factor * g.length_m, slope=g.slope / factor) for g in tank.galleries),
            basin=basin and basin.changed(area_m2=factor * basin.area_m2),
            air_pocket=pocket and pocket.changed(area_m2=factor * pocket.area_m2),
        )
