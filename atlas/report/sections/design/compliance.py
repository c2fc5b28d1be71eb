"""The compliance table: each requirement with its source, its limit, the worst value, its load case and the verdict."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from atlas.plant.presets import basis_of, criteria_of
from atlas.plant.variant import EXISTING
from atlas.report.plots.palette import Pens
from atlas.report.section import Section
from atlas.results.chapter import Chapter
from atlas.results.checks import AS_A_CONDITION, CheckRow, case_of
from atlas.results.variant import VariantResult

REGULATION = "A criterion on regulation"


class Requirement(NamedTuple):
    """The names are those of results.json."""

    requirement: str
    rule: str
    source: str
    verdict: Literal["pass", "fail", "conditional", "not applied"]
    subject: str = ""  # where it comes nearest to its limit
    limit: float | None = None
    is_upper: bool = False
    value: float | None = None  # None for an impossible state, which the note names
    unit: str = ""
    case: str = ""
    note: str = ""
    places: int = 0  # that it was checked at
    failing_places: int = 0


def _checked(result: VariantResult, title: str, checks: list[CheckRow]) -> Requirement:
    applied = [each for each in result.limits if each.title == title and each.source]
    worst = min(checks, key=lambda row: (row.status == "pass", -1e9 if row.margin is None else row.margin))
    failing, source = sum(row.status != "pass" for row in checks), applied[0].source
    return Requirement(
        requirement=title,
        rule="; ".join(each.rule for each in applied),
        source=source,
        verdict="fail" if failing else "conditional" if source.startswith(AS_A_CONDITION) else "pass",
        subject=worst.check.subject,
        limit=worst.limit if worst.limit < 1e8 else None,
        is_upper=worst.is_upper,
        value=worst.value,
        unit=worst.unit,
        case=max((each for each in result.matrix if worst.run.startswith(each)), key=len, default=case_of(worst.run)),
        note=worst.note,
        places=len(checks),
        failing_places=failing,
    )


def requirements(chapter: Chapter, result: VariantResult) -> Iterator[Requirement]:
    """The limits of the design basis, and then the regulation criteria."""
    for title in dict.fromkeys(each.title for each in result.limits):
        if checks := [row for row in result.checks if row.title == title]:
            yield _checked(result, title, checks)
        replaced = (each for each in result.limits if each.title == title and not each.source)
        yield from (Requirement(title, each.rule, "", "not applied") for each in replaced)
    if loop := result.regulation:
        basis = basis_of(chapter.plant)
        clause = basis.clauses.get("regulation")
        source = f"{basis.name}, {clause}" if clause else f"The {loop.criteria} criteria"
        for each in loop.compliance[loop.criteria]:
            verdict: Literal["pass", "fail"] = "pass" if each.passes else "fail"
            figures = each.limit, each.is_upper, each.value, each.unit
            yield Requirement(each.label, REGULATION, source, verdict, "", *figures, note=each.note)


def judged(chapter: Chapter) -> list[VariantResult]:
    """The recommended tank, and the one of the plant's file."""
    names = dict.fromkeys((chapter.recommended, EXISTING))
    return [result for name in names for result in chapter.results if result.id == name and result.checks]


def compliance(chapter: Chapter, pens: Pens) -> list[Section]:
    tables = [(result, list(requirements(chapter, result))) for result in judged(chapter)]
    context = {"tables": tables, "regulation": REGULATION, "criteria_note": criteria_of(chapter.plant).note}
    return [Section("compliance", "Compliance", "compliance.html", context, movable=True, code="K")] if tables else []
