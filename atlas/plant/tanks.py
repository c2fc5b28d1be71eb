"""Tanks with given dimensions: what a plant file calls `existing`, and what sizing produces."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from atlas.plant.base import Area, KeyProblem, Length, Level, Model, Positive
from atlas.plant.losses import Throttle

MOST_GALLERIES = 8
ROUND_SHAFT = ("diameter_m", "floor_m", "top_m")  # the keys that take the place of a profile
HEIGHTS = {"d_shaped": 1.06, "horseshoe": 1.098, "rectangular": 1.0}  # a section's height over √A


def _rising(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(upper[0] < lower[0] for lower, upper in pairwise(points)) or points[-1][0] <= points[0][0]:
        raise ValueError("levels must rise from the floor to the top; each point is [level, plan area]")
    return points


Profile = Annotated[tuple[tuple[Level, Area], ...], Field(min_length=2, max_length=500), AfterValidator(_rising)]


class Connection(Model):
    """A passage between the conduit and the tank. Its water has inertia, and it counts as excavation."""

    length_m: Length
    area_m2: Area


class GateSlot(Model):
    """The shaft of a gate at a tank site. Its water stands level with that behind the throttle."""

    area_m2: Annotated[float, Field(gt=0, le=1000)]
    """The area of the slot's water surface."""
    open_area_m2: Annotated[float, Field(ge=0, le=1000)] | None = None
    """The slot's opening to the conduit, beside the throttle; the whole of area_m2 if left out."""

    @property
    def open_area(self) -> float:
        return self.area_m2 if self.open_area_m2 is None else self.open_area_m2


def section_height(shape: str, area: float) -> float:
    return math.sqrt(4 * area / math.pi) if shape == "circular" else HEIGHTS[shape] * math.sqrt(area)


class ShowerHead(Model):
    """A perforated ledge that splits the fall from an upper gallery into small jets."""

    hole_diameter_m: Annotated[float, Field(ge=0.01, le=2)]


class Gallery(Model):
    """A long chamber with a free surface: a tunnel that opens into the shaft and rises away from it."""

    role: Literal["upper", "lower"]
    """An upper gallery is open to the air at its far end and must never fill. A lower one stands full."""
    invert_m: Level
    """The level of the invert at the shaft."""
    length_m: Annotated[float, Field(ge=1, le=10_000)]
    area_m2: Annotated[float, Field(ge=1, le=2000)]
    shape: Literal["circular", "d_shaped"] = "d_shaped"
    slope: Annotated[float, Field(ge=0, le=0.2)] = 0.015
    strickler: Annotated[float, Field(ge=10, le=150)] = 40
    layout: Literal["dead_end", "flow_through"] = "dead_end"
    """With flow_through, an upper gallery is a loop with both ends at the shaft, and a lower gallery carries the flow
    between the conduit and the shaft."""
    shower_head: ShowerHead | None = None

    @model_validator(mode="after")
    def _falls_from_above(self) -> Self:
        if self.shower_head and self.role != "upper":
            raise KeyProblem("shower_head", "belongs to an upper gallery")
        return self

    @property
    def height(self) -> float:
        return section_height(self.shape, self.area_m2)


class Weir(Model):
    """An overflow from a shaft or a riser into a chamber."""

    crest_m: Level
    length_m: Length
    coefficient: Annotated[float, Field(ge=0.5, le=3)] = 1.8
    """C in Q = C·length·head^1.5, in m^0.5/s."""

    def overflow_depth(self, discharge: float) -> float:
        """The head over the crest, in m, at which this discharge spills freely."""
        return float((discharge / (self.coefficient * self.length_m)) ** (2 / 3))


class Basin(Model):
    """An upper chamber behind a weir. It drains back through a slot at its floor, if it has one."""

    floor_m: Level
    area_m2: Area
    weir: Weir
    slot_width_m: Annotated[float, Field(ge=0, le=1000)] = 0
    """Without a slot, the water below the crest stays in the basin."""

    @model_validator(mode="after")
    def _crest_above_floor(self) -> Self:
        if self.weir.crest_m < self.floor_m:
            raise KeyProblem("weir", "its crest lies below the basin's floor")
        return self


class AirPocket(Model):
    """A lower chamber whose air is trapped as it fills, and leaves through a vent."""

    floor_m: Level
    height_m: Annotated[float, Field(gt=0, le=200)]
    area_m2: Area
    vent_area_m2: Annotated[float, Field(gt=0, le=1000)]
    """The vent's effective area: its opening times its discharge coefficient."""


class _Tank(Model):
    throttle: Throttle | None = None
    connection: Connection | None = None


class OpenTank(_Tank):
    """A tank whose surface is open to the air: a shaft with any chambers, galleries or basin."""

    type: Literal["open"]
    profile: Profile = Field(None)  # type: ignore[arg-type]  # filled in for a round shaft
    """Points of [level, plan area], linear between them. The tank spills at the last level."""
    diameter_m: Annotated[float, Field(ge=0.002, le=500)] | None = None
    """The diameter of a round shaft, at right angles to its axis. With floor_m and top_m it replaces the profile."""
    floor_m: Level | None = None
    top_m: Level | None = None
    roofed: bool | None = None
    """true for a roof in rock with a vent, false for a tank that is open to the sky. If left out, the cheaper."""
    riser: bool = False
    """Whether the water standing in the tank has inertia."""
    slope_deg: Annotated[float, Field(ge=3, le=90)] = 90
    """The shaft's slope from the horizontal. An inclined shaft follows the hillside, so the ground at the site does not
    limit it."""
    galleries: Annotated[tuple[Gallery, ...], Field(max_length=MOST_GALLERIES)] = ()
    basin: Basin | None = None
    air_pocket: AirPocket | None = None

    @model_validator(mode="after")
    def _has_a_shape(self) -> Self:
        given = [key for key in ROUND_SHAFT if getattr(self, key) is not None]
        if not given and self.profile is None:
            raise KeyProblem("profile", "is missing; give it, or diameter_m, floor_m and top_m")
        if given and "profile" in self.model_fields_set:
            raise KeyProblem(given[0], "says the same as profile; keep one of them")
        for key in ROUND_SHAFT if given else ():
            self.needs(given[0], key)
        if self.floor_m is not None and self.top_m is not None and self.top_m <= self.floor_m:
            raise KeyProblem("top_m", "must lie above floor_m; give both in metres above sea level")
        return self._with_profile()

    def _with_profile(self) -> Self:
        """Fills in the profile of a round shaft. The water surface in a sloping one is an ellipse."""
        if self.diameter_m is not None:
            area = math.pi * self.diameter_m**2 / 4 / math.sin(math.radians(self.slope_deg))
            vars(self)["profile"] = (self.floor_m, area), (self.top_m, area)
        return self

    @property
    def derived_keys(self) -> tuple[str, ...]:
        return () if self.diameter_m is None else ("profile",)

    @property
    def shape_key(self) -> str:
        """The key that a message on its floor points to."""
        return "profile" if self.diameter_m is None else "floor_m"

    def changed(self, **values: Any) -> Self:
        """A round shaft keeps its keys as long as a new profile only moves its floor or its top."""
        if self.diameter_m is not None and "profile" in values:
            if [area for _, area in values["profile"]] == [area for _, area in self.profile]:
                (values["floor_m"], _), (values["top_m"], _) = values.pop("profile")
            else:
                values |= dict.fromkeys(ROUND_SHAFT)
        return super().changed(**values)._with_profile()

    @model_validator(mode="after")
    def _chambers_open_into_the_shaft(self) -> Self:
        levels = {"galleries": [gallery.invert_m for gallery in self.galleries]}
        levels["basin"] = [self.basin.floor_m, self.basin.weir.crest_m] if self.basin else []
        pocket = self.air_pocket
        levels["air_pocket"] = [pocket.floor_m, pocket.floor_m + pocket.height_m] if pocket else []
        for key, given in levels.items():
            if any(not self.profile[0][0] <= level < self.profile[-1][0] for level in given):
                raise KeyProblem(key, "must lie between the profile's floor and its top")
        return self


class AirCushion(_Tank):
    """A closed cavern or vessel with compressed air above its water."""

    type: Literal["air_cushion"]
    water_area_m2: Area
    air_volume_m3: Positive
    """The volume of air at full load and the maximum reservoir level."""
    water_level_m: Level
    """The water level at full load and the maximum reservoir level."""
    floor_m: Level | None = None
    """The cavern's floor; the conduit's crown if left out."""
    polytropic_exponent: Annotated[float, Field(ge=1, le=1.4)] = 1.4
    """The exponent n in p·Vⁿ = constant during surges."""
    thermal_time_s: Positive | None = None
    """The time constant with which the air returns to the rock's temperature. If left out, no heat is exchanged."""
    steel: bool = False
    """A pressure vessel, which needs neither excavation nor rock cover."""

    @model_validator(mode="after")
    def _holds_water(self) -> Self:
        if self.floor_m is not None and self.floor_m >= self.water_level_m:
            raise KeyProblem("floor_m", "must lie below water_level_m")
        return self

    @property
    def roof(self) -> float:
        return self.water_level_m + self.air_volume_m3 / self.water_area_m2


class DifferentialTank(_Tank):
    """A riser that spills over a weir into a chamber, which meets the conduit through the throttle."""

    type: Literal["differential"]
    riser: Profile
    """Points of [level, plan area]. The water in the riser has inertia."""
    chamber: Profile
    """Points of [level, plan area], without the riser's area."""
    weir: Weir | None = None
    """Without a weir, riser and chamber are two shafts side by side."""

    @model_validator(mode="after")
    def _crest_within_tank(self) -> Self:
        if self.weir and not self.riser[0][0] < self.weir.crest_m <= min(self.riser[-1][0], self.chamber[-1][0]):
            raise KeyProblem("weir", "its crest must lie above the riser's floor and not above either profile's top")
        if self.throttle is None:
            raise KeyProblem("throttle", "is missing; the chamber of a differential tank drains through it")
        return self


Tank = Annotated[OpenTank | AirCushion | DifferentialTank, Field(discriminator="type")]
