"""The limits that a design is checked against, and its margin on each."""

import re
from typing import Literal, NamedTuple

AS_A_CONDITION = "A condition of this design"  # as the source of a limit


class Check(NamedTuple):
    """Names one limit on one part of the plant, such as ("freeboard", "upstream")."""

    kind: str
    subject: str


class AppliedLimit(NamedTuple):
    """A row of the table of limits."""

    title: str
    rule: str  # what it asks for, or what holds in its place
    source: str  # empty if it is not applied


class CheckResult(NamedTuple):
    """The worst value on a limit, and the limit itself, both in the limit's unit."""

    check: Check
    value: float
    limit: float
    is_upper: bool = False

    @property
    def margin(self) -> float:
        return self.limit - self.value if self.is_upper else self.value - self.limit

    @property
    def passes(self) -> bool:
        return self.margin >= -1e-9


Margins = dict[Check, float]


Status = Literal["pass", "fail", "finding"]  # a finding fails whichever tank is built


class CheckRow(NamedTuple):
    """A check as the pages show it. `value` and `margin` are None for an impossible state, which `note` names."""

    check: Check
    title: str  # "Design pressure"
    quantity: str  # "Maximum head"
    unit: str
    is_upper: bool
    value: float | None
    limit: float
    margin: float | None
    status: Status
    run: str  # the case and corner that govern; empty for a check that needs no run
    note: str
    remedy: str = ""  # what would mend it, after "needs"


class Cell(NamedTuple):
    """The worst margin of one check in one load case."""

    margin: float | None
    status: Status


MENDS = {
    "drains": ": needs a wider tank, a throttle or a deeper conduit",
    "spills": ": needs a higher or wider tank",
    "reaches vapour pressure": ": needs a deeper conduit or slower opening and closing",
}


def case_of(run: str) -> str:
    """The load case of a run's description, without its operating condition."""
    return re.split(r", (?:maximum|minimum) (?:reservoir level|gross head)", run)[0]


def in_case(run: str) -> str:
    return f" in {run[0].lower()}{case_of(run)[1:]}" if run else ""


def describe(row: CheckRow) -> str:
    """One failing check, and what would mend it."""
    subject = f" ({row.check.subject})" if row.check.subject else ""
    where = in_case(row.run)
    if row.margin is None:
        return f"{row.title}{subject}: {row.note}{where}{MENDS.get(row.note, '')}"
    return f"{row.title}{subject} fails{where}: needs {row.remedy}"


def shortfall(row: CheckRow) -> str:
    """One failing check, and by how much."""
    subject = f" ({row.check.subject})" if row.check.subject else ""
    amount = f": {row.note}" if row.margin is None else f" is missed by {-row.margin:.1f} {row.unit.split(' ')[0]}"
    return f"{row.title}{subject}{amount}" + in_case(row.run)
