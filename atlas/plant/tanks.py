"""Tanks with given dimensions: what a plant file calls `existing`, and what sizing produces."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from atlas.plant.base import Area, KeyProblem, Length, Level, Model, Positive
from atlas.plant.losses import Throttle


def _rising(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(upper[0] < lower[0] for lower, upper in pairwise(points)) or points[-1][0] <= points[0][0]:
        raise ValueError("levels must rise from the floor to the top; each point is [level, plan area]")
    return points


Profile = Annotated[tuple[tuple[Level, Area], ...], Field(min_length=2, max_length=500), AfterValidator(_rising)]


class Connection(Model):
    """A passage between the conduit and the tank. Its water has inertia, and it counts as excavation."""

    length_m: Length
    area_m2: Area


class _Tank(Model):
    throttle: Throttle | None = None
    connection: Connection | None = None


class OpenTank(_Tank):
    type: Literal["open"]
    profile: Profile
    """Points of [level, plan area], linear between them. The tank spills at the last level."""
    riser: bool = False
    """Whether the water standing in the tank has inertia."""
    slope_deg: Annotated[float, Field(ge=3, le=90)] = 90
    """From the horizontal. An inclined shaft follows the hillside, so the ground at the site does not limit it."""


class AirCushion(_Tank):
    type: Literal["air_cushion"]
    water_area_m2: Area
    air_volume_m3: Positive
    """At full load and the highest reservoir level."""
    water_level_m: Level
    """At full load and the highest reservoir level."""
    floor_m: Level | None = None
    """The cavern's floor; the conduit's crown if left out."""
    polytropic_exponent: Annotated[float, Field(ge=1, le=1.4)] = 1.4
    """The n of p·Vⁿ during surges."""
    thermal_time_s: Positive | None = None
    """How fast the air returns to the rock's temperature. Left out, no heat is exchanged."""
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


class Weir(Model):
    crest_m: Level
    length_m: Length
    coefficient: Annotated[float, Field(ge=0.5, le=3)] = 1.8
    """C in Q = C·length·head^1.5, in m^0.5/s."""


class DifferentialTank(_Tank):
    """A riser that spills over a weir into a chamber, which meets the conduit through the throttle."""

    type: Literal["differential"]
    riser: Profile
    """Points of [level, plan area]. The water in the riser has inertia."""
    chamber: Profile
    """Points of [level, plan area], without the riser's area."""
    weir: Weir

    @model_validator(mode="after")
    def _crest_within_tank(self) -> Self:
        if not self.riser[0][0] < self.weir.crest_m <= min(self.riser[-1][0], self.chamber[-1][0]):
            raise KeyProblem("weir", "its crest must lie above the riser's floor and not above either profile's top")
        if self.throttle is None:
            raise KeyProblem("throttle", "is missing; the chamber of a differential tank drains through it")
        return self


Tank = Annotated[OpenTank | AirCushion | DifferentialTank, Field(discriminator="type")]
