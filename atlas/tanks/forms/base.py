"""What each form of tank has to say, and the parts that the forms share. Levels are in m, and areas in m²."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, Literal, NamedTuple, TypeVar

from atlas.constants import GRAVITY, vapour_pressure_head
from atlas.engine.network import Channel, Link, Network, Points, Storage, Weir
from atlas.engine.tables import area_at, volume_between
from atlas.plant import tanks
from atlas.plant.construction import Construction
from atlas.plant.tanks import Gallery, Tank
from atlas.tanks.cavities import Cavity, shaft_area_of
from atlas.tanks.shapes import NEARLY_ABOVE, diameter, rock_beside
from atlas.tanks.steel import wall_thickness

RECOVERY_LENGTH = 3.0  # diameters of duct behind an orifice, in which its jet fills the duct again
T = TypeVar("T", bound=Tank)


class Excavation(NamedTuple):
    shaft: float = 0.0  # m³
    chamber: float = 0.0  # m³

    @property
    def total(self) -> float:
        return self.shaft + self.chamber


class Setting(NamedTuple):
    """How a tank is joined to a network."""

    node: str
    reference_head: float  # m; at full load and the maximum reservoir level
    throttle_factor: float = 1.0
    spills: bool = True
    velocity_pipe: str | None = None
    free_surface: bool = False  # galleries as open channels, or else in the level–area table


class Body(NamedTuple):
    """A body of water with one level."""

    name: str  # of its storage in the engine
    role: Literal["main", "chamber", "basin", "pocket"]
    profile: Points
    may_drain: bool = False
    needs_freeboard: bool = True

    @property
    def foot(self) -> str:
        """The name of the link that feeds it."""
        return f"{self.name} foot"


class Overfall(NamedTuple):
    """A place where water can fall freely into a body, and entrain air."""

    name: str  # as a page calls it
    edge: str  # the link, weir or channel that carries the flow
    direction: int  # 1 if the edge's positive flow falls, −1 if its negative flow does
    into: Body
    brink: float | Body  # the level that it falls from, or the body whose level that is
    hole_diameter: float | None = None  # m; of a shower head
    wetted_above: float | None = None  # it only runs after the level has passed this
    note: str = ""


class Wall(NamedTuple):
    """Of concrete, with water on either side."""

    name: str
    length: float  # m; on its inside
    height: float  # m
    radius: float = 0.0  # m; of a ring

    def thickness(self, rules: Construction) -> float:
        return wall_thickness(self.height, self.radius, rules)

    def middle_length(self, rules: Construction) -> float:
        return self.length + math.pi * self.thickness(rules) * bool(self.radius)

    def plan_area(self, rules: Construction) -> float:
        return self.middle_length(rules) * self.thickness(rules)


@dataclass(frozen=True)
class Form(ABC, Generic[T]):
    tank: T
    name: str  # of the storage on the conduit
    crown: float  # of the conduit

    is_open: ClassVar[bool] = True  # to the atmosphere

    @property
    @abstractmethod
    def bodies(self) -> list[Body]:
        """The first is on the conduit. Galleries count in its table as if their water stood level with it."""

    @abstractmethod
    def excavation(self) -> Excavation:
        """From the conduit's crown to the top, with the connection."""

    @abstractmethod
    def cavities(self, rules: Construction) -> list[Cavity]:
        """The openings that hold that volume, without the connection. The first is on the conduit."""

    @abstractmethod
    def add_to(self, network: Network, setting: Setting) -> None: ...

    @staticmethod
    @abstractmethod
    def widened(tank: T, factor: float) -> T:
        """The tank with every plan area times `factor`, at the same levels."""

    def walls(self) -> list[Wall]:
        return []

    def throttle_duct(self, tunnel_area: float) -> float:
        """The area of the passage that the throttle sits in."""
        throttle, profile = self.tank.throttle, self.shaft_profile
        if throttle and throttle.level_m is not None:
            return area_at(profile, throttle.level_m)
        if self.tank.connection:
            return self.tank.connection.area_m2
        return shaft_area_of(profile) if self.is_open else tunnel_area

    def throttle_slab(self, tunnel_area: float, in_rock: bool = True) -> float:
        """The area that bears the throttle's head difference: as much of the floor as has water under it."""
        duct, connection = self.throttle_duct(tunnel_area), self.tank.connection
        if self.throttle_level > self.crown:
            return duct
        over_conduit = diameter(duct) * diameter(tunnel_area) if in_rock else tunnel_area  # a pipe has a tee
        return min(duct, connection.area_m2 if connection else math.inf, math.inf if self.rock_beside else over_conduit)

    def jet_areas(self, tunnel_area: float) -> tuple[float, float]:
        """Above and below the throttle: what its jets spread over, which sets its losses.

        From the conduit's crown the outflow strikes the invert, and recovers no pressure.
        """
        above = self._area_over_throttle(tunnel_area)
        return above, above if self.throttle_level > self.crown else math.inf

    def _area_over_throttle(self, tunnel_area: float) -> float:
        """A connection that rises only a little above the throttle is too short to recover any pressure."""
        duct = self.throttle_duct(tunnel_area)
        if not self.tank.connection or self.throttle_level > self.crown:
            return duct
        confined = min(self.rise / (RECOVERY_LENGTH * diameter(duct)), 1.0)
        return 1 / (confined / duct + (1 - confined) / max(shaft_area_of(self.shaft_profile), duct))

    @property
    def rise(self) -> float:
        """The upright part of the connection."""
        connection = self.tank.connection
        return min(max(self.floor - self.crown, 0.0), connection.length_m) if connection else 0.0

    @property
    def rock_beside(self) -> float:
        """Between the conduit and a tank that stands beside it; 0 for one that stands over it."""
        connection = self.tank.connection
        beside = rock_beside(connection.length_m, self.rise, connection.area_m2) if connection else 0.0
        return beside if beside > NEARLY_ABOVE else 0.0

    @property
    def throttle_level(self) -> float:
        throttle = self.tank.throttle
        return throttle.level_m if throttle and throttle.level_m is not None else self.crown

    @property
    def throttled(self) -> Body:
        """The body that the throttle feeds."""
        return self.bodies[0]

    def overfalls(self) -> list[Overfall]:
        return []

    @property
    def galleries(self) -> tuple[Gallery, ...]:
        return ()

    @property
    def channels(self) -> list[Channel]:
        """One for each gallery."""
        return []

    @property
    def distinct_galleries(self) -> dict[Gallery, Channel]:
        """Equal galleries hold equal water, so one stands for them all."""
        return dict(zip(self.galleries, self.channels, strict=True))

    @property
    def shaft_profile(self) -> Points:
        """The table of the body on the conduit, without its galleries."""
        return self.bodies[0].profile

    @property
    def is_steel(self) -> bool:
        return False

    @property
    def slope(self) -> float:
        """In degrees from the horizontal."""
        return 90.0

    @property
    def floor(self) -> float:
        return self.bodies[0].profile[0][0]

    @property
    def top(self) -> float:
        return min(body.profile[-1][0] for body in self.bodies)

    def _base(self, profile: Points) -> float:
        """Without a connection, a table that starts above the crown must stand on more of its shaft."""
        return max(profile[0][0], self.crown) if self.tank.connection else self.crown

    def _volume_above_crown(self) -> float:
        """Of all bodies, without galleries, in m³."""
        profiles = self.shaft_profile, *(body.profile for body in self.bodies[1:])
        return sum(volume_between(p, max(p[0][0], self.crown), p[-1][0]) for p in profiles)

    def _connection_volume(self) -> float:
        connection = self.tank.connection
        return connection.length_m * connection.area_m2 if connection else 0.0

    def _foot(self, body: Body, setting: Setting, passage_inertia: float = 0.0) -> Link:
        """From the conduit to a body, with the throttle's losses and the connection's inertia L/(g·A)."""
        throttle, connection, factor = self.tank.throttle, self.tank.connection, setting.throttle_factor
        return Link(
            body.foot,
            setting.node,
            body.name,
            forward=factor * throttle.inflow if throttle else 0.0,
            backward=factor * throttle.outflow if throttle else 0.0,
            inertia=passage_inertia + (connection.length_m / (GRAVITY * connection.area_m2) if connection else 0.0),
        )

    def _storage(self, body: Body, setting: Setting, column_inertia: float = 0.0) -> Storage:
        """For a body that meets the conduit."""
        throttle = self.tank.throttle
        return Storage(
            body.name,
            body.profile,
            body.foot,
            column_inertia=column_inertia,
            throttle_level=throttle.level_m if throttle and throttle.level_m is not None else -1e9,
            throttle_vapour=self.throttle_level + vapour_pressure_head(self.throttle_level),
            velocity_pipe=setting.velocity_pipe,
            spills=setting.spills,
        )

    def _weir(self, weir: tanks.Weir, into: Body) -> Weir:
        return Weir(f"{self.name} weir", self.name, into.name, weir.crest_m, weir.coefficient * weir.length_m)


def scaled(profile: Points, factor: float) -> Points:
    return tuple((level, factor * area) for level, area in profile)
