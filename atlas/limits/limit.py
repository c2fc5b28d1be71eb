"""The base class of the limits: a limit's name and source, how it reads a run, and what change would meet it."""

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
    """One limit on one part of a plant, such as the freeboard of a tank.

    A subclass that sets `kind` registers itself. The sizing, the verification, the stress test and the report then use
    it. It must define `applied` and `read`.
    """

    kind: ClassVar[str]  # its name in results.json
    title: ClassVar[str]  # its name on the pages, such as "Design pressure"
    quantity: ClassVar[str]  # the name of what `read` gives, such as "Maximum head"
    unit: ClassVar[str]  # of that quantity
    is_upper: ClassVar[bool] = False  # whether the limit is a maximum; else it is a minimum
    source: ClassVar[str] = OUR_RULE  # the rule's author or standard
    remedy: ClassVar[str]  # completes the sentence "… needs"; {} stands for the shortfall
    key: ClassVar[str] = ""  # its key under `limits` in a plant file, if it has one
    change: ClassVar[Change | None] = None  # the change of the plant that would meet it, for a condition
    on_tank: ClassVar[bool] = True  # whether its subject is a tank, so that it varies with the tank's size
    feels_waves: ClassVar[bool] = False  # whether the water hammer affects it
    # Whether it applies to the runs with more than the full discharge, and only to them.
    in_reserve: ClassVar[bool] = False
    needs_series: ClassVar[bool] = False  # whether `read` needs a time series, and not only the extremes
    needs_run: ClassVar[bool] = True  # false if it follows from the geometry alone
    counts_from: ClassVar[str] = ""  # another kind, whose worst value on the same subject replaces `limit`

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    def __init__(self, model: Hydraulics, subject: str, limit: float, headrace: bool = True) -> None:
        """`subject` names the tank, unit or conduit, `limit` is the bound in `unit`, and `headrace` tells the side."""
        self.model, self.subject, self.limit, self.headrace = model, subject, limit, headrace
        self.check = Check(self.kind, subject)

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        """One instance for each part of the plant that this kind of limit applies to."""
        raise NotImplementedError

    @classmethod
    def replaced(cls, model: Hydraulics) -> Iterator[str]:
        """For the table of limits: what holds instead, where the design basis asks for this limit but it does not
        apply.
        """
        return iter(())

    @property
    def rule(self) -> str:
        """The requirement in words, for the table of limits."""
        return f"{'At most' if self.is_upper else 'At least'} {self.limit:.3g} {self.unit}".strip()

    def read(self, runs: Runs) -> Values:
        """The value that is held against the limit: a number for one run, or an array for a batch."""
        raise NotImplementedError

    def margin(self, runs: Runs) -> Values:
        """The distance to the limit, in its unit; negative if the limit is broken."""
        return self.limit - self.read(runs) if self.is_upper else self.read(runs) - self.limit

    @property
    def is_the_tanks(self) -> bool:
        """Whether this is one of the tank's own limits, which the tank is sized for first.

        The others are the plant's limits, on which a tank has little influence.
        """
        return self.on_tank or not self.feels_waves

    def margin_without_hammer(self, runs: Runs) -> Values:
        """The margin in the mass oscillation alone. It is asked only of the tank's own limits."""
        return self.margin(runs)

    @property
    def is_stated(self) -> bool:
        """Whether the plant's own file states this limit."""
        return self.key in self.model.plant.limits.model_fields_set

    @property
    def margin_unit(self) -> str:
        return self.unit.partition(" ")[0]

    @property
    def tolerance(self) -> float:
        """By how much the search for the worst run may miss the worst value, in the limit's unit."""
        if self.margin_unit != "m":
            return 0.01 * abs(self.limit)
        return max(HEAD_TOLERANCE * self.model.static_head * self.feels_waves, LEVEL_TOLERANCE)

    @property
    def scale(self) -> float:
        """An ample margin, in the limit's unit. The sizing divides by it, to weigh one limit against another."""
        return max(10 * self.tolerance, 5.0) if self.margin_unit == "m" else 50 * self.tolerance

    def reading(self, margin: float) -> CheckResult:
        """The value and the bound that belong to a margin."""
        return CheckResult(self.check, self.limit + (-margin if self.is_upper else margin), self.limit, self.is_upper)

    def impossibility(self, outcome: Outcome) -> str:
        """The impossible state, such as "drains", that makes a run's value no result; empty if there is none."""
        return ""


def least(values: Any) -> Values:
    """The minimum of several values, run by run."""
    return np.minimum.reduce(list(values))


def greatest(values: Any) -> Values:
    """The maximum of several values, run by run."""
    return np.maximum.reduce(list(values))


def named(check: Check) -> str:
    """A check's title and subject, for the log."""
    title = KINDS[check.kind].title if check.kind in KINDS else check.kind
    return f"{title} ({check.subject})" if check.subject else title
