"""What the retrofit study hands to the report. Levels and heads are in metres above sea level."""

from typing import NamedTuple

from atlas.results.throttles import Opening
from atlas.results.traces import Trace


class Condition(NamedTuple):
    """One state of the reservoirs and creeks in the retrofit's map of safe output."""

    levels: tuple[tuple[str, float], ...]  # of the headwater reservoirs
    creek_inflow: float  # m³/s

    @property
    def mean_level(self) -> float:
        return sum(level for _, level in self.levels) / len(self.levels)

    @property
    def is_uneven(self) -> bool:
        return len({level for _, level in self.levels}) > 1

    @property
    def label(self) -> str:
        levels = [f"{level:.1f}" for _, level in self.levels]
        return " / ".join(levels) if self.is_uneven else levels[0]


class SweepPoint(NamedTuple):
    """The extremes with one pair of throttle losses."""

    inflow: float  # the loss k of each throttle, s²/m⁵
    outflow: float
    trough: float | None  # the lowest level after the upsurge; None if a tank drains or the solver fails
    peak_head: float | None  # at the units


class Device(NamedTuple):
    """The throttle that is proposed for one tank. Its losses are in s²/m⁵, and its duct's area in m²."""

    site: str
    level: float | None
    inflow: float
    outflow: float
    duct_area: float
    opening: Opening
    angle_deg: float | None  # of a cone


class SafeOutput(NamedTuple):
    """The greatest output from which the retrofit's load cases keep their limits."""

    power_mw: float | None  # None if no load is safe
    load: float | None  # the share of full discharge
    limited_by: str


class MapCell(NamedTuple):
    """The safe output in one condition, without and with the throttles."""

    condition: Condition
    before: SafeOutput
    after: SafeOutput | None  # None if no throttle was chosen

    @property
    def gain_mw(self) -> float | None:
        before, after = self.before.power_mw, self.after.power_mw if self.after else None
        return None if before is None or after is None else after - before


class Appraisal(NamedTuple):
    """The costs of the throttles against the present value of what they earn."""

    currency: str
    costs: dict[str, float]  # for all throttles
    benefit: float  # present value
    internal_rate: float | None

    @property
    def investment(self) -> float:
        return sum(self.costs.values())

    @property
    def net_present_value(self) -> float:
        return self.benefit - self.investment


class BasisVerdict(NamedTuple):
    """The throttled tanks, on the design basis that the existing ones are judged on."""

    reason: str | None  # why they fail
    cases: dict[str, bool]  # by title: whether it keeps every limit
    uncovers_throttle: bool = False  # in some run the level falls below one

    @property
    def caution(self) -> str:
        if not self.uncovers_throttle:
            return ""
        return (
            "In some load cases the level falls below a throttle, and the rising water then strikes the throttle. A "
            "one-dimensional model gives only a rough figure for that impact. A lower throttle was not studied."
        )

    @property
    def failing_cases(self) -> list[str]:
        return [title for title, passes in self.cases.items() if not passes]


class RetrofitStudy(NamedTuple):
    rule: str
    downsurge_case: str
    pressure_case: str
    lowest_allowed: float
    highest_allowed_head: float
    before: SweepPoint
    after: SweepPoint | None
    reason: str | None  # why no throttle was chosen
    sweep: dict[float, list[SweepPoint]]  # by the ratio of outflow loss to inflow loss
    devices: list[Device]
    traces: dict[str, Trace]  # of the downsurge case: "before", and "after"
    map: list[MapCell]
    appraisal: Appraisal | None
    verdict: BasisVerdict | None = None
