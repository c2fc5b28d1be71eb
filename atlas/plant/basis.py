"""What a design is judged on: limits, ranges of the inputs, and load cases."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from atlas.plant.base import Ending, KeyProblem, Model, Name, Seconds, Text

# It counts only where it is given, so an editor must not offer a default.
Margin = Annotated[float, Field(ge=0, le=0.5, json_schema_extra=lambda schema: schema.__delitem__("default"))]
Exponent = Annotated[float, Field(ge=1, le=1.4)]
Factor = Annotated[float, Field(ge=0.1, le=10)]


class Limits(Model):
    """The limits that a design must keep."""

    design_pressure_factor: Annotated[float, Field(gt=1, le=5)] = 1.15
    """The greatest pressure head at the unit, over the static one at the maximum reservoir level."""
    submergence_m: Annotated[float, Field(ge=0, le=50)] = 2.0
    """The least depth of water over the conduit's crown."""
    freeboard_m: Annotated[float, Field(ge=0, le=50)] = 1.0
    """The least height from the maximum level to the tank's top."""
    thoma_factor: Annotated[float, Field(ge=0, le=10)] = 1.5
    """The safety factor on Thoma's area."""
    neutral_factor: Annotated[float, Field(ge=0, le=10)] = 1.1
    """The safety factor on the critical area from the eigenvalues; 0 turns this check off."""
    friction_margin: Margin = 0.1
    """If given, the waterway's losses range over 1 ± this fraction, in place of the design basis's range."""
    throttle_margin: Margin = 0.1
    """If given, the throttles' losses range over 1 ± this fraction, in place of the design basis's range."""
    floor_reserve_m: Annotated[float, Field(ge=0, le=50)] = 0.0
    """The least depth of water over the floor of an open tank."""
    discharge_reserve: Annotated[float, Field(ge=0, le=0.2)] = 0.0
    """No tank may drain or spill when the discharge is greater by this fraction."""
    overspeed: Annotated[float, Field(gt=0, le=2)] | None = None
    """The greatest rise in speed after a load rejection, as a fraction; not checked if left out."""
    flagged_overspeed: Annotated[float, Field(gt=0, le=2)] = 0.6
    """If `overspeed` is left out, a greater rise in speed than this gets a warning."""
    vapour_margin_m: Annotated[float, Field(ge=0, le=10)] = 2.0
    """The least pressure head above vapour pressure, in a draft tube and under a raised throttle."""
    cover_factor: Annotated[float, Field(ge=0, le=5)] = 1.3
    """The safety factor on the rock cover by the Norwegian rule, over an air cushion or an unlined conduit."""
    rock_density_kg_m3: Annotated[float, Field(ge=1500, le=3500)] = 2650
    throttle_within_upsurge: bool = False
    """The head under a throttle may not exceed the tank's maximum level, unless its tunnel has a pressure limit."""
    throttle_velocity_m_s: Annotated[float, Field(gt=0, le=200)] | None = None
    """The greatest mean velocity in a throttle's throat. The basic design basis does not check it."""
    throttle_head_share: Annotated[float, Field(gt=0, le=5)] | None = None
    """The greatest head difference across a throttle, divided by the plant's maximum gross head."""
    throttle_force_mn: Annotated[float, Field(gt=0, le=1e5)] | None = None
    """The greatest force on the slab that holds a throttle."""
    throttle_cavitation_index: Annotated[float, Field(gt=0, le=5)] | None = None
    """The least pressure head behind a throttle, above vapour pressure, divided by the head difference across the
    throttle. The limit is raised where a confined jet would reach vapour pressure first."""
    cushion_filling_h: Annotated[float, Field(gt=0, le=1e5)] | None = None
    """The longest time that the compressors may take to fill an air cushion."""


LONGEST_WAIT = 7200.0  # s
Wait = Annotated[float, Field(ge=0, le=LONGEST_WAIT), Ending("_s")]


class OperatingRules(Model):
    """What the control system enforces. Trips and unloadings are never restricted."""

    start_interval_s: Wait = 0
    """The least time from the start of one unit's loading to the start of another's."""
    restart_delay_s: Wait = 0
    """The least time from the start of any unit's unloading or trip to the start of the next loading."""


class Uncertainty(Model):
    """The range of each uncertain input, as [lowest, highest]. Designs must hold over all of it."""

    friction: tuple[Factor, Factor] = (0.85, 1.15)
    """A factor on the waterway's losses."""
    throttle: tuple[Factor, Factor] = (0.8, 1.2)
    """A factor on the throttles' losses."""
    wave_speed: tuple[Factor, Factor] = (0.9, 1.1)
    """A factor on every wave speed."""
    closing_time: tuple[Factor, Factor] = (0.95, 1.05)
    """A factor on the closing time."""
    polytropic_exponent: tuple[Exponent, Exponent] = (1.3, 1.4)
    """The exponent n in p·Vⁿ = constant, for the air in an air cushion."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for key, (low, high) in self:
            if low > high:
                raise KeyProblem(key, "must be [lowest, highest]")
        return self


Action = Literal[
    "open", "close", "trip", "pump_start", "pump_stop", "pump_trip", "to_pumping", "to_generating",
    "open_gate", "close_gate", "move_level",
]  # fmt: skip


class Event(Model):
    """One manoeuvre of a load case."""

    action: Action
    at_s: Annotated[float, Field(ge=0, le=50_000)] | Literal["worst", "any"] = "worst"
    """When the event starts, in seconds. `worst` searches for the critical switching time after the previous stroke has
    ended. With `any`, the event may also start during that stroke."""
    units: tuple[Name, ...] | None = None
    """The units that make the change; all units if left out."""
    to_opening: Annotated[float, Field(ge=0, le=1.2)] | Literal["any"] | None = None
    """The opening at which the stroke ends, as a fraction of that at full load. `any` searches for the worst."""
    duration_s: Seconds | None = None
    """The time that the stroke takes. If left out, each unit follows its own opening time or closing law."""
    gates: tuple[Name, ...] | None = None
    """The gates that open_gate or close_gate moves. A design basis names them as headwater or tailwater."""
    reservoirs: tuple[Name, ...] | None = None
    """The reservoirs that move_level moves."""
    by_m: Annotated[float, Field(ge=-500, le=500)] | None = None
    """How far move_level raises the reservoirs above their level at the start."""

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        wanted = (
            ("gates",)
            if self.action.endswith("_gate")
            else ("reservoirs", "by_m", "duration_s")
            if self.action == "move_level"
            else ()
        )
        for key in wanted:
            if getattr(self, key) in (None, ()):
                raise KeyProblem(key, f"is missing; {self.action} needs it")
        for key in ("gates", "reservoirs", "by_m", *(("units",) if wanted else ())):
            if key not in wanted and getattr(self, key) is not None:
                raise KeyProblem(key, f"does not belong to {self.action}")
        if wanted and (self.to_opening == "any" or (self.to_opening or 0) > 1):
            raise KeyProblem("to_opening", "must be a number up to 1 for a gate")
        return self


class LoadCase(Model):
    """A state of the plant at the start, and the events that follow."""

    name: Name
    start: Literal["generating", "rest", "pumping"] = "generating"
    load: Annotated[float, Field(gt=0, le=1.2)] | Literal["any"] = 1.0
    """The discharge at the start, as a fraction of full load. `any` searches for the worst."""
    unit_loads: dict[str, Annotated[float, Field(ge=0, le=1.2)]] = Field(default_factory=dict)
    """The load of single units at the start, by their names. The other units start at `load`."""
    control: Literal["opening", "power", "discharge"] = "opening"
    """What the events set: the opening, a power that the governor holds after each open, or the discharge."""
    events: Annotated[tuple[Event, ...], Field(min_length=1, max_length=100)]

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if self.unit_loads and self.start == "rest":
            raise KeyProblem("unit_loads", "does not belong to `start: rest`, where every unit stands still")
        if self.unit_loads and self.load == "any":
            raise KeyProblem("unit_loads", "does not belong to `load: any`, which searches for each unit's load")
        return self


class BasisCase(LoadCase):
    """A load case of a design basis. It must fit any plant, so it names no unit."""

    title: Name | None = None
    """The case's name on the pages; `name` if left out."""
    only_with: tuple[Literal["turbines", "pumps", "flexible", "several_units"], ...] = ()
    """The case is run only for plants that have all of these."""
    timed_to: Literal["mass_oscillation", "water_hammer"] = "mass_oscillation"
    """The oscillation whose period sets the switching times that are tried."""
    friction: Literal["both_ends", "lowest"] = "both_ends"
    """This key has no effect: the search tries both ends of the range in every case."""
    staggered: bool = False
    """The case is run once for each unit, which makes the first event alone. The other units make the rest."""

    @model_validator(mode="after")
    def _fits_any_plant(self) -> Self:
        if self.unit_loads:
            raise KeyProblem("unit_loads", "names one plant's units; put this case under that plant's `load_cases`")
        return self


# What a clause can be about, beside the keys of `limits`: the checks that have no key, by their names in results.json.
UNKEYED = (
    "crown",
    "conduit_pressure",
    "conduit_cover",
    "ground",
    "gallery_full",
    "gallery_spill",
    "gallery_drain",
    "air",
)


class DesignBasis(Model):
    """A design basis file. What a plant's file states about limits and ranges goes before it."""

    format: Literal[1] = 1
    name: Name
    description: Text = ""
    based_on: Literal["basic", "standard"] | None = None
    """A shipped basis, whose cases are kept and whose values fill what this one leaves out."""
    limits: Limits = Limits()
    clauses: dict[str, Name] = Field(default_factory=dict)
    """Your own clause for each requirement, by its key under `limits`. The compliance table cites it."""
    uncertainty: Uncertainty = Uncertainty()
    reservoirs: Literal["independent", "together"] = "independent"
    """independent: each reservoir may stand at either end of its range. together: all are high, or all are low."""
    creeks: Literal["dry_and_given", "given"] = "dry_and_given"
    """Whether the creeks are run both dry and with their given inflow, or only with that inflow."""
    governor_holds_power: bool = True
    """Each case with a load acceptance is also run with the governor holding the power that was asked for."""
    units_act_alone: bool = True
    """Each event may be made by any of the units, and with `load: any` they may start at unequal loads."""
    load_cases: Annotated[tuple[BasisCase, ...], Field(max_length=60)] = ()
    exceptional_cases: Annotated[tuple[BasisCase, ...], Field(max_length=12)] = ()
    """These cases are run on the recommended design and reported, but need not be passed."""
    size_for_exceptional_cases: bool = False
    """Every design must pass the exceptional cases too. A case that closes a gate then needs that gate in the plant's
    file."""

    @model_validator(mode="after")
    def _clauses_have_subjects(self) -> Self:
        known = (*Limits.model_fields, *UNKEYED, "regulation")
        for key in (key for key in self.clauses if key not in known):
            raise KeyProblem("clauses", f"{key} is no requirement; choose from {', '.join(known)}")
        return self

    @model_validator(mode="after")
    def _has_cases(self) -> Self:
        if not (self.based_on or any(not case.only_with for case in self.load_cases)):
            raise KeyProblem("load_cases", "needs a case that every plant runs; give one, or `based_on: standard`")
        return self
