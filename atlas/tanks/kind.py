"""What a kind of tank has to say for the search to size it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from atlas.plant.losses import Throttle
from atlas.plant.model import Limits, Plant
from atlas.plant.tanks import Connection, Tank
from atlas.plant.variant import Variant

Size = dict[str, float]
LARGEST_AREA = 200_000.0
LEAST_LOSS = 0.01


@dataclass(frozen=True)
class SiteConditions:
    """What is known of a site before its tank is sized. Levels are heads at the site."""

    crown: float
    discharge: float  # this tank's share of the plant's
    inertia: float  # Σ L/(g·A) to the reservoirs, as this tank's share of the flow meets it
    lowest_steady: float
    highest_steady: float
    full_load_head: float  # at the highest reservoir level
    design_head: float
    ground: float | None
    stability_area: float  # with its factor
    limits: Limits

    @property
    def highest_allowed(self) -> float:
        """For an open tank."""
        return min(self.design_head, math.inf if self.ground is None else self.ground - self.limits.freeboard_m)

    @property
    def lowest_allowed(self) -> float:
        return self.crown + self.limits.submergence_m

    @property
    def allowable_surge(self) -> float:
        """How far the level may swing, roughly."""
        free = self.amplitude(max(self.stability_area, 5.0))
        return max(min(self.lowest_steady - self.lowest_allowed, self.design_head - self.highest_steady, free), 0.5)

    room = allowable_surge  # the name that users' kinds were first written with

    def amplitude(self, area: float) -> float:
        """Of a frictionless shaft after a sudden shutdown."""
        return self.discharge * math.sqrt(self.inertia / area)

    def area_for(self, amplitude: float) -> float:
        return self.inertia * (self.discharge / amplitude) ** 2


Brief = SiteConditions  # the name that users' kinds were first written with


class Dimension(NamedTuple):
    name: str  # its key in files, with its unit
    label: str
    low: float
    high: float
    span: float = 0.0  # for a level or height: a typical change. Without it the search works in ratios.
    shift: float = 0.0  # added before taking ratios, for a size that may be zero
    grows: bool = True  # more of it costs more; else it is a setting, such as a level or a loss
    is_level: bool = False


def level(name: str, label: str, low: float, high: float, span: float, grows: bool = False) -> Dimension:
    return Dimension(name, label, low, max(low, high), span, grows=grows, is_level=True)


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


class TankAlternative:
    """A change to the plant instead of a tank. It has one dimension at most, and more of that never harms."""

    name: ClassVar[str]
    key: ClassVar[str | None] = None  # its dimension's name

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

    def special_case(self) -> Size:
        """Pins under which the kind is sized once more, for an optimum that the free search tends to miss."""
        return {}

    def rules(self, size: Size) -> dict[str, float]:
        """What makes it buildable: each rule's margin in metres, which must not be negative."""
        return {}

    def top(self) -> Dimension:
        conditions = self.conditions
        lowest = max(conditions.highest_steady, conditions.crown + 1) + conditions.limits.freeboard_m
        return level("top_m", "Top", lowest, lowest + 1500, conditions.allowable_surge, grows=True)

    def shaft(self, name: str = "shaft_area_m2", label: str = "Shaft area") -> Dimension:
        return Dimension(name, label, self.least_shaft_area, LARGEST_AREA)

    def connection(self, floor: float, area: float) -> Connection | None:
        """The shaft from the conduit's crown up to a raised floor."""
        length = round(floor - self.conditions.crown, 9)
        return Connection(length_m=length, area_m2=area) if length > 0 else None

    def throttle_dimensions(self) -> list[Dimension]:
        if not self.variant.throttle:
            return []
        return [
            Dimension(f"{way}_loss_m", f"Throttle loss at full {way}", LEAST_LOSS, 300, grows=False)
            for way in ("inflow", "outflow")
        ]

    def throttle(self, size: Size, lower_roof: float | None = None) -> Throttle | None:
        if "inflow_loss_m" not in size:
            return None
        inflow, outflow = (size[f"{way}_loss_m"] / self.conditions.discharge**2 for way in ("inflow", "outflow"))
        raised = self.variant.throttle and self.variant.throttle.position == "above_lower_chamber"
        return Throttle(inflow_s2_m5=inflow, outflow_s2_m5=outflow, level_m=lower_roof if raised else None)
