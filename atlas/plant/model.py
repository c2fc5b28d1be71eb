"""A plant file, and its sections other than the waterway and the design basis."""

import math
from collections.abc import Callable, Collection, Iterator
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, ValidationInfo, field_validator, model_validator

from atlas.plant.base import Area, KeyProblem, Level, Model, Name, NonNegative, Positive, Text
from atlas.plant.basis import DesignBasis, Limits, LoadCase, OperatingRules, Uncertainty, Wait
from atlas.plant.construction import Construction
from atlas.plant.elements import Element, Named, Reservoir, TankSite
from atlas.plant.tanks import Tank
from atlas.plant.variant import Bound

MOST_ASSUMPTIONS = 50
Line = Annotated[tuple[Element, ...], Field(min_length=2)]
Share = Annotated[float, Field(ge=0, le=5)]
E = TypeVar("E", bound=Named)
V = TypeVar("V")


class Criteria(Model):
    """What good regulation means. A criterion that is left out is not checked."""

    name: Name
    note: Text = ""
    """A remark that is printed wherever these criteria decide."""
    phase_margin_deg: Annotated[float, Field(gt=0, lt=90)]
    gain_margin_db: Annotated[float, Field(gt=0, le=30)]
    max_water_inertia_time_s: Positive | None = None
    min_inertia_ratio: Positive | None = None
    """The least Ta/Tw."""
    advised_inertia_ratio: Positive | None = None
    """Sizing aims for this Ta/Tw. A design with less still meets the criteria, but the shortfall is
    listed as a risk."""
    sufficient_inertia_ratio: Positive | None = None
    """A design with a tank may exceed max_water_inertia_time_s if it has both margins and at least this Ta/Tw."""
    fcr: bool = False
    """Screen each design for the Nordic frequency reserves. It must qualify for FCR-N."""
    islanding_load: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The unit must ride through a drop from full load on the grid to this load on an island."""
    islanding_overspeed: Positive | None = None
    """The greatest rise in speed allowed in the drop to islanding_load, as a fraction."""
    frequency_error: tuple[tuple[Annotated[float, Field(ge=0.1, le=0.9)], Positive], ...] = ()
    """Pairs of [load, highest frequency error in % per % of load] for load steps of ±10 %."""


class Prices(Model):
    """The unit prices that designs are costed with."""

    currency: Name
    year: Annotated[int, Field(ge=1900, le=2200)]
    note: Text = ""
    """A remark that is printed wherever a cost is."""
    accuracy: Annotated[float, Field(ge=0, le=1)] = 0.2
    """The accuracy of a cost, as a fraction. Among designs within it, the simplest is recommended."""
    shaft_per_m3: NonNegative
    chamber_per_m3: NonNegative
    tunnel_per_m3: NonNegative
    shaft_section_m2: Area | None = None
    """The section that shaft_per_m3 is quoted for. A larger shaft then has a lower rate. If left
    out, the rate is flat."""
    tunnel_section_m2: Area | None = None
    """The section that the rates of tunnels and chambers are quoted for. If left out, these rates are flat."""
    concrete_per_m3: NonNegative | None = None
    """Concrete with formwork and reinforcement; five times the tunnel's rate if left out."""
    support_per_m2: NonNegative = 0
    """Bolts and sprayed concrete on a tank's walls and roof, for a span of 10 m in good rock."""
    steel_per_kg: NonNegative = 0
    """Steel in a finished vessel, lining or flywheel."""
    throttle_each: NonNegative = 0
    """The fixed part of a throttle's price."""
    throttle_per_m2: NonNegative = 0
    """Added to throttle_each for the collar: the section for 3 m/s at full discharge, or the tunnel's if that is
    less."""
    air_supply: NonNegative = 0
    """The fixed price of the compressor and instruments for an air cushion or vessel."""
    compressor_per_kw: NonNegative = 0
    """Added to air_supply for the compressor's power."""
    energy_per_kwh: NonNegative = 0
    """The value of the energy that is lost by spilling or by head loss."""
    discount_rate: Annotated[float, Field(ge=0, le=0.5)] = 0.07
    life_years: Annotated[int, Field(ge=1, le=200)] = 40


class FcrPrices(Model):
    """What a megawatt of each frequency reserve earns in a year, in the currency of the prices."""

    fcr_n_per_mw_year: NonNegative = 0
    fcr_d_up_per_mw_year: NonNegative = 0
    fcr_d_down_per_mw_year: NonNegative = 0


class Physics(Model):
    """Effects that are left out of the simulation unless they are asked for."""

    velocity_head: bool = False
    """Lower the head at each tank's connection by the velocity head in its tunnel."""
    unsteady_friction: bool = False
    """Add unsteady friction, which damps the water hammer."""
    vapour_cavities: bool = False
    """Simulate column separation, so that the pressure after the cavity's collapse is seen."""


class ThrottleLocation(Model):
    """Where a throttle goes in one tank."""

    level_m: Level | None = None
    """The throttle acts only while the water stands above this level. It is at the base of the tank if left out."""
    max_cone_diameter_m: Annotated[float, Field(ge=0.05, le=40)] | None = None
    """The widest cone that fits; as wide as the shaft if left out."""
    cone_angle_deg: Annotated[float, Field(ge=60, le=70)] = 60
    """The included angle. The loss coefficients are known for 60° to 70°."""
    throat_diameter_m: Annotated[float, Field(ge=0.02, le=20)] | None = None
    """The throat of a cone that is designed already, and is only checked. Its mouth is max_cone_diameter_m."""

    @model_validator(mode="after")
    def _is_a_cone(self) -> Self:
        self.needs("throat_diameter_m", "max_cone_diameter_m")
        if (self.throat_diameter_m or 0.0) >= (self.max_cone_diameter_m or math.inf):
            raise KeyProblem("throat_diameter_m", "must be less than max_cone_diameter_m, the cone's mouth")
        return self


class Economics(Model):
    """The costs and the benefit of a retrofit, for its appraisal."""

    currency: Name
    throttle_cost: Annotated[dict[str, NonNegative], Field(min_length=1, max_length=12)]
    """The contractor's items for one throttle, by name."""
    markups: Annotated[dict[str, Share], Field(max_length=8)] = Field(default_factory=dict)
    """Each markup by name, as a fraction of the contractor's total."""
    escalation: Share = 0
    """The rise in prices since they were quoted, as a fraction."""
    outage_cost: NonNegative = 0
    annual_benefit: NonNegative
    discount_rate: Annotated[float, Field(ge=0, le=0.5)] = 0.07
    life_years: Annotated[int, Field(ge=1, le=200)] = 40


class Retrofit(Model):
    """Asks for a study of a throttle in the existing tanks."""

    throttles: dict[str, ThrottleLocation] = Field(default_factory=dict)
    """The tank sites that get a throttle, by name; every open headrace tank if left out."""
    lowest_level_m: Level | None = None
    """No downsurge may go below this level. The limit on submergence holds too."""
    least_steady_level_m: Level | None = None
    """An operating rule: the lowest level of the tanks in steady operation."""
    pressure_rise: Annotated[float, Field(ge=0, le=1)] = 0.05
    """How much the throttle may add to the peak pressure at the units, as a fraction."""
    max_loss_ratio: Annotated[float, Field(ge=1, le=50)] = 1.8
    """Outflow loss over inflow loss. A cone gives up to 1.8, an orifice 2, a mouthpiece 3, a vortex chamber more."""
    reservoir_levels_m: Annotated[tuple[Level | dict[str, Level], ...], Field(max_length=12)] = ()
    """The levels in the map of safe output: one for all headwater reservoirs, or one for each by name. If left out,
    four levels from the minimum to the maximum."""
    creek_inflows_m3s: Annotated[tuple[Annotated[float, Field(ge=0, le=5000)], ...], Field(max_length=4)] = ()
    """The total creek inflows in the map of safe output, shared in proportion to the creeks' own inflows. If left out,
    dry creeks and the file's inflows."""
    economics: Economics | None = None

    def spelled_as(self, elements: Collection[Named]) -> Self:
        """A copy in which the keys that name an element have its spelling, since a file's keys are read in lower
        case.
        """

        def spelled(values: dict[str, V], kind: type[Named]) -> dict[str, V]:
            names = [element.name for element in elements if isinstance(element, kind)]
            spelling = {name.strip().lower(): name for name in names} | {name: name for name in names}
            return {spelling.get(key, key): value for key, value in values.items()}

        levels = tuple(spelled(e, Reservoir) if isinstance(e, dict) else e for e in self.reservoir_levels_m)
        return self.changed(throttles=spelled(self.throttles, TankSite), reservoir_levels_m=levels)


Chainage = Annotated[float, Field(ge=0, le=200_000)]
StrokeTime = Annotated[float, Field(ge=0.1, le=3600)]


class Optimise(Model):
    """Asks for the place of the tank and the stroke times that cost least. Each key is a range, [least, greatest]."""

    chainage_m: tuple[Chainage, Chainage] | None = None
    """Where the studied tank may stand, along the conduits of `waterway` from its start. They need ground_m there."""
    closing_time_s: tuple[StrokeTime, StrokeTime] | None = None
    """The closing time of every unit. A closing law keeps its shape."""
    opening_time_s: tuple[StrokeTime, StrokeTime] | None = None
    """The range of every unit's time from rest to full load."""
    start_interval_s: tuple[Wait, Wait] | None = None
    """The range in which the saving from a start interval is shown. The study chooses no rule."""
    restart_delay_s: tuple[Wait, Wait] | None = None
    """The range in which the saving from a restart delay is shown. The study chooses no rule."""

    @model_validator(mode="after")
    def _ranges(self) -> Self:
        ranges = {key: ends for key, ends in self if ends}
        if not ranges:
            raise KeyProblem("chainage_m", "is missing; give it, closing_time_s or opening_time_s")
        for key, (least, greatest) in ranges.items():
            if least >= greatest:
                raise KeyProblem(key, "must rise: [least, greatest]")
        return self


class Routes(Model):
    """Other waterways, for the kinds of tank that need their own."""

    air_cushion: Line | None = None
    """The whole waterway for an air cushion: a direct pressure tunnel."""
    storage_tunnel: Line | None = None
    """The whole waterway for the storage-tunnel tank: a tunnel that may run part full."""

    @property
    def given(self) -> dict[str, Line]:
        return {key: line for key, line in self if line}


class Built(Model):
    """The tank that stands at the plant. It is compared with the recommended one, and changes no other result."""

    description: Text
    source: Text
    volume_m3: Positive | None = None
    """As its source gives it; that of `tank` if left out."""
    tank: Tank | None = None
    """Its geometry, as under a tank site's `existing`. An air cushion stands on the air cushion's route."""
    span_m: Annotated[float, Field(ge=2, le=60)] | None = None
    """Of its cavern or chambers, for the drawing."""
    variant: Name | None = None
    """The variant of its kind, which is then sized on the smaller basis too; `none` if no tank was built."""
    closing_time_s: Annotated[float, Field(gt=0, le=3600)] | None = None
    """This and the next are of every unit as built, where the waterway gives other times."""
    opening_time_s: Annotated[float, Field(gt=0, le=3600)] | None = None
    design_basis: Literal["basic", "standard"] | DesignBasis = "basic"
    """The smaller basis, on which it is verified and the recommended kind is sized."""
    assumptions: Annotated[tuple[Text, ...], Field(max_length=6)] = ()
    """What the source does not give. They are printed with the comparison."""

    @model_validator(mode="after")
    def _tank_or_none(self) -> Self:
        for key in ("tank", "volume_m3", "span_m") if self.has_no_tank else ():
            if getattr(self, key) is not None:
                raise KeyProblem(key, "describes a tank, but `variant: none` says that none was built; remove one")
        return self

    @property
    def has_no_tank(self) -> bool:
        return (self.variant or "").lower() == "none"


class Plant(Model):
    """A hydropower plant, and what is to be studied for it."""

    format: Literal[1] = 1
    name: Name
    description: Text = ""
    assumptions: Annotated[tuple[Text, ...], Field(max_length=MOST_ASSUMPTIONS)] = ()
    """Inputs of this file that are guesses. The atlas prints them with its own."""
    waterway: Line
    """The elements in the direction of generating flow, from a reservoir to a reservoir."""
    branches: tuple[Line, ...] = ()
    """Further lines, joined to the others at junctions."""
    routes: Routes = Routes()
    built: Built | None = None
    design_basis: Annotated[str, Field(min_length=1, max_length=1000)] | DesignBasis = "standard"
    """standard, basic, the path of a design basis file from this file's folder, or a basis written out."""
    limits: Limits = Limits()
    """The plant's own limits. A tank grows at any cost to meet a limit that is stated here."""
    operation: Literal["conventional", "flexible"] = "conventional"
    """Flexible operation adds repeated switching at critical times."""
    operating_rules: OperatingRules = OperatingRules()
    closed_loop: bool = False
    """One reservoir is full when the other is empty."""
    load_cases: Annotated[tuple[LoadCase, ...], Field(max_length=20)] = ()
    """Further cases that every design must pass."""
    variants: tuple[Name, ...] | None = None
    """The variants to study; all that apply to the plant if left out."""
    sizing: dict[str, dict[str, float | Bound]] = Field(default_factory=dict)
    """For each variant, dimensions that are pinned to a value or narrowed to {min, max}."""
    criteria: Literal["classical", "nordic_fcr", "statnett_2012"] | Criteria = "classical"
    """The criteria for regulation: a shipped set by name, or your own."""
    load_model: Literal["constant_torque", "constant_power"] = "constant_torque"
    """How an isolated grid's load answers a change in frequency."""
    prices: Literal["indicative"] | Prices | None = None
    """The unit prices; the shipped indicative prices if left out."""
    fcr_prices: FcrPrices | None = None
    rank_by: Literal["cost", "excavation"] = "cost"
    """What the variants are sized for and ranked by."""
    construction: Construction = Construction()
    annual_energy_gwh: Positive | None = None
    """The yearly production, for pricing lost energy; 4000 hours at full load if left out."""
    retrofit: Retrofit | None = None
    optimise: Optimise | None = None
    physics: Physics = Physics()
    uncertainty: Uncertainty = Uncertainty()

    @field_validator("retrofit")
    @classmethod
    def _names_as_spelled(cls, retrofit: Retrofit | None, read: ValidationInfo) -> Retrofit | None:
        lines = (read.data.get("waterway", ()), *read.data.get("branches", ()))
        return retrofit and retrofit.spelled_as([element for line in lines for element in line])

    @property
    def lines(self) -> tuple[tuple[Element, ...], ...]:
        return (self.waterway, *self.branches)

    def all(self, kind: type[E]) -> Iterator[E]:
        """Every element of one kind, in the order of the file."""
        return (element for line in self.lines for element in line if isinstance(element, kind))

    def mapped(self, kind: type[E], change: Callable[[E], Named]) -> Self:
        """A copy in which every element of one kind has been passed through `change`."""
        lines = [tuple(change(e) if isinstance(e, kind) else e for e in line) for line in self.lines]
        return self.changed(waterway=lines[0], branches=tuple(lines[1:]))
