"""The elements of a waterway. An element's first key gives its kind and its name."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from atlas.constants import ASSUMED_EFFICIENCY, BEST_EFFICIENCY, GRAVITY, WATER_VISCOSITY
from atlas.plant.base import Area, KeyProblem, Length, Level, Model, Name, Positive, Seconds
from atlas.plant.characteristics import Characteristic, Suter
from atlas.plant.losses import LocalLoss
from atlas.plant.tanks import AirCushion, GateSlot, Tank, section_height

WAVE_SPEED = 1200  # m/s, where none is given
LEAST_ROCK = 3.0  # m; with less over its crown, a conduit is a pipe at the surface
RADII = {"d_shaped": 0.265, "horseshoe": 0.2787}  # the hydraulic radius over √A
# The sections that a diameter describes, with their area over its square. The horseshoe is the standard one.
AREAS = {"circular": math.pi / 4, "horseshoe": 0.8293}
# The moment of inertia J, in kg·m², for one of each key. GD² is four times J.
INERTIAS = {"inertia_kg_m2": 1.0, "gd2_t_m2": 250.0, "wr2_lb_ft2": 0.45359237 * 0.3048**2}
STARTING_TIMES = (0.2, 100)  # s; the least and the greatest
Discharge = Annotated[float, Field(ge=1e-8, le=20_000)]
Darcy = Annotated[float, Field(ge=0, le=0.5)]
Strickler = Annotated[float, Field(ge=10, le=150)]
Manning = Annotated[float, Field(ge=0.006, le=0.1)]
Roughness = Annotated[float, Field(ge=0, le=2000)]
FRICTIONS = ("darcy", "strickler", "manning_n", "roughness_mm")
Opening = Annotated[float, Field(ge=0, le=1)]
ValleySlope = Annotated[float, Field(ge=0, le=60)]
GroundProfile = Annotated[tuple[tuple[Annotated[float, Field(ge=0)], Level], ...], Field(min_length=2, max_length=2000)]


class Named(Model):
    """An element of a waterway. The key that gives its kind holds its name, as in `conduit: headrace`."""

    @property
    def kind(self) -> str:
        return KIND_OF[type(self)]

    @property
    def name(self) -> str:
        return str(getattr(self, self.kind))


class Reservoir(Named, LocalLoss):
    """The headwater or the tailwater. A local loss here is that of the intake or the outlet."""

    reservoir: Name
    level_m: Level | None = None
    """A constant level. Give this, or highest_m and lowest_m."""
    highest_m: Level | None = None
    """The maximum reservoir level."""
    lowest_m: Level | None = None
    """The minimum reservoir level."""

    @model_validator(mode="after")
    def _levels(self) -> Self:
        self.needs("lowest_m", "highest_m")
        self.one_of("level_m", "highest_m")
        self.needs("highest_m", "lowest_m")
        if self.level("lowest") > self.level("highest"):
            raise KeyProblem("lowest_m", "lies above highest_m; swap them")
        return self

    def level(self, which: str) -> float:
        """The "highest" or the "lowest" level, in m a.s.l."""
        level = self.highest_m if which == "highest" else self.lowest_m
        return (self.level_m or 0.0) if level is None else level


class Conduit(Named, LocalLoss):
    """A tunnel, a shaft or a pipe, of one section and one slope."""

    conduit: Name
    length_m: Length
    """The length along the conduit, not in plan."""
    diameter_m: Annotated[float, Field(ge=0.002, le=40)] | None = None
    area_m2: Annotated[float, Field(ge=3e-6, le=2000)] | None = None
    shape: Literal["circular", "d_shaped", "horseshoe", "rectangular"] = "circular"
    """A D-shaped section has a hydraulic radius of 0.265·√A and a height of 1.06·√A; a horseshoe 0.279 and 1.098."""
    width_m: Annotated[float, Field(ge=0.002, le=100)] | None = None
    """The width of a rectangular section, which is square if this is left out."""
    mixed_flow: bool = False
    """The conduit is vented, and may run part full."""
    darcy: Darcy | tuple[Darcy, Darcy] | None = None
    """Darcy friction factor: one value, or the two ends of the conduit's own range. So are the other friction laws."""
    strickler: Strickler | tuple[Strickler, Strickler] | None = None
    """Strickler number, 1/n, in m^(1/3)/s."""
    manning_n: Manning | tuple[Manning, Manning] | None = None
    """Manning's n, in s/m^(1/3)."""
    roughness_mm: Roughness | tuple[Roughness, Roughness] | None = None
    """Equivalent sand roughness, for Colebrook's equation at full load."""
    invert_m: Level | tuple[Level, Level]
    """The level of the invert: one level, or [start, end]."""
    wave_speed_m_s: Annotated[float, Field(ge=100, le=1500)] = WAVE_SPEED
    design_pressure_m: Annotated[float, Field(gt=0, le=5000)] | None = None
    """The pressure head at the invert that the lining or pipe is designed for. The conduit then needs no rock cover."""
    ground_m: Level | GroundProfile | None = None
    """The ground above the conduit: one level, or points of [metres from its start, level]."""
    valley_slope_deg: ValleySlope | None = None
    """The slope of the valley side, for the rule on rock cover."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("diameter_m", "area_m2")
        self.one_of(*FRICTIONS)
        if self.diameter_m is not None and self.shape not in AREAS:
            raise KeyProblem("diameter_m", "describes a circle or a horseshoe; give area_m2 for any other section")
        if self.width_m is not None and self.shape != "rectangular":
            raise KeyProblem("width_m", "belongs to a rectangular section")
        roughest = max(self.roughness_mm) if isinstance(self.roughness_mm, tuple) else self.roughness_mm
        if roughest is not None and roughest / 1000 > 2 * self.hydraulic_radius:
            raise KeyProblem("roughness_mm", "exceeds half the conduit's diameter")
        drop = abs(self.inverts[0] - self.inverts[1])
        if drop > self.length_m * (1 + 1e-9):
            raise KeyProblem("length_m", f"is shorter than the conduit's drop of {drop:g} m; give the length along it")
        if isinstance(self.ground_m, tuple):
            distances = [distance for distance, _ in self.ground_m]
            if any(b <= a for a, b in pairwise(distances)) or distances[-1] > self.length_m:
                raise KeyProblem("ground_m", f"its distances must rise, within the conduit's {self.length_m:g} m")
        return self

    @property
    def inverts(self) -> tuple[float, float]:
        return self.invert_m if isinstance(self.invert_m, tuple) else (self.invert_m, self.invert_m)

    @property
    def ground(self) -> tuple[tuple[float, float], ...]:
        """The ground as points of (distance, level), in m.

        The first and the last level continue to the conduit's ends.
        """
        ground = self.ground_m
        return () if ground is None else ground if isinstance(ground, tuple) else ((0, ground), (self.length_m, ground))

    @property
    def crowns(self) -> tuple[float, float]:
        return self.inverts[0] + self.height, self.inverts[1] + self.height

    @property
    def area(self) -> float:
        return self.area_m2 or AREAS[self.shape] * (self.diameter_m or 0.0) ** 2

    @property
    def height(self) -> float:
        return self.area / self.width_m if self.width_m else section_height(self.shape, self.area)

    @property
    def hydraulic_radius(self) -> float:
        if self.shape == "rectangular":
            return self.area / (2 * (self.height + self.area / self.height))
        return self.height / 4 if self.shape == "circular" else RADII[self.shape] * math.sqrt(self.area)

    @property
    def plan_length(self) -> float:
        return math.sqrt(max(self.length_m**2 - (self.inverts[0] - self.inverts[1]) ** 2, 0.0))

    @property
    def friction_law(self) -> str:
        return next(key for key in reversed(FRICTIONS) if getattr(self, key) is not None)

    @property
    def has_friction_range(self) -> bool:
        return isinstance(getattr(self, self.friction_law), tuple)

    @property
    def design_friction(self) -> float:
        """The friction in the terms of its law: the value given, or the middle of the range."""
        given = getattr(self, self.friction_law)
        return float(sum(given) / 2 if isinstance(given, tuple) else given)

    def darcy_factor(self, discharge: float) -> float:
        """The Darcy friction factor at a discharge in m³/s, whichever law the file uses."""
        return self._darcy_factor(self.design_friction, discharge)

    def darcy_range(self, discharge: float) -> tuple[float, float] | None:
        """The least and the greatest Darcy factor; None unless the conduit has a range of its own."""
        if not self.has_friction_range:
            return None
        least, greatest = sorted(self._darcy_factor(end, discharge) for end in getattr(self, self.friction_law))
        return least, greatest

    def _darcy_factor(self, value: float, discharge: float) -> float:
        if self.friction_law == "darcy":
            return value
        if self.roughness_mm is not None:
            diameter = 4 * self.hydraulic_radius
            reynolds = max(discharge / self.area * diameter / WATER_VISCOSITY, 4000)
            root = 8.0  # 1/√f; Colebrook's equation contracts fast
            for _ in range(20):
                root = -2 * math.log10(2.51 * root / reynolds + value / 1000 / (3.71 * diameter))
            return root**-2
        strickler = 1 / value if self.manning_n else value
        return float(8 * GRAVITY / (strickler**2 * self.hydraulic_radius ** (1 / 3)))

    def friction_loss(self, discharge: float) -> float:
        """The loss k of wall friction, in s²/m⁵: f·L/(2g·D·A²), with the hydraulic diameter D."""
        return self.darcy_factor(discharge) * self.length_m / (8 * GRAVITY * self.hydraulic_radius * self.area**2)


class TankSite(Named):
    """A place on the waterway where a surge tank stands, or may be built."""

    tank_site: Name
    ground_level_m: Level | None = None
    """The ground above the site. It limits the top of an open tank, and gives an air cushion its rock cover."""
    valley_slope_deg: ValleySlope | None = None
    tower: bool | None = None
    """Whether an open tank may rise above the ground. If left out, only on a pipe that lies at the surface."""
    gate_slot: GateSlot | None = None
    """The shaft of a gate. Its water surface adds to whichever open tank stands here, given or sized."""
    existing: Tank | None = None
    """The tank at this site, if its dimensions are given."""
    proposed: bool = False
    """The tank under `existing` is still to be built, so its excavation and cost count in the ranking."""
    study: bool | None = None
    """Whether the variants are sized for this site. If no site says true, they go to the headrace sites, if any."""

    @model_validator(mode="after")
    def _slot_is_open(self) -> Self:
        if self.gate_slot and isinstance(self.existing, AirCushion):
            raise KeyProblem("gate_slot", "is open to the air, so it cannot stand at an air cushion; remove it")
        return self

    def with_tank(self, tank: Tank) -> Self:
        """The site with this tank. An air cushion also replaces the gate slot, which would overflow under its
        pressure.
        """
        return self.changed(
            existing=tank, **{"gate_slot": None} if self.gate_slot and isinstance(tank, AirCushion) else {}
        )

    def is_on_surface_pipe(self, crown: float) -> bool:
        return self.ground_level_m is not None and self.ground_level_m < crown + LEAST_ROCK

    def may_tower(self, crown: float) -> bool:
        return self.is_on_surface_pipe(crown) if self.tower is None else self.tower


class AirValve(Model):
    """A valve or a vent that lets air into the conduit when the pressure falls below atmospheric."""

    inflow_area_m2: Annotated[float, Field(gt=0, le=1000)]
    """The effective area for air that enters: the opening times its discharge coefficient."""
    outflow_area_m2: Annotated[float, Field(ge=0, le=1000)] | None = None
    """The effective area for air that leaves; the same if left out, as in an open vent."""


class Junction(Named):
    """A point where lines meet: every line that names it is joined there."""

    junction: Name
    air_valve: AirValve | None = None


class Gate(Named, LocalLoss):
    """A gate or a valve in the waterway, with its local loss."""

    gate: Name
    open: bool = True
    stroke_time_s: Seconds | None = None
    """The time from open to shut, or back, at an even pace. A load case can move the gate only if this is given."""
    area_m2: Area | None = None
    """The effective area of the open gate; the area of the conduit beside it if left out."""
    check_valve: bool = False
    """The gate passes water in the direction of its line only, and shuts at once when the flow turns."""

    @model_validator(mode="after")
    def _moves_one_way(self) -> Self:
        if self.check_valve and (self.stroke_time_s is not None or not self.open):
            raise KeyProblem("check_valve", "moves by itself; leave out `open` and stroke_time_s")
        return self


class Creek(Named):
    """A creek intake: a steady inflow, and an open shaft that takes part in the surges."""

    creek: Name
    inflow_m3s: Annotated[float, Field(ge=0, le=5000)] = 0
    shaft_area_m2: Area
    """The area of the water surface in the shaft."""
    intake_level_m: Level
    """The level at which the shaft spills."""


class Governor(Model):
    """The settings of a unit's speed governor."""

    gain: Annotated[float, Field(gt=0, le=50)] | None = None
    """Proportional gain. If it and integral_time_s are left out, both are tuned for each variant."""
    integral_time_s: Annotated[float, Field(ge=0.1, le=1000)] | None = None
    derivative_time_s: Annotated[float, Field(ge=0, le=10)] = 0
    droop: Annotated[float, Field(ge=0, le=0.2)] | None = None
    """Permanent droop on the grid, as a fraction."""
    servo_lag_s: Annotated[float, Field(ge=0, le=5)] | None = None
    control: Literal["power", "opening"] = "power"
    """What the governor holds on the grid after a load acceptance."""
    max_opening: Annotated[float, Field(ge=1, le=1.5)] = 1.15
    """The greatest opening, as a share of that at full load."""

    @model_validator(mode="after")
    def _both_gains(self) -> Self:
        self.needs("gain", "integral_time_s")
        self.needs("integral_time_s", "gain")
        return self


class Runner(Model):
    """The radii of a Francis runner, which set how its flow depends on its speed."""

    inlet_radius_m: Annotated[float, Field(gt=0, le=10)]
    outlet_radius_m: Annotated[float, Field(gt=0, le=10)]


class Pump(Model):
    """The unit's pumping mode."""

    discharge_m3s: Discharge
    start_time_s: Seconds = 30
    stop_time_s: Seconds = 30
    trip_closing_time_s: Seconds | None = None
    """How long the valve takes to shut after a power failure; the unit's closing time if left out."""
    suter: Suter | None = None
    """Suter's curves, as rows of [x in radians, WH, WB], with x = π + atan2(q, ω) per unit of pumping."""


class Diversion(Model):
    """A bypass valve or a dump load, which takes power off the generator while the flow changes slowly."""

    device: Literal["bypass_valve", "dump_load"]
    stroke_time_s: Annotated[float, Field(gt=0, le=60)] = 2
    standing_share: Annotated[float, Field(ge=0, le=0.15)] = 0.1
    """The share of full load that is diverted all the time on an island, to meet a rise in load."""


class Unit(Named):
    """A turbine with its generator, or a valve in its place."""

    unit: Name
    type: Literal["francis", "pelton", "kaplan", "pump_turbine", "valve"]
    discharge_m3s: Discharge
    """The discharge at full load, at whichever reservoir level is run."""
    elevation_m: Level
    """The level of the turbine's centre, from which the static pressure head is measured."""
    closing_time_s: Seconds | None = None
    """The opening falls linearly from full load to shut in this time."""
    closing_law: Annotated[tuple[tuple[Seconds, Opening], ...], Field(min_length=2, max_length=500)] | None = None
    """Points of [seconds, opening], from [0, 1] to an opening of 0."""
    opening_time_s: Seconds | None = None
    """The opening rises linearly from shut to full load in this time; the closing time if left out."""
    power_mw: Positive | None = None
    """The power at full load. If left out, the efficiency is taken as 0.92."""
    speed_rpm: Annotated[float, Field(ge=10, le=6000)] | None = None
    starting_time_s: Annotated[float, Field(ge=STARTING_TIMES[0], le=STARTING_TIMES[1])] | None = None
    """Mechanical starting time Ta."""
    inertia_kg_m2: Positive | None = None
    """The moment of inertia J of all rotating parts, in place of starting_time_s. It needs speed_rpm."""
    gd2_t_m2: Positive | None = None
    """The inertia as GD² = 4·J, in place of starting_time_s. It needs speed_rpm."""
    wr2_lb_ft2: Positive | None = None
    """The inertia as WR², in place of starting_time_s. It needs speed_rpm."""
    efficiency_slope: Annotated[float, Field(ge=0.3, le=1.5)] = 1
    """Svee's E = 1 + (Q/η)·dη/dQ at full load: 1 at best efficiency, less at overload."""
    runner: Runner | None = None
    characteristic: Characteristic | None = None
    """The maker's hill chart or four-quadrant curves, in place of the generic model."""
    governor: Governor = Governor()
    deflector_time_s: Seconds | None = None
    """Pelton only: how long the deflectors take to cut the jets after a trip."""
    pump: Pump | None = None
    diversion: Diversion | None = None

    @model_validator(mode="after")
    def _closes(self) -> Self:
        self.one_of("closing_time_s", "closing_law")
        law = self.closure
        if law[0] != (0, 1) or law[-1][1] != 0 or any(b[0] < a[0] or b[1] > a[1] for a, b in pairwise(law)):
            raise KeyProblem("closing_law", "must run from [0, 1] to an opening of 0, with rising times")
        if self.deflector_time_s is not None and self.type != "pelton":
            raise KeyProblem("deflector_time_s", "belongs to a Pelton unit")
        self.one_of("starting_time_s", *INERTIAS, required=False)
        for key in ("characteristic", *INERTIAS):
            self.needs(key, "speed_rpm")
        if self.characteristic and self.type == "valve":
            raise KeyProblem("characteristic", "belongs to a turbine")
        return self

    def changed(self, **values: Any) -> Self:
        """A copy with other values. A new starting time replaces an inertia that was given."""
        replaced = {self.inertia_key: None} if self.inertia_key and "starting_time_s" in values else {}
        return super().changed(**replaced | values)

    @property
    def inertia_key(self) -> str | None:
        return next((key for key in INERTIAS if getattr(self, key) is not None), None)

    def full_power(self, hydraulic_mw: float) -> float:
        """The power at full load, in MW: as given, unless that is left out or is more than the water can give."""
        is_possible = self.power_mw and self.power_mw <= BEST_EFFICIENCY * hydraulic_mw
        return self.power_mw if self.power_mw and is_possible else ASSUMED_EFFICIENCY * hydraulic_mw

    def starting_time(self, power_mw: float) -> float | None:
        """Ta in s, as given or as J·ω²/P; None if the file gives neither."""
        if (key := self.inertia_key) is None or self.speed_rpm is None:
            return self.starting_time_s
        return float(INERTIAS[key] * getattr(self, key) * (self.speed_rpm * math.pi / 30) ** 2 / (1e6 * power_mw))

    @property
    def closure(self) -> tuple[tuple[float, float], ...]:
        """The closing law as points of (seconds, opening), also where the file gives only a closing time."""
        return self.closing_law or ((0.0, 1.0), (self.closing_time_s or 0.0, 0.0))

    @property
    def closing_time(self) -> float:
        return self.closure[-1][0]

    @property
    def opening_time(self) -> float:
        return self.closing_time if self.opening_time_s is None else self.opening_time_s


KIND_OF: dict[type, str] = {
    Reservoir: "reservoir",
    Conduit: "conduit",
    TankSite: "tank_site",
    Unit: "unit",
    Junction: "junction",
    Gate: "gate",
    Creek: "creek",
}


def _kind(element: Any) -> str | None:
    if isinstance(element, dict):
        return next((key for key in element if key in KIND_OF.values()), None)
    return KIND_OF.get(type(element))


Element = Annotated[
    Annotated[Reservoir, Tag("reservoir")]
    | Annotated[Conduit, Tag("conduit")]
    | Annotated[TankSite, Tag("tank_site")]
    | Annotated[Unit, Tag("unit")]
    | Annotated[Junction, Tag("junction")]
    | Annotated[Gate, Tag("gate")]
    | Annotated[Creek, Tag("creek")],
    Discriminator(_kind),
]
