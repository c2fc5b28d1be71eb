"""An assessment in words and rows, with nothing shown that could not happen."""

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limit_kinds, limits_on
from atlas.limits.limit import Limit
from atlas.limits.oscillation import UNBOUNDED_AREA
from atlas.plant.layout import key_of
from atlas.results.checks import Cell, Check, CheckResult, CheckRow, Status, describe
from atlas.verification.assessment import Assessment


def _row(limit: Limit, assessment: Assessment, reading: CheckResult) -> CheckRow:
    check, model, worst = reading.check, limit.model, assessment.worst(reading.check)
    note = limit.impossibility(worst) if worst else ""
    value, margin = (None, None) if note else (reading.value, reading.margin)
    if check.kind == "thoma" and reading.limit >= 0.1 * UNBOUNDED_AREA:
        margin, note = None, "no tank is stable on a tunnel without friction"
    if check.kind == "pressure" and worst and not model.plant.physics.vapour_cavities:
        above = [key_of(conduit) for conduit in model.layout.conduits if model.layout.is_headrace(conduit)]
        note = "the water column separates, so the maximum may be higher" if set(above) & set(worst.boiling) else ""
    if worst and worst.drained and reading.passes:
        note = "a tank drains, so the margin is not assured"
    status: Status = "pass" if reading.passes else "fail"
    described, remedy = (
        (limit.title, limit.quantity, limit.unit, limit.is_upper),
        limit.remedy.format(max(-reading.margin, 0.1)),
    )
    return CheckRow(
        check, *described, value, reading.limit, margin, status, str(worst.run) if worst else "", note, remedy
    )


def check_rows(model: Hydraulics, assessment: Assessment) -> list[CheckRow]:
    """One row for each limit. A value that belongs to an impossible state is left out, and a note says why."""
    limits = limits_on(model)
    return [_row(limits[check], assessment, reading) for check, reading in assessment.readings.items()]


def matrix(model: Hydraulics, assessment: Assessment) -> dict[str, dict[Check, Cell]]:
    """The least margin on each limit in each load case, by the case's title."""
    cells: dict[str, dict[Check, Cell]] = {}
    limits = limits_on(model)
    for outcome in assessment.outcomes:
        cells.setdefault(outcome.run.case.title, {})
    for title, row in cells.items():
        outcomes = [outcome for outcome in assessment.outcomes if outcome.run.case.title == title]
        for check in (check for check in outcomes[0].margins if check in assessment.readings):
            margin, i = min((outcome.margins[check], i) for i, outcome in enumerate(outcomes))
            if other := limits[check].counts_from:
                margin -= max(assessment.readings[check._replace(kind=other)].margin, 0.0)
            if margin >= -1e-9 and any(outcome.drained for outcome in outcomes):
                continue  # what follows the draining is unknown
            shown = None if limits[check].impossibility(outcomes[i]) else margin
            row[check] = Cell(shown, "pass" if margin >= -1e-9 else "fail")
    return cells


def worst_failures(rows: list[CheckRow]) -> list[CheckRow]:
    """The worst failure of each kind, the tank's own first, without those that only follow from another."""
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
    return [worst[each.kind] for each in limit_kinds() if each.kind in worst]


def reason(rows: list[CheckRow]) -> str | None:
    """Why a design fails, as sentences on up to three kinds of limit, the tank's own first; None if it passes."""
    ordered = worst_failures(rows)
    return ". ".join(map(describe, ordered[:3])) + "." if ordered else None


def broken_limits(assessment: Assessment) -> str | None:
    """One sentence that names the broken limits, the tank's own first; None if the design passes.

    A reserve is named only if nothing else is broken.
    """
    kinds = {reading.check.kind for reading in assessment.failures}
    broken = [kind for kind in limit_kinds() if kind.kind in kinds]
    titles = [kind.title.lower() for kind in [kind for kind in broken if not kind.in_reserve] or broken]
    if titles:
        *first, last = titles
        return f"The plant breaks the {'limits on ' + ', '.join(first) + ' and' if first else 'limit on'} {last}."
    return None if assessment.is_sound else "The solver did not converge in some load cases."
