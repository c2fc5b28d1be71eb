"""A limit: what it is called, where it comes from, how a run is read against it, and what would meet it."""

from collections.abc import Iterator
from typing import Any, ClassVar, Literal, Self

import numpy as np

from atlas.engine.batch.extremes import Extremes
from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.limits.outcome import Outcome
from atlas.results.checks import Check, CheckResult

Runs = Transient | Extremes  # one run of the general loop, or a batch
Values = Any  # a number, or one for each run of a batch
Change = Literal["deeper conduit", "deeper site", "higher top", "design pressure", "lining", "heavier rotor"]
LEVEL_TOLERANCE, HEAD_TOLERANCE = 0.1, 0.005  # m, and a share of the static head
OUR_RULE = "Our rule of thumb"
KINDS: dict[str, type["Limit"]] = {}


class Limit:
    """A subclass that names its `kind` is applied, searched for, stressed and reported without more ado."""

    kind: ClassVar[str]  # its name in results.json
    title: ClassVar[str]
    quantity: ClassVar[str]
    unit: ClassVar[str]
    is_upper: ClassVar[bool] = False
    source: ClassVar[str] = OUR_RULE
    remedy: ClassVar[str]  # follows "needs"; {} stands for the shortfall
    key: ClassVar[str] = ""  # under `limits` in a file
    change: ClassVar[Change | None] = None  # of the plant, that would meet it
    on_tank: ClassVar[bool] = True  # it is part of a tank, and differs from one size of that to the next
    feels_waves: ClassVar[bool] = False  # the water hammer bears on it
    in_reserve: ClassVar[bool] = False  # it holds for the runs with more than the full discharge, and only for them
    needs_series: ClassVar[bool] = False
    needs_run: ClassVar[bool] = True
    counts_from: ClassVar[str] = ""  # a kind whose worst value on the same subject takes the place of `limit`

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    def __init__(self, model: Hydraulics, subject: str, limit: float, headrace: bool = True) -> None:
        self.model, self.subject, self.limit, self.headrace = model, subject, limit, headrace
        self.check = Check(self.kind, subject)

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        """One for each part of the plant that it bears on."""
        raise NotImplementedError

    @classmethod
    def replaced(cls, model: Hydraulics) -> Iterator[str]:
        """Where the design basis asks for it and it is not applied: what holds there instead."""
        return iter(())

    @property
    def rule(self) -> str:
        """What it asks for, as the table of limits says it."""
        return f"{'At most' if self.is_upper else 'At least'} {self.limit:.3g} {self.unit}".strip()

    def read(self, runs: Runs) -> Values:
        raise NotImplementedError

    def margin(self, runs: Runs) -> Values:
        return self.limit - self.read(runs) if self.is_upper else self.read(runs) - self.limit

    @property
    def is_the_tanks(self) -> bool:
        """Whether a tank is sized for it in the first place. A tank has little hold on the others."""
        return self.on_tank or not self.feels_waves

    def margin_without_hammer(self, runs: Runs) -> Values:
        """In the mass oscillation alone, if it `is_the_tanks`."""
        return self.margin(runs)

    @property
    def is_stated(self) -> bool:
        """Whether the plant's own file asks for it."""
        return self.key in self.model.plant.limits.model_fields_set

    @property
    def margin_unit(self) -> str:
        return self.unit.partition(" ")[0]

    @property
    def tolerance(self) -> float:
        """What a search may fall short of the worst value by, in its unit."""
        if self.margin_unit != "m":
            return 0.01 * abs(self.limit)
        return max(HEAD_TOLERANCE * self.model.static_head * self.feels_waves, LEVEL_TOLERANCE)

    @property
    def scale(self) -> float:
        """An ample margin, in its unit. It lets a search weigh one limit against another."""
        return max(10 * self.tolerance, 5.0) if self.margin_unit == "m" else 50 * self.tolerance

    def reading(self, margin: float) -> CheckResult:
        return CheckResult(self.check, self.limit + (-margin if self.is_upper else margin), self.limit, self.is_upper)

    def impossibility(self, outcome: Outcome) -> str:
        """Why a run's value is no result; empty if it is one."""
        return ""


def least(values: Any) -> Values:
    return np.minimum.reduce(list(values))


def greatest(values: Any) -> Values:
    return np.maximum.reduce(list(values))


def named(check: Check) -> str:
    """For the log."""
    title = KINDS[check.kind].title if check.kind in KINDS else check.kind
    return f"{title} ({check.subject})" if check.subject else title
