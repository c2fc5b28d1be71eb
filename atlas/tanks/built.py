"""A tank with given dimensions: its levels, its excavation and its parts for the engine."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY
from atlas.engine.network import Channel, Cushion, Link, Network, Pocket, Points, Storage, Weir
from atlas.engine.sections import plan_areas, slab_widths
from atlas.engine.tables import added, least_area, volume_between
from atlas.plant import tanks
from atlas.plant.tanks import AirCushion, DifferentialTank, Gallery, OpenTank, Tank

DEAD_WATER = 0.2  # m below a basin's slot
SLOT_COEFFICIENT = 1.7
LEAST_VENT_PIPE = 0.5  # m² that the water rises in once a pocket is full


class Excavation(NamedTuple):
    shaft: float = 0.0
    chamber: float = 0.0

    @property
    def total(self) -> float:
        return self.shaft + self.chamber


class Setting(NamedTuple):
    """How a tank is joined to a network."""

    node: str
    reference_head: float  # at full load and the highest reservoir level
    throttle_factor: float = 1.0
    spills: bool = True
    velocity_pipe: str | None = None
    free_surface: bool = False  # galleries as open channels, or else in the level–area table


@dataclass(frozen=True)
class BuiltTank:
    site: str
    tank: Tank
    crown: float

    @cached_property
    def profiles(self) -> dict[str, Points]:
        """The level–area table of each body of water, by its name in the engine. The first is on the conduit.

        Galleries count here as if their water stood level with the shaft's.
        """
        tank, name = self.tank, f"tank {self.site}"
        if isinstance(tank, DifferentialTank):
            return {name: tank.riser, f"{name} chamber": tank.chamber}
        if isinstance(tank, AirCushion):
            floor = self.crown if tank.floor_m is None else tank.floor_m
            return {name: ((floor, tank.water_area_m2), (tank.roof, tank.water_area_m2))}
        top = tank.profile[-1][0]
        profiles = {name: added(tank.profile, [plan_areas(channel) for channel in self.channels])}
        if basin := tank.basin:
            profiles[f"{name} basin"] = ((basin.floor_m - DEAD_WATER, basin.area_m2), (top, basin.area_m2))
        if pocket := tank.air_pocket:
            roof, vent = pocket.floor_m + pocket.height_m, max(pocket.vent_area_m2, LEAST_VENT_PIPE)
            profiles[f"{name} pocket"] = (
                (pocket.floor_m, pocket.area_m2),
                (roof, pocket.area_m2),
                (roof, vent),
                (top, vent),
            )
        return profiles

    @property
    def galleries(self) -> tuple[Gallery, ...]:
        return self.tank.galleries if isinstance(self.tank, OpenTank) else ()

    @cached_property
    def channels(self) -> list[Channel]:
        """One for each gallery. By symmetry, a loop is half as long and twice as wide."""
        channels = []
        for i, gallery in enumerate(self.galleries):
            ends = 2 if gallery.layout == "flow_through" and gallery.role == "upper" else 1
            widths = slab_widths(gallery.shape, ends * gallery.area_m2, gallery.height)
            shape = gallery.invert_m, gallery.length_m / ends, gallery.slope, gallery.height, widths
            channels.append(
                Channel(f"tank {self.site} gallery {i + 1}", f"tank {self.site}", *shape, gallery.strickler)
            )
        return channels

    @property
    def standing(self) -> dict[str, Points]:
        """The bodies that must never run empty: all but a basin."""
        return {name: profile for name, profile in self.profiles.items() if name != f"{self.storage} basin"}

    @cached_property
    def under_the_top(self) -> list[str]:
        """The bodies that must keep their freeboard: all but a pocket, whose vent pipe may be as tall as it likes."""
        return [name for name in self.profiles if name != f"{self.storage} pocket"]

    @cached_property
    def storage(self) -> str:
        return next(iter(self.profiles))

    @property
    def is_open(self) -> bool:
        return not isinstance(self.tank, AirCushion)

    @property
    def is_steel(self) -> bool:
        return isinstance(self.tank, AirCushion) and self.tank.steel

    @property
    def slope(self) -> float:
        return self.tank.slope_deg if isinstance(self.tank, OpenTank) else 90.0

    @property
    def floor(self) -> float:
        return self.profiles[self.storage][0][0]

    @property
    def top(self) -> float:
        return min(profile[-1][0] for profile in self.profiles.values())

    @cached_property
    def excavation(self) -> Excavation:
        """From the conduit's crown to the top, with the connection. What is wider than the shaft is chamber."""
        tank, start = self.tank, max(self.floor, self.crown)
        bare = self.profiles | ({self.storage: tank.profile} if isinstance(tank, OpenTank) else {})
        total = sum(volume_between(p, max(p[0][0], self.crown), p[-1][0]) for p in bare.values())
        total += sum(gallery.area_m2 * gallery.length_m for gallery in self.galleries)
        narrowest = least_area(bare[self.storage], start, self.top) if self.is_open else 0.0
        shaft = narrowest * max(self.top - start, 0.0)
        if isinstance(tank, DifferentialTank):  # its chamber is a shaft too
            shaft = total
        below = tank.connection.length_m * tank.connection.area_m2 if tank.connection else 0.0
        if isinstance(tank, OpenTank) and not tank.connection:
            below = narrowest * (start - self.crown)  # the shaft that a table above the crown must stand on
        return Excavation(shaft + below, max(total - shaft, 0.0))

    def _foot_inertia(self) -> float:
        passages = [(g.length_m, g.area_m2) for g in self.galleries if g.layout == "flow_through" and g.role == "lower"]
        passages += [(self.tank.connection.length_m, self.tank.connection.area_m2)] if self.tank.connection else []
        return sum(length / (GRAVITY * area) for length, area in passages)

    def add_to(self, network: Network, setting: Setting) -> None:
        tank, throttle, name = self.tank, self.tank.throttle, self.storage
        factor = setting.throttle_factor
        losses = (factor * throttle.inflow, factor * throttle.outflow) if throttle else (0.0, 0.0)
        has_column = isinstance(tank, DifferentialTank) or (isinstance(tank, OpenTank) and tank.riser)
        foot = Link(f"{name} foot", setting.node, name, *losses, self._foot_inertia())
        main = Storage(
            name,
            self.profiles[name],
            foot.name,
            column_inertia=has_column
            / math.sin(math.radians(self.slope)) ** 2,  # a sloping column is longer and narrower
            throttle_level=throttle.level_m if throttle and throttle.level_m is not None else -1e9,
            velocity_pipe=setting.velocity_pipe,
            spills=setting.spills,
        )
        if isinstance(tank, AirCushion):
            content = (setting.reference_head - tank.water_level_m + ATMOSPHERE_HEAD) * tank.air_volume_m3
            main = main._replace(cushion=Cushion(content, tank.polytropic_exponent, tank.thermal_time_s or 0.0))
        if self.channels and setting.free_surface and isinstance(tank, OpenTank):
            main = main._replace(profile=tank.profile)
            network.channels += self.channels
        if self.channels and not setting.spills:
            # A search must see how much water is lacking, not how far the level would plunge in the shaft.
            main = main._replace(area_below=max(area for _, area in self.profiles[name]))
        differential = isinstance(tank, DifferentialTank)
        network.links.append(foot._replace(forward=0.0, backward=0.0) if differential else foot)
        network.storages.append(main)
        for other, profile in list(self.profiles.items())[1:]:
            side = Storage(other, profile, f"{other} foot", spills=setting.spills)
            link = Link(side.foot, name, other)
            if isinstance(tank, DifferentialTank):
                side, link = (
                    main._replace(name=other, profile=profile, foot=side.foot),
                    foot._replace(name=side.foot, end=other),
                )
                network.weirs += [_weir(name, other, tank.weir)] if tank.weir else []
            elif isinstance(tank, OpenTank) and tank.basin and other not in self.standing:
                side, link = side._replace(least_level=tank.basin.floor_m), link._replace(shut=True)
                slot = Weir(
                    f"{other} slot", name, other, tank.basin.floor_m, SLOT_COEFFICIENT * tank.basin.slot_width_m
                )
                network.weirs += [_weir(name, other, tank.basin.weir), slot]
            elif isinstance(tank, OpenTank) and tank.air_pocket:
                side = side._replace(pocket=Pocket(profile[1][0], tank.air_pocket.vent_area_m2), spills=False)
            network.links.append(link)
            network.storages.append(side)


def _weir(start: str, end: str, weir: tanks.Weir) -> Weir:
    return Weir(f"{start} weir", start, end, weir.crest_m, weir.coefficient * weir.length_m)
