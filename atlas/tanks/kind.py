"""What a kind of tank has to say for the search to size it."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, NamedTuple

from atlas.plant.construction import Construction
from atlas.plant.losses import Throttle
from atlas.plant.model import Limits, Plant
from atlas.plant.tanks import Connection, Tank
from atlas.plant.variant import Variant
from atlas.tanks.shapes import NEARLY_ABOVE, Plan, connection_length, diameter, rock_beside, upright

Size = dict[str, float]
LARGEST_AREA = 200_000.0  # m²
LEAST_LOSS = 0.01  # m at full discharge
LEAST_TRUE_LOSS = 0.05  # of the allowable surge: the least loss that counts as a throttle
CONNECTION_SPEED = 3.0  # m/s at full discharge
CONNECTION_SHARE = 0.95  # of the spare inertia that the water in the tank leaves


@dataclass(frozen=True)
class SiteConditions:
    """What is known of a site before its tank is sized. Levels are heads at the site, in m."""

    crown: float
    discharge: float  # m³/s; this tank's share of the plant's
    inertia: float  # s²/m²; Σ L/(g·A) to the reservoirs, as this tank's share of the flow meets it
    lowest_steady: float
    highest_steady: float
    full_load_head: float  # at the maximum reservoir level
    design_head: float
    ground: float | None  # the highest top of an open tank: the ground, or that of a tower
    stability_area: float  # m²; Thoma's, with its safety factor
    limits: Limits
    construction: Construction
    tunnel_area: float = 20.0  # m²
    spare_inertia: float = math.inf  # 1/m; the L/A that a connection may add within the criteria on Tw
    in_rock: bool = True  # else the conduit is a pipe at the surface

    @property
    def highest_allowed(self) -> float:
        """For an open tank."""
        return min(self.design_head, math.inf if self.ground is None else self.ground - self.limits.freeboard_m)

    @property
    def lowest_allowed(self) -> float:
        return self.crown + self.limits.submergence_m

    @property
    def allowable_surge(self) -> float:
        """A rough amplitude, in m: what the limits allow, or that of a shaft at the stability area if less."""
        free = self.amplitude(max(self.stability_area, 5.0))
        return max(min(self.lowest_steady - self.lowest_allowed, self.design_head - self.highest_steady, free), 0.5)

    room = allowable_surge  # the name that users' kinds were first written with

    def amplitude(self, area: float) -> float:
        """z* = Q·√(I/A), in m: the upsurge in a shaft of `area` m² after a sudden load rejection, without friction."""
        return self.discharge * math.sqrt(self.inertia / area)

    def area_for(self, amplitude: float) -> float:
        """A = I·(Q/z*)², in m²: the shaft that has this amplitude."""
        return self.inertia * (self.discharge / amplitude) ** 2


Brief = SiteConditions  # the name that users' kinds were first written with


Role = Literal["top", "level", "length", "area", "volume", "throttle_loss", "time", "other"]
UNITS: dict[Role, str] = {
    "top": "m a.s.l.",
    "level": "m a.s.l.",
    "length": "m",
    "area": "m²",
    "volume": "m³",
    "throttle_loss": "m",
    "time": "s",
    "other": "",
}
ROLES_BY_ENDING: dict[str, Role] = {
    "_loss_m": "throttle_loss",
    "_m": "length",
    "_m2": "area",
    "_m3": "volume",
    "_s": "time",
}


@dataclass(frozen=True)
class Dimension:
    """A size or a setting that the search chooses."""

    name: str  # its key in files, ending in its unit
    label: str
    low: float
    high: float
    span: float = 0.0  # for a level or height: a typical change. Without it the search works in ratios.
    shift: float = 0.0  # added before taking ratios, for a size that may be zero
    grows: bool = True  # more of it costs more; else it is a setting, such as a level or a loss
    is_level: bool = False
    role: Role = "other"  # inferred from the name if left out
    unit: str = ""  # as pages show it; that of the role if left out
    belongs_to: str = ""  # for a chamber's floor or height: the name of its area. Without area it is not built.

    def __post_init__(self) -> None:
        """Fills in what a kind left out. Nothing else reads a meaning from a dimension's name."""
        if self.role == "other":
            role = next((role for ending, role in ROLES_BY_ENDING.items() if self.name.endswith(ending)), "other")
            object.__setattr__(self, "role", "top" if self.name == "top_m" else "level" if self.is_level else role)
            if not self.belongs_to and (part := re.fullmatch(r"(.+)_(?:floor|roof|height)_m", self.name)):
                object.__setattr__(self, "belongs_to", f"{part[1]}_area_m2")
        object.__setattr__(self, "is_level", self.is_level or self.role in ("top", "level"))
        object.__setattr__(self, "unit", self.unit or UNITS[self.role])

    def _replace(self, **changes: Any) -> "Dimension":
        return replace(self, **changes)


def level(
    name: str, label: str, low: float, high: float, span: float, grows: bool = False, belongs_to: str = ""
) -> Dimension:
    return Dimension(name, label, low, max(low, high), span, grows=grows, is_level=True, belongs_to=belongs_to)


class Detail(NamedTuple):
    label: str
    value: float
    unit: str


class Extras(NamedTuple):
    """What a design has beyond its dimensions and its excavation."""

    details: tuple[Detail, ...] = ()
    steel_kg: float = 0.0
    lost_energy_share: float = 0.0
    unpriced: str = ""
    flywheel_kg: float = 0.0


class TankAlternative:
    """A change to the plant instead of a tank. It has one dimension at most, and more of that never harms."""

    name: ClassVar[str]
    key: ClassVar[str | None] = None  # its dimension's name
    may_close_slower: ClassVar[bool] = False  # with a flywheel, where that costs less in all

    def __init__(self, plant: Plant, power_mw: float, starting_time: float) -> None:
        self.plant, self.power_mw, self.starting_time = plant, power_mw, starting_time

    def dimension(self) -> Dimension | None:
        return None

    def adapt(self, value: float) -> Plant:
        return self.plant

    def extras(self, value: float) -> Extras:
        return Extras()


class Kind(ABC):
    """Subclass this in a module of kinds/; the subclass's `name` is what variant files call it."""

    name: ClassVar[str]
    wants_pressure_tunnel: ClassVar[bool] = False
    needs_throttle: ClassVar[bool] = False
    may_close_slower: ClassVar[bool] = False  # with a flywheel, where that costs less in all
    keeps_its_parts: ClassVar[bool] = False  # `built_as` may describe it, but it is no simpler to build
    has_connection: ClassVar[bool] = False  # one narrower than the tank, which its variants' intricacy counts
    # It has no effect; users' kinds may still set it.
    widths: ClassVar[tuple[str, ...]] = ("shaft_area_m2", "chamber_area_m2", "riser_area_m2")
    contains: ClassVar[str | None] = None  # a simpler kind, every design of which is one of this kind too

    def __init__(self, variant: Variant, conditions: SiteConditions) -> None:
        self.variant, self.conditions = variant, conditions
        self.least_shaft_area = math.pi * variant.least_shaft_diameter_m**2 / 4

    @property
    def brief(self) -> SiteConditions:
        """The name that users' kinds were first written with."""
        return self.conditions

    @abstractmethod
    def dimensions(self) -> list[Dimension]: ...

    @abstractmethod
    def starts(self) -> list[Size]:
        """First guesses, one for each sort of solution that the search should try."""

    @abstractmethod
    def build(self, size: Size) -> Tank: ...

    def extras(self, size: Size, peak_pressure: float) -> Extras:
        """`peak_pressure` is the highest pressure head at the tank's floor."""
        return Extras()

    def steel_kg(self, size: Size) -> float:
        """Roughly and smoothly, for the search."""
        return 0.0

    def form_penalty(self, size: Size) -> float:
        """A factor on what the search minimises, which holds a tank to its true form. It is in no price."""
        return 1.0

    def built_as(self, size: Size) -> str | None:
        """What it comes out as, if it lacks a part that its kind is named for."""
        return None

    def parts_left_out(self, size: Size) -> int:
        return int(bool(self.built_as(size)) and not self.keeps_its_parts)

    def from_contained(self, size: Size) -> Size:
        """A design of the kind that this one `contains`, in this one's dimensions."""
        return size

    def rules(self, size: Size) -> dict[str, float]:
        """What makes it buildable: each rule's margin in metres, which must not be negative."""
        return {}

    def top(self) -> Dimension:
        conditions = self.conditions
        lowest = max(conditions.highest_steady, conditions.crown + 1) + conditions.limits.freeboard_m
        span = max(conditions.allowable_surge, (lowest - conditions.crown) / 4)
        return Dimension("top_m", "Top", lowest, lowest + 1500, span, role="top")

    def lowest_floor(self) -> float:
        """The first round level over the crown."""
        return math.ceil(10 * self.conditions.crown - 1e-6) / 10

    def shaft(self, name: str = "shaft_area_m2", label: str = "Shaft area") -> Dimension:
        return Dimension(name, label, self.least_shaft_area, LARGEST_AREA, role="area")

    def through_shaft(self) -> Dimension:
        """One that the whole discharge passes. Its losses are not simulated, so the water in it must be slow."""
        known, shaft = self.conditions, self.shaft()
        return shaft._replace(low=max(shaft.low, known.discharge / known.construction.greatest_shaft_velocity_m_s))

    def connection(self, floor: float, area: float, span: float = 0.0) -> Connection | None:
        """From the conduit's crown to a raised floor.

        An opening of this `span` needs rock between itself and the tunnel. Where the floor is too low for that, it
        stands beside the tunnel, and the connection passes that rock and runs on under the floor.
        """
        conditions = self.conditions
        pillar = conditions.construction.pillar_factor * min(span, diameter(conditions.tunnel_area))
        length = round(connection_length(floor - conditions.crown, pillar * conditions.in_rock, area), 6)
        return Connection(length_m=length, area_m2=area) if length > 0 else None

    def shaft_connection(self, floor: float, shaft: float, chamber_span: float) -> Connection | None:
        """Under a lower chamber, the shaft goes on down to the conduit.

        If that leaves too little rock under the chamber, both stand beside the conduit, and a tunnel leads to them.
        """
        rise, way = floor - self.conditions.crown, self.connection(floor, shaft, chamber_span)
        if way is None or not rock_beside(way.length_m, rise, shaft) > NEARLY_ABOVE:
            return way
        return self.connection(floor, self.passage(shaft, rise), max(chamber_span, diameter(shaft)))

    def passage(self, most: float, rise: float = 0.0, depth: float | None = None) -> float:
        """The section of a connection that is narrower than its tank. It is wider where Tw has little to spare.

        The tank has the area `most`. Its water has this `depth`, or else stands as in an open tank.
        """
        known = self.conditions
        depth = max(known.lowest_steady - known.crown - rise, 0.0) if depth is None else depth
        spare = CONNECTION_SHARE * max(known.spare_inertia - depth / most, known.spare_inertia / 2)
        pillar = known.construction.pillar_factor * diameter(known.tunnel_area) * known.in_rock
        wanted = least = known.discharge / CONNECTION_SPEED
        for _ in range(6):  # a wider connection is longer
            wanted = max(least, connection_length(rise, pillar, wanted) / spare)
        if wanted > known.tunnel_area:  # no connection would keep Tw, so none is widened for it
            wanted = min(least, known.tunnel_area)
        return min(max(self.least_shaft_area, round(wanted, 2)), most)

    def plan(self, area: float, floor: float, top: float) -> Plan:
        return upright(area, top - floor, self.conditions.construction)

    def throttle_connection(self, area: float, size: Size, least: float = 0.0) -> Connection | None:
        """One shaft has its throttle in its floor. A cavern or several shafts share one, in a connection.

        That has at least the section `least`, in m².
        """
        plan = self.plan(area, self.conditions.crown, size["top_m"])
        if "inflow_loss_m" not in size or (plan.count == 1 and plan.length is None):
            return None
        return self.connection(self.conditions.crown, min(max(self.passage(area), least), area), plan.span)

    def throttle_dimensions(self) -> list[Dimension]:
        if not self.variant.throttle:
            return []
        least = max(round(LEAST_TRUE_LOSS * self.conditions.allowable_surge, 2) * self.variant.true_form, LEAST_LOSS)
        return [
            Dimension(f"{way}_loss_m", f"Throttle loss at full {way}", least, 300, grows=False, role="throttle_loss")
            for way in ("inflow", "outflow")
        ]

    def throttle(self, size: Size, lower_roof: float | None = None) -> Throttle | None:
        if "inflow_loss_m" not in size:
            return None
        inflow, outflow = (size[f"{way}_loss_m"] / self.conditions.discharge**2 for way in ("inflow", "outflow"))
        raised = self.variant.throttle and self.variant.throttle.position == "above_lower_chamber"
        return Throttle(inflow_s2_m5=inflow, outflow_s2_m5=outflow, level_m=lower_roof if raised else None)
