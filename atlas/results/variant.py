"""What a study hands to the report. Levels and heads are in metres above sea level.

A value is None where it would be an impossible state, or does not apply; the text beside it says why.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from atlas.plant.elements import TankSite
from atlas.plant.model import Plant
from atlas.plant.variant import EXISTING, Variant
from atlas.results.chambers import ChamberStudy
from atlas.results.checks import AppliedLimit, Cell, Check, CheckRow
from atlas.results.conditions import Condition, LimitCost
from atlas.results.machines import CharacteristicPath
from atlas.results.regulation import Regulation
from atlas.results.reserves import FcrScreening
from atlas.results.runs import Case, CriticalRun
from atlas.results.stress import Stress
from atlas.results.throttles import Duty, Opening
from atlas.results.traces import Trace
from atlas.tanks.built import BuiltTank
from atlas.tanks.kind import Detail
from atlas.tanks.works import Place, Works


class DimensionRow(NamedTuple):
    """One sized dimension of a tank, with what governs it."""

    site: str
    name: str  # its key for pinning
    label: str
    value: float
    unit: str
    governed_by: str  # a check, a rule of buildability, or a bound
    run: str
    margin: float | None  # left on that check
    margin_unit: str
    greatest: float | None = None  # that an alternative to a tank may take


class DrawnSizes(NamedTuple):
    """A tank in the terms of a drawing."""

    shaft_diameter_m: float | None = None  # None for a cavern or a funnel
    shaft_count: int | None = None
    throttle_diameter_m: float | None = None  # of its throat
    throttle_area_m2: float | None = None
    throttle_inflow_s2_m5: float | None = None
    throttle_outflow_s2_m5: float | None = None
    inflow_discharge_coefficient: float | None = None
    outflow_discharge_coefficient: float | None = None


class TankResult(NamedTuple):
    """A tank at its site, with its extreme levels and its works."""

    built: BuiltTank
    studied: bool
    headrace: bool
    ground: float | None
    steady_level: float  # of the water, at full load and the maximum reservoir level
    highest: float | None  # None if it spills
    lowest: float | None  # None if it drains
    upper_limit: float | None  # top less freeboard; None for an air cushion
    lower_limit: float
    opening: Opening | None  # its throttle
    duty: Duty | None
    place: Place
    works: Works

    @property
    def drawn(self) -> DrawnSizes:
        plan = next((each.plan for each in self.works.cavities[:1] if not each.plan.length and each.taper == 1), None)
        span, count = (plan.span, plan.count) if plan else (None, None)
        if not ((throttle := self.built.tank.throttle) and (opening := self.opening)):
            return DrawnSizes(span, count)
        losses = throttle.inflow, throttle.outflow
        inflow, outflow = map(opening.discharge_coefficient, losses)
        return DrawnSizes(span, count, opening.throat_diameter, opening.throat_area, *losses, inflow, outflow)


class ConduitResult(NamedTuple):
    """The envelope of head along a conduit, and how the conduit was meshed."""

    name: str
    highest: np.ndarray  # head, over all runs, at evenly spaced points from start to end
    lowest: np.ndarray  # held at vapour pressure; NaN if every run drains a tank
    steady: tuple[float, float]  # head at both ends
    peak_pressure_m: float  # at the invert
    pressure_class: str
    reaches: int  # 0 if it is rigid
    wave_speed_change: float
    fills: bool = False  # it runs part full at times, and its maximum heads as it fills are no result


class CaseRow(NamedTuple):
    """One load case, over all its loads, switching times and operating conditions."""

    case: Case
    highest: float | None  # in the studied tank; None if it spills, or there is none
    lowest: float | None
    unit_head: float


class StabilitySide(NamedTuple):
    """Areas in m², for smooth tunnels at the least head, or at the highest level where that is worse for a cushion."""

    side: str  # headrace or tailrace
    provided: float  # the least equivalent area over the steady levels
    thoma: float | None
    formulas: dict[str, float | None]  # by name, in the order to print
    used: str  # the formula that sizing obeys
    neutral: float | None  # from the linearised network with the plant's governor
    neutral_ideal: float | None  # with a governor that holds the power exactly
    growth_below: float | None  # simulated ratio of successive amplitudes at 0.9 × neutral
    growth_above: float | None  # and at 1.1 × neutral
    period: float
    least_air_volume: float | None  # by Svee, for an air cushion
    growth_provided: float | None = None  # at `provided` over its safety factor, if `growth_above` exceeds 1


class ThrottleCase(NamedTuple):
    """A sized tank with one strength of throttle, in the comparison of no, medium and strong throttling."""

    name: str  # No, Medium, Strong
    loss: float  # k, both ways
    full_flow_loss_m: float
    orifice_diameter: float | None
    highest: float | None
    lowest: float | None
    hammer_peak: float
    oscillation_peak: float
    shutdown: Trace
    restart: Trace


class ThrottleStudy(NamedTuple):
    rule: str  # how the medium loss was found
    cases: list[ThrottleCase]


class Figures(NamedTuple):
    """The headline figures. The names are those of results.json."""

    tank_volume_m3: float | None = None
    waterway_volume_m3: float | None = None
    max_level_m: float | None = None  # over all cases and operating conditions
    min_level_m: float | None = None
    max_turbine_head_m: float | None = None
    hammer_peak_m: float | None = None  # the nominal shutdown: highest head up to 1 s after closure
    oscillation_peak_m: float | None = None  # the same run: the tank's head at the top of the upsurge
    water_inertia_time_s: float | None = None
    thoma_area_m2: float | None = None  # without its factor
    crossover_hz: float | None = None
    gain_margin_db: float | None = None
    phase_margin_deg: float | None = None
    power_overshoot_mw: float | None = None  # the step response: above the set point
    pressure_undershoot_m: float | None = None  # the same run: below the steady head at full power
    overspeed_percent: float | None = None  # in a load rejection
    greatest_span_m: float | None = None  # of an opening in rock


class BillRow(NamedTuple):
    """One line of the bill of quantities. `cost` is `amount` times `rate`, in the currency of the prices."""

    site: str  # empty for what belongs to no tank
    item: str
    size: str
    amount: float
    unit: str
    rate: float
    cost: float
    group: str  # as Cost.parts sums it: Waterway, Excavation, Support, Concrete, Steel, Throttle and so on
    priced_as: str = ""  # shaft, chamber, tunnel, support, concrete, steel, throttle, compressor or energy


class Cost(NamedTuple):
    """A design's bill of quantities, and its sums in the currency of the prices."""

    rows: list[BillRow]
    unpriced: str
    added: float  # to the cost of the plant's own waterway
    own: float  # of the studied tank or the alternative, and of the change in route; its error scales with this
    per_annual_kwh: float  # of what is added
    route: dict[str, float] = {}  # noqa: RUF012  # the change in the waterway's cost, by what it is priced as

    def at(self, site: str) -> float:
        return sum(row.cost for row in self.rows if row.site == site)

    @property
    def excavation(self) -> float:
        """Of the tanks with their roofs, connections, adits and vents, in m³."""
        return sum(row.amount for row in self.rows if row.group == "Excavation")

    @property
    def total(self) -> float:
        return sum(row.cost for row in self.rows)

    @property
    def parts(self) -> dict[str, float]:
        groups = dict.fromkeys(row.group for row in self.rows)
        return {group: sum(row.cost for row in self.rows if row.group == group) for group in groups}


class Grid(NamedTuple):
    """The mesh of the verification, and how much the results depend on it. Times are in s, and changes in m."""

    time_step: float
    nodes: int
    runs: int
    level_change: float  # the most that halving the step moves a governing level
    head_change: float  # and a governing head


@dataclass(frozen=True)
class VariantResult:
    """All that was found for one variant of one plant: its design, its verdict, and its data sheet."""

    id: str  # the variant file's stem, or "existing"
    variant: Variant
    feasible: bool  # it passes as the plant's file stands
    reason: str | None  # why not, and what would change it
    design: Plant | None = None  # with the sized tanks as existing; None if nothing could be tried
    on_own_route: bool = False
    figures: Figures = field(default_factory=Figures)
    dimensions: list[DimensionRow] = field(default_factory=list)
    details: tuple[Detail, ...] = ()
    tanks: list[TankResult] = field(default_factory=list)  # the studied ones first
    checks: list[CheckRow] = field(default_factory=list)
    matrix: dict[str, dict[Check, Cell]] = field(default_factory=dict)  # by the case's title
    findings: list[CheckRow] = field(default_factory=list)  # the limits that no tank can meet on this route
    conduits: list[ConduitResult] = field(default_factory=list)
    # "shutdown" (nominal), "highest-level", "lowest-level", "highest-head", "step-response", "load-rejection",
    # and for a second tank "highest-level-2" and "lowest-level-2"
    traces: dict[str, Trace] = field(default_factory=dict)
    design_head: float | None = None
    full_power_mw: float | None = None
    regulation: Regulation | None = None  # None for a valve
    stability: list[StabilitySide] = field(default_factory=list)
    throttle_study: ThrottleStudy | None = None
    chambers: ChamberStudy | None = None
    cost: Cost | None = None
    grid: Grid | None = None
    assumptions: list[str] = field(default_factory=list)  # of this variant alone
    warnings: list[str] = field(default_factory=list)
    critical: tuple[CriticalRun, ...] = ()  # what further studies need to run
    conditions: tuple[Condition, ...] = ()  # under which it passes; `design` includes them
    greatest_overspeed: float | None = None  # as a fraction, over all load cases
    stress: Stress | None = None
    cases: list[CaseRow] = field(default_factory=list)
    characteristic: CharacteristicPath | None = None
    risks: list[str] = field(default_factory=list)  # the warnings that belong on the decision page
    comes_out_as: str = ""  # where its name would mislead, as in "shaft with a lower chamber, without a throttle"
    has_shrunk: bool = False  # it lacks a part of its kind
    limit_costs: tuple[LimitCost, ...] = ()
    limits: list[AppliedLimit] = field(default_factory=list)
    fcr: FcrScreening | None = None
    cost_risks: tuple[str, ...] = ()  # those of `risks` that bear on the cost alone

    @property
    def verdict(self) -> Literal["passes", "conditional", "fails"]:
        return "passes" if self.feasible else "conditional" if self.conditions else "fails"

    @property
    def drawn(self) -> DrawnSizes:
        """The sizes on the drawing of the first studied tank."""
        return next((tank.drawn for tank in self.tanks if tank.studied), DrawnSizes())

    @property
    def asked_name(self) -> str:
        """The variant's name. It is kept for users' own templates."""
        return self.variant.name

    @property
    def remark(self) -> str:
        return f"As sized, this variant is {self.comes_out_as}." if self.comes_out_as else ""

    @property
    def second_tanks(self) -> list[TankResult]:
        """The tanks that are sized along with the studied one, at the other sites."""
        sized = {row.site for row in self.dimensions}
        return [tank for tank in self.tanks if tank.built.site in sized and not tank.studied]

    @property
    def is_sound(self) -> bool:
        """Whether the design keeps every limit, if only under its conditions."""
        return self.verdict != "fails"

    @property
    def can_run(self) -> bool:
        """A design that fails must not be built, and so sells nothing. A tank that exists runs all the same."""
        return self.is_sound or self.is_built

    @property
    def needs_remedy(self) -> bool:
        """Whether this is a tank of the plant's file, and it fails."""
        return self.id == EXISTING and not self.is_sound and any(tank.studied for tank in self.tanks)

    @property
    def lacks_rock_cover(self) -> bool:
        """Whether this is a new air cushion in rock of unknown depth, though the cover decides if one can be built."""
        caverns = (tank for tank in self.tanks if tank.studied and not (tank.built.is_open or tank.built.is_steel))
        return not self.is_built and any(tank.ground is None for tank in caverns)

    @property
    def is_built(self) -> bool:
        """Whether this is a tank that exists, and so takes no excavation."""
        proposed = {site.name for site in self.design.all(TankSite) if site.proposed} if self.design else set()
        return self.id == EXISTING and not any(tank.studied and tank.built.site in proposed for tank in self.tanks)
