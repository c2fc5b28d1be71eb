"""An assessment in words and rows, with nothing shown that could not happen."""

from atlas.criteria.assessment import Assessment
from atlas.criteria.runs import Outcome
from atlas.criteria.stability import UNBOUNDED_AREA
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.waterway import creek_shaft
from atlas.plant.elements import Creek
from atlas.plant.layout import key_of
from atlas.results.checks import CHECKS, Cell, Check, CheckResult, CheckRow, Status, describe

UPSURGES = ("freeboard", "spill_reserve")
DOWNSURGES = ("submergence", "water_cover", "drain_reserve", "creek")


def _bodies(model: Hydraulics, check: Check) -> list[str]:
    if check.kind == "creek":
        return [creek_shaft(creek) for creek in model.plant.all(Creek) if creek.name == check.subject]
    return list(model.tanks[check.subject].profiles)


def impossibility(model: Hydraulics, outcome: Outcome, check: Check) -> str:
    """Why a run's value for a check is no result; empty if it is one."""
    if check.kind in UPSURGES:
        spills = any(outcome.storages[name].spilled_at is not None for name in _bodies(model, check))
        return "spills" if spills else ""
    if check.kind in DOWNSURGES:
        return "drains" if set(_bodies(model, check)) & set(outcome.drained) else ""
    if check.kind in ("crown", "vapour"):
        conduit = next(c for c in model.layout.conduits if c.name == check.subject)
        side = model.layout.is_headrace(conduit)
        beside = {
            n
            for site, t in model.tanks.items()
            if model.layout.is_headrace(model.site(site)) == side
            for n in t.profiles
        }
        if outcome.margins[check] < 0 and beside & set(outcome.drained):
            return "draws air from a drained tank"
        return "reaches vapour pressure" if key_of(conduit) in outcome.boiling else ""
    if check.kind == "suction" and outcome.margins[check] < -model.limits.vapour_margin_m:
        return "reaches vapour pressure"
    return ""


def check_row(model: Hydraulics, assessment: Assessment, reading: CheckResult) -> CheckRow:
    check, meaning, worst = reading.check, CHECKS[reading.check.kind], assessment.worst(reading.check)
    note = impossibility(model, worst, check) if worst else ""
    value, margin = (None, None) if note else (reading.value, reading.margin)
    if check.kind == "thoma" and reading.limit >= 0.1 * UNBOUNDED_AREA:
        margin, note = None, "no area is stable in a tunnel without friction"
    if check.kind == "pressure" and worst and not model.plant.physics.vapour_cavities:
        above = [key_of(conduit) for conduit in model.layout.conduits if model.layout.is_headrace(conduit)]
        note = "the water column separates, so the maximum may be higher" if set(above) & set(worst.boiling) else ""
    if worst and worst.drained and reading.passes:
        note = "a tank drains, so the margin is not assured"
    status: Status = "pass" if reading.passes else "fail"
    described = meaning.title, meaning.quantity, meaning.unit, meaning.is_upper
    return CheckRow(check, *described, value, reading.limit, margin, status, str(worst.run) if worst else "", note)


def matrix(model: Hydraulics, assessment: Assessment) -> dict[str, dict[Check, Cell]]:
    cells: dict[str, dict[Check, Cell]] = {}
    for outcome in assessment.outcomes:
        cells.setdefault(outcome.run.case.title, {})
    for title, row in cells.items():
        outcomes = [outcome for outcome in assessment.outcomes if outcome.run.case.title == title]
        for check in (check for check in outcomes[0].margins if check in assessment.readings):
            margin, i = min((outcome.margins[check], i) for i, outcome in enumerate(outcomes))
            if check.kind == "under_throttle":
                margin -= max(assessment.readings[check._replace(kind="freeboard")].margin, 0.0)
            if margin >= -1e-9 and any(outcome.drained for outcome in outcomes):
                continue  # what follows the draining is unknown
            shown = None if impossibility(model, outcomes[i], check) else margin
            row[check] = Cell(shown, "pass" if margin >= -1e-9 else "fail")
    return cells


def reason(rows: list[CheckRow]) -> str | None:
    """The worst failure of each kind, the tank's own first."""
    worst: dict[str, CheckRow] = {}
    for row in sorted(
        (row for row in rows if row.status == "fail"), key=lambda row: -1e9 if row.margin is None else row.margin
    ):
        worst.setdefault(row.check.kind, row)
    if any(row.note == "drains" for row in worst.values()):
        worst.pop("crown", None)
    for reserve, limits in (("spill_reserve", {"freeboard"}), ("drain_reserve", {"submergence", "water_cover"})):
        if limits & worst.keys():
            worst.pop(reserve, None)
    ordered = [worst[kind] for kind in CHECKS if kind in worst]
    return ". ".join(map(describe, ordered[:3])) + "." if ordered else None
