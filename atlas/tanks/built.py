"""A tank with given dimensions: its levels, its excavation and its parts for the engine."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY
from atlas.engine.network import Cushion, Link, Network, Points, Storage, Weir
from atlas.engine.tables import clipped, volume_between
from atlas.plant.tanks import AirCushion, DifferentialTank, OpenTank, Tank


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


@dataclass(frozen=True)
class BuiltTank:
    site: str
    tank: Tank
    crown: float

    @cached_property
    def profiles(self) -> dict[str, Points]:
        """The level–area table of each body of water, by its name in the engine. The first is on the conduit."""
        tank, name = self.tank, f"tank {self.site}"
        if isinstance(tank, DifferentialTank):
            return {name: tank.riser, f"{name} chamber": tank.chamber}
        if isinstance(tank, AirCushion):
            floor = self.crown if tank.floor_m is None else tank.floor_m
            return {name: ((floor, tank.water_area_m2), (tank.roof, tank.water_area_m2))}
        return {name: tank.profile}

    @property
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
        tank = self.tank
        total = sum(volume_between(p, max(p[0][0], self.crown), p[-1][0]) for p in self.profiles.values())
        shaft = 0.0
        if self.is_open:
            pieces = clipped(self.profiles[self.storage], max(self.floor, self.crown), self.top)
            narrowest = min((min(piece[2:]) for piece in pieces), default=0.0)
            shaft = narrowest * max(self.top - max(self.floor, self.crown), 0.0)
            if isinstance(tank, OpenTank) and not tank.connection:
                # A table that starts above the crown stands on a shaft that the file does not describe.
                unseen = narrowest * max(self.floor - self.crown, 0.0)
                total, shaft = total + unseen, shaft + unseen
        connection = tank.connection.length_m * tank.connection.area_m2 if tank.connection else 0.0
        return Excavation(shaft + connection, max(total - shaft, 0.0))

    def add_to(self, network: Network, setting: Setting) -> None:
        tank, node = self.tank, setting.node
        throttle, connection = tank.throttle, tank.connection
        losses = [setting.throttle_factor * k for k in (throttle.inflow, throttle.outflow)] if throttle else [0.0, 0.0]
        throttle_level = throttle.level_m if throttle and throttle.level_m is not None else -1e9
        inertia = connection.length_m / (GRAVITY * connection.area_m2) if connection else 0.0
        cushion = None
        if isinstance(tank, AirCushion):
            content = (setting.reference_head - tank.water_level_m + ATMOSPHERE_HEAD) * tank.air_volume_m3
            cushion = Cushion(content, tank.polytropic_exponent, tank.thermal_time_s or 0.0)
        has_column = isinstance(tank, DifferentialTank) or (isinstance(tank, OpenTank) and tank.riser)
        column = has_column / math.sin(math.radians(self.slope)) ** 2  # a sloping column is longer and narrower
        names = list(self.profiles)
        for name, profile in self.profiles.items():
            forward, backward = losses if name == names[-1] else (0.0, 0.0)
            network.links.append(Link(f"{name} foot", node, name, forward, backward, inertia))
            network.storages.append(
                Storage(
                    name,
                    profile,
                    f"{name} foot",
                    cushion,
                    column,
                    throttle_level,
                    setting.velocity_pipe,
                    setting.spills,
                )
            )
        if isinstance(tank, DifferentialTank):
            weir = tank.weir
            network.weirs.append(Weir(f"{names[0]} weir", *names, weir.crest_m, weir.coefficient * weir.length_m))
