"""What a design is judged on: limits, ranges of the inputs, and load cases."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from atlas.plant.base import KeyProblem, Model, Name, Seconds

Fraction = Annotated[float, Field(ge=0, le=0.5)]
Exponent = Annotated[float, Field(ge=1, le=1.4)]
Factor = Annotated[float, Field(ge=0.1, le=10)]


class Limits(Model):
    design_pressure_factor: Annotated[float, Field(gt=1, le=5)] = 1.15
    """Of the static pressure head at the unit, at the highest reservoir level."""
    submergence_m: Annotated[float, Field(ge=0, le=50)] = 2.0
    """The lowest level above the conduit's crown."""
    freeboard_m: Annotated[float, Field(ge=0, le=50)] = 1.0
    """The highest level below the tank's top."""
    thoma_factor: Annotated[float, Field(ge=0, le=10)] = 1.5
    """On the area that the stability formula gives."""
    neutral_factor: Annotated[float, Field(ge=0, le=10)] = 1.1
    """On the area at which the governed plant is neutral; 0 turns this check off."""
    friction_margin: Fraction = 0.1
    """Every case is run with the waterway's losses this much lower and higher."""
    throttle_margin: Fraction = 0.1
    """Every case is run with the throttles' losses this much lower and higher."""
    vapour_margin_m: Annotated[float, Field(ge=0, le=10)] = 2.0
    """A draft tube's lowest pressure above vapour pressure."""
    cover_factor: Annotated[float, Field(ge=0, le=5)] = 1.3
    """The weight of the rock over an air cushion, divided by its peak pressure."""
    rock_density_kg_m3: Annotated[float, Field(ge=1500, le=3500)] = 2650


class Uncertainty(Model):
    """The range of each uncertain input, as [lowest, highest]. All values in a range are equally likely."""

    friction: tuple[Factor, Factor] = (0.85, 1.15)
    """A factor on the waterway's losses."""
    throttle: tuple[Factor, Factor] = (0.8, 1.2)
    """A factor on the throttles' losses."""
    wave_speed: tuple[Factor, Factor] = (0.9, 1.1)
    """A factor on every wave speed."""
    closing_time: tuple[Factor, Factor] = (0.95, 1.05)
    """A factor on the closing time."""
    polytropic_exponent: tuple[Exponent, Exponent] = (1.3, 1.4)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for key, (low, high) in self:
            if low > high:
                raise KeyProblem(key, "must be [lowest, highest]")
        return self


Action = Literal["open", "close", "pump_start", "pump_stop", "pump_trip", "to_pumping", "to_generating"]


class Event(Model):
    action: Action
    at_s: Annotated[float, Field(ge=0, le=50_000)] | Literal["worst"] = "worst"
    """Seconds from the start, or the worst moment after the event before."""
    units: tuple[Name, ...] | None = None
    """All units if left out."""
    to_opening: Annotated[float, Field(ge=0, le=1.2)] | None = None
    """Where an open or close stops, as a share of the opening at full load."""
    duration_s: Seconds | None = None
    """The unit's own opening or closing time if left out."""


class LoadCase(Model):
    name: Name
    start: Literal["generating", "rest", "pumping"] = "generating"
    load: Annotated[float, Field(gt=0, le=1)] = 1
    """The share of the discharge at the start."""
    events: Annotated[tuple[Event, ...], Field(min_length=1, max_length=20)]
