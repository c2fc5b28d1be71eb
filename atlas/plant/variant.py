"""A variant file: a kind of tank, the bounds of its dimensions, its throttle and its text."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from atlas.plant.base import KeyProblem, Model, Name, Text

EXISTING = "existing"  # the name under which a plant's own tank joins the variants


class Bound(Model):
    """The range that a dimension is sized within."""

    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise KeyProblem("min", "lies above max; swap them")
        return self


class SizedThrottle(Model):
    """The rules for a throttle whose losses are sized."""

    max_loss_ratio: Annotated[float, Field(ge=1, le=100)] = 4
    """The greatest ratio of the two losses. Without `min_loss_ratio` the throttle is an orifice,
    which gives about 2."""
    min_loss_ratio: Annotated[float, Field(ge=1, le=100)] | None = None
    """If given, the outflow loss is at least this many times the inflow loss."""
    position: Literal["foot", "above_lower_chamber"] = "foot"
    """Where the throttle sits: at the base of the tank (foot), or in the shaft above the lower chamber."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if (self.min_loss_ratio or 1) > self.max_loss_ratio:
            raise KeyProblem("min_loss_ratio", "lies above max_loss_ratio")
        return self


class Variant(Model):
    """A kind of tank with its rules and texts, as a file in variants/ gives it."""

    format: Literal[1] = 1
    name: Name
    kind: Name
    """The kind of tank, as listed in docs/reference/variants.md."""
    order: int = 100
    """Variants appear in rising order."""
    applies_to: Literal["all", "large_plants", "small_plants", "tall_tanks", "part_full_tunnels", "on_request"] = "all"
    """The plants that get this variant when their file names no variants. Small plants are below 10 MW. A large plant
    has a tall tank if the level can move through four chamber heights."""
    core: bool = True
    """Whether the variant always gets a data sheet; else only among the first three, or when it is asked for."""
    at_tailrace: bool = False
    """Whether the variant also competes for a tailrace site."""
    true_form: bool = False
    """The tank keeps its throttle and its chambers, and the shaft between two chambers stays narrow, whatever that
    costs."""
    intricacy: Annotated[int, Field(ge=0, le=9)] = 3
    """How hard the tank is to design and build: 1 for a simple shaft, 5 for the most intricate shipped variant. Among
    designs of about equal cost, the least intricate is recommended."""
    caution: Text = ""
    """A warning that is printed wherever the variant is."""
    concept: bool = False
    """The kind has no field validation. It is ranked, but never recommended."""
    description: Text = ""
    advantages: Annotated[tuple[Text, ...], Field(max_length=8)] = ()
    drawbacks: Annotated[tuple[Text, ...], Field(max_length=8)] = ()
    least_shaft_diameter_m: Annotated[float, Field(ge=0.1, le=50)] = 2.5
    least_chamber_height_m: Annotated[float, Field(ge=0.5, le=50)] = 4.0
    greatest_chamber_height_m: Annotated[float, Field(ge=1, le=200)] = 25.0
    slope_deg: Annotated[float, Field(ge=3, le=90)] = 90
    """The slope of a shaft, from the horizontal."""
    allowable_stress_mpa: Annotated[float, Field(ge=10, le=1000)] = 460
    """The allowable stress in a steel vessel's wall, by its yield stress. The limit on the tensile strength may be
    lower."""
    largest_vessel_m3: Annotated[float, Field(ge=1, le=100_000)] = 500
    gallery_shape: Literal["circular", "d_shaped"] = "d_shaped"
    gallery_layout: Literal["dead_end", "flow_through"] = "dead_end"
    bounds: dict[str, float | Bound] = Field(default_factory=dict)
    """Dimensions that are pinned to a value or narrowed to {min, max}."""
    throttle: SizedThrottle | None = None
    """Gives the tank a throttle, whose two losses are sized with the rest."""
    throttle_study: bool = False
    """Also compare no, medium and strong throttling of the sized tank."""


class PairedVariant(Variant):
    """A variant at the studied sites, with another in place of the plain shaft at the sites that have no tank."""

    other: Variant


class PricedVariant(Variant):
    """A variant whose tank is sized together with the design pressure, up to the plant's own."""

    head_price: float
    """What one metre more of design pressure costs."""
