"""The limits that a design is checked against, and its margin on each."""

import re
from typing import Literal, NamedTuple


class Check(NamedTuple):
    kind: str
    subject: str


class CheckDefinition(NamedTuple):
    title: str
    quantity: str
    unit: str
    is_upper: bool
    remedy: str


CHECKS = {
    "freeboard": CheckDefinition("Freeboard", "Maximum level", "m a.s.l.", True, "a top that is {:.1f} m higher"),
    "submergence": CheckDefinition(
        "Submergence", "Minimum level", "m a.s.l.", False, "the conduit at the tank {:.1f} m deeper"
    ),
    "water_cover": CheckDefinition(
        "Water cover", "Minimum level", "m a.s.l.", False, "{:.1f} m more water under the air"
    ),
    "rock_cover": CheckDefinition("Rock cover", "Rock cover needed", "m", True, "{:.0f} m more rock cover"),
    "pressure": CheckDefinition(
        "Design pressure", "Maximum head", "m a.s.l.", True, "a design pressure {:.1f} m higher, or a slower closure"
    ),
    "overspeed": CheckDefinition("Overspeed", "Rise in speed", "%", True, "a heavier rotor, or a faster closure"),
    "spill_reserve": CheckDefinition(
        "Reserve against spilling", "Maximum level with more discharge", "m a.s.l.", True, "a top {:.1f} m higher"
    ),
    "drain_reserve": CheckDefinition(
        "Reserve against draining", "Minimum level with more discharge", "m a.s.l.", False, "a floor {:.1f} m lower"
    ),
    "crown": CheckDefinition(
        "Crown pressure", "Minimum pressure", "m", False, "the conduit {:.1f} m deeper, or slower opening and closing"
    ),
    "vapour": CheckDefinition(
        "Vapour margin", "Minimum pressure", "m", False, "the draft tube {:.1f} m deeper, or a slower closure"
    ),
    "suction": CheckDefinition(
        "Suction", "Pressure under the throttle", "m", False, "a weaker outflow loss, or an aeration shaft"
    ),
    "under_throttle": CheckDefinition(
        "Head under the throttle",
        "Maximum head",
        "m a.s.l.",
        True,
        "a weaker inflow loss, or a pressure limit of the tunnel",
    ),
    "throttle_velocity": CheckDefinition("Throat velocity", "Greatest velocity", "m/s", True, "a wider throat"),
    "throttle_head": CheckDefinition("Head across the throttle", "Head difference", "m", True, "a wider throat"),
    "throttle_force": CheckDefinition("Force on the throttle", "Greatest force", "MN", True, "a wider throat"),
    "cavitation": CheckDefinition("Cavitation index", "Least index", "", False, "a wider throat, or one set deeper"),
    "conduit_pressure": CheckDefinition(
        "Conduit pressure", "Maximum pressure head", "m", True, "a design pressure {:.1f} m higher"
    ),
    "conduit_cover": CheckDefinition(
        "Rock cover of the conduit", "Pressure head to spare", "m", False, "a steel lining, or a deeper conduit"
    ),
    "gallery_full": CheckDefinition("Gallery air gap", "Greatest depth", "m", True, "a larger upper gallery"),
    "gallery_spill": CheckDefinition(
        "Wave at the portal", "Depth at the far end", "m", True, "a sill {:.1f} m higher, or a steeper gallery"
    ),
    "gallery_drain": CheckDefinition("Gallery drains", "Water left", "%", True, "a shorter or steeper upper gallery"),
    "air": CheckDefinition("Air stays out", "Deepest bubbles", "m a.s.l.", False, "smaller holes, or a wider shaft"),
    "creek": CheckDefinition(
        "Creek shaft", "Minimum level", "m a.s.l.", False, "the conduit at the creek {:.1f} m deeper"
    ),
    "ground": CheckDefinition(
        "Ground level", "Top, against the ground and any tower allowed", "m a.s.l.", True, "the ground {:.1f} m higher"
    ),
    "thoma": CheckDefinition("Stability area", "Equivalent area", "m²", False, "{:.3g} m² more water surface"),
    "neutral": CheckDefinition("Governed stability", "Damping ratio", "", False, "larger tanks, or a slower governor"),
}


class CheckResult(NamedTuple):
    check: Check
    value: float
    limit: float

    @property
    def title(self) -> str:
        return CHECKS[self.check.kind].title

    @property
    def margin(self) -> float:
        return self.limit - self.value if CHECKS[self.check.kind].is_upper else self.value - self.limit

    @property
    def passes(self) -> bool:
        return self.margin >= -1e-9


Margins = dict[Check, float]


Status = Literal["pass", "fail", "finding"]  # a finding fails whichever tank is built


class CheckRow(NamedTuple):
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


def _in_case(run: str) -> str:
    return f" in {run[0].lower()}{case_of(run)[1:]}" if run else ""


def describe(row: CheckRow) -> str:
    """One failing check, and what would mend it."""
    subject = f" ({row.check.subject})" if row.check.subject else ""
    where = _in_case(row.run)
    if row.margin is None:
        return f"{row.title}{subject}: {row.note}{where}{MENDS.get(row.note, '')}"
    remedy = CHECKS[row.check.kind].remedy.format(max(-row.margin, 0.1 if row.check.kind != "rock_cover" else 1))
    return f"{row.title}{subject} fails{where}: needs {remedy}"


def shortfall(row: CheckRow) -> str:
    """One failing check, and by how much."""
    subject = f" ({row.check.subject})" if row.check.subject else ""
    amount = f": {row.note}" if row.margin is None else f" is missed by {-row.margin:.1f} {row.unit.split(' ')[0]}"
    return f"{row.title}{subject}{amount}" + _in_case(row.run)
