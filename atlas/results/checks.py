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


# How a limit is broken, by its kind. A kind that is not named here gets a sentence from its title.
BREACHES = {
    "freeboard": "The upsurge at “{subject}” rises {amount} above the limit for freeboard",
    "submergence": "The downsurge at “{subject}” falls {amount} below the limit for submergence",
    "water_cover": "The water cover under the air at “{subject}” is {amount} too shallow",
    "spill_reserve": "With the reserve on the discharge, the upsurge at “{subject}” rises {amount} above the top",
    "drain_reserve": "With the reserve on the discharge, the downsurge at “{subject}” falls {amount} too low",
    "creek": "The level in the creek shaft “{subject}” falls {amount} below its limit",
    "pressure": "The head at unit “{subject}” exceeds the design pressure by {amount}",
    "crown": "The pressure at the crown of “{subject}” falls {amount} below atmospheric pressure",
    "vapour": "The margin to vapour pressure in “{subject}” is {amount} too small",
    "conduit_pressure": "The pressure in “{subject}” exceeds its design pressure by {amount}",
    "suction": "The margin to vapour pressure under the throttle at “{subject}” is {amount} too small",
    "gallery_full": "The air gap in the upper gallery at “{subject}” is {amount} too small",
    "gallery_drain": "The upper gallery at “{subject}” keeps {amount} too much water until the next upsurge",
    "air": "Air bubbles at “{subject}” reach {amount} below the tunnel's crown",
    "rock_cover": "The rock cover over the air cushion at “{subject}” is {amount} too thin",
    "conduit_cover": "The pressure head in “{subject}” is {amount} more than its rock cover holds",
    "ground": "The top of the tank at “{subject}” stands {amount} higher than the ground level allows",
    "thoma": "The water surface of the {subject} tank is {amount} smaller than the stability area",
    "neutral": "The mass oscillation is not stable enough under the governor",
}
# A state that has no number, by a row's note: what happens, and what would mend it.
STATES = {
    "drains": ("The {vessel} at “{subject}” drains", "a wider tank, a throttle or a deeper conduit"),
    "spills": ("The {vessel} at “{subject}” spills", "a higher or wider tank"),
    "reaches vapour pressure": (
        "The pressure at “{subject}” falls to vapour pressure",
        "a deeper conduit, or slower opening and closing",
    ),
    "draws air from a drained tank": ("The conduit “{subject}” draws air from a drained tank", ""),
}


def case_of(run: str) -> str:
    """The load case of a run's description, without its operating condition."""
    return re.split(r", (?:maximum|minimum) (?:reservoir level|gross head)", run)[0]


def in_case(run: str) -> str:
    return f" in the load case “{case_of(run)}”" if run else ""


def breach(check: Check, title: str, lacking: float, unit: str, is_upper: bool = True) -> str:
    """What exceeds its limit and by how much, as a sentence without its full stop."""
    amount = f"{lacking:.{1 if lacking >= 0.95 else 2}f} {unit.partition(' ')[0]}".strip()
    if check.kind in BREACHES:
        return BREACHES[check.kind].format(subject=check.subject, amount=amount)
    where = f" at “{check.subject}”" if check.subject else ""
    return f"The {title[0].lower()}{title[1:]}{where} is {amount} {'above' if is_upper else 'below'} its limit"


def failure(row: CheckRow) -> str:
    """What goes wrong in a failing check, as a sentence without its full stop."""
    if row.margin is not None:
        return breach(row.check, row.title, -row.margin, row.unit, row.is_upper)
    if row.note not in STATES:
        return row.note[:1].upper() + row.note[1:]
    vessel = "creek shaft" if row.check.kind == "creek" else "tank"
    return STATES[row.note][0].format(vessel=vessel, subject=row.check.subject)


def shortfall(row: CheckRow) -> str:
    """One failing check, with its load case."""
    return failure(row) + in_case(row.run)


def describe(row: CheckRow) -> str:
    """One failing check, and what would mend it."""
    remedy = row.remedy if row.margin is not None else STATES.get(row.note, ("", ""))[1]
    return shortfall(row) + f". This needs {remedy}" * bool(remedy)
