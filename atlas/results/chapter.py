"""One plant's variants, their ranking, and the studies of the recommended one."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from atlas.plant.model import Plant, Prices
from atlas.results.checks import Check
from atlas.results.excavation import to_excavate
from atlas.results.machines import ExceptionalCase
from atlas.results.studies.as_built import AsBuiltStudy
from atlas.results.studies.operation import Duty, ReloadChart
from atlas.results.studies.optimum import Optimum
from atlas.results.studies.remedies import RemedyStudy
from atlas.results.studies.retrofit import RetrofitStudy
from atlas.results.variant import VariantResult

TAILRACE = "tailrace-"  # before a variant's name, for its design at the tailrace
PAIRED = "+"  # between the headrace's variant and the tailrace's, in the id of a pair
DOUBT = 0.15  # of one design's cost: what 10 % on a rate or an input, and the optimisation tolerance, may move it by
CONTENDERS = 3  # the leading variants, whose data sheets follow the decision page


class Curve(NamedTuple):
    """The sensitivity of a design's figures to one input, with all else as sized."""

    name: str
    label: str
    unit: str
    values: list[float]
    nominal: float
    outputs: dict[str, list[float | None]]  # by a field of Figures
    passes: list[bool]
    compared: tuple[float, float] | None  # the two values that the tornado chart compares; both are in `values`
    limits: tuple[float | None, float | None] = (None, None)  # where it begins to fail, below and above


class Risk(NamedTuple):
    """The chance that a design breaks one limit, over the samples of the uncertain inputs."""

    check: Check
    title: str
    chance: float
    interval: tuple[float, float]  # the 95 % confidence interval of that chance
    worst_margin: float | None
    unit: str
    drivers: list[tuple[str, float]]  # each input's share of the margin's variance, the largest first


class UncertaintyStudy(NamedTuple):
    samples: int
    ranges: dict[str, tuple[float, float]]  # by the input's label
    risks: dict[str, list[Risk]]  # by variant; the first is that of breaking any limit


class BreakEven(NamedTuple):
    """The price at which another variant would be recommended."""

    rate: str  # what the price is for
    factor: float  # on the present price
    price: float  # 0 if the prices do not state that rate
    unit: str  # the unit that the price is for
    winner: str


class Pair(NamedTuple):
    """A headrace variant with a tailrace variant, as estimated from each with the other side unchanged."""

    id: str  # of its result, if it is sized
    headrace: str
    tailrace: str
    more: float  # cost or excavation, over that with a simple shaft in the tailrace
    keeps_regulation: bool = True  # as far as the tailrace tank is concerned


@dataclass(frozen=True)
class Chapter:
    """All that was found for one plant. The report makes its pages from this alone."""

    id: str  # the file's stem
    plant: Plant
    source_hash: str  # SHA-256 of the file
    results: list[VariantResult]  # in the variants' order
    ranking: list[str]  # the variants that pass and then the conditional ones, the best of each first
    ranked_by: Literal["excavation", "cost"]
    recommended: str | None
    sheets: list[str]  # the variants that get a data sheet; the contenders first
    prices: Prices
    assumptions: list[str]
    farthest_tank_m: float | None  # from the unit, by the criteria on water inertia
    sensitivity_of: str | None = None
    sensitivity: list[Curve] = field(default_factory=list)
    uncertainty: UncertaintyStudy | None = None
    retrofit: RetrofitStudy | None = None
    input_warnings: list[str] = field(default_factory=list)  # what is implausible in the plant's file
    rivals: list[str] = field(default_factory=list)  # that 10 % on a rate or an input could put first
    repeats: dict[str, str] = field(default_factory=dict)  # variants that came out as a simpler one, and which
    exceptional: list[ExceptionalCase] = field(default_factory=list)  # for the recommended design
    remedies: list[str] = field(default_factory=list)  # where the recommendation fails the regulation criteria
    tailrace: "Chapter | None" = None  # the tailrace's variants, each with the recommended type in the headrace
    optimum: Optimum | None = None
    duties: list[Duty] = field(default_factory=list)  # the operating rules, held against the recommended design
    reloading: ReloadChart | None = None  # for the tanks that exist
    remedy_study: RemedyStudy | None = None  # for a given tank that fails
    break_even: list[BreakEven] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    as_built: AsBuiltStudy | None = None

    @property
    def remedied(self) -> VariantResult | None:
        """The given tank that fails, where its remedy is the recommendation."""
        has_remedy = self.recommended is None and self.remedy_study and self.remedy_study.chosen
        return next((result for result in self.results if has_remedy and result.needs_remedy), None)

    def ranking_by(self, measure: str) -> list[str]:
        """The ids in the order of "cost" or "excavation", without the variants that repeat another."""

        def amount(result: VariantResult) -> float:
            return result.cost.total if measure == "cost" and result.cost else to_excavate(result)

        ranked = (self.result(name) for name in self.ranking if name not in self.repeats)
        return [result.id for result in sorted(ranked, key=lambda result: (not result.feasible, amount(result)))]

    def result(self, variant: str) -> VariantResult:
        return next(result for result in self.results if result.id == variant)
