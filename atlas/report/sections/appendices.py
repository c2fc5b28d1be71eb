"""The sections outside the chapters: the guide before them, and the appendices."""

from collections import Counter
from functools import partial
from itertools import groupby
from typing import Any

from atlas.plant.variant import Variant
from atlas.report.drawings.tank import typical_tank
from atlas.report.section import Figure, Section
from atlas.report.sections.reference.cards import stored_figure
from atlas.results.studies.validation import Row
from atlas.tanks.kinds import kinds


def guide(known: dict[str, Variant]) -> list[Section]:
    variants = dict(sorted(known.items(), key=lambda item: (item[1].order, item[0])))
    figures: dict[str, Figure] = {name: partial(typical_tank, v) for name, v in variants.items() if v.kind in kinds()}
    return [
        Section("types", "The types of surge tank", "types.html", {"variants": variants}, figures, pages=2, code="G"),
        Section("reading", "How to read a chapter", "reading.html", pages=1, movable=True),
    ]


def method() -> list[Section]:
    return [
        Section("method", "Method", "method.html", pages=1),
        Section("limits", "Limits of the model, and symbols", "limits.html", pages=1, code="M"),
        Section("references", "References", "references.html"),
    ]


def validation(rows: list[Row]) -> Section:
    sources = [(source, list(group)) for source, group in groupby(rows, key=lambda row: row.source)]
    counts = Counter(row.status for row in rows)
    return Section("validation", "Validation", "validation.html", {"groups": sources, "counts": counts})


def summary(plants: list[Any]) -> Section:
    """Each plant is a `Listing`."""
    drawings = {plant.folder: plant.card.drawing for plant in plants if plant.card and plant.card.drawing}
    figures = {folder: stored_figure(drawn) for folder, drawn in drawings.items()}
    return Section("summary", "Executive summary", "summary.html", {"plants": plants}, figures, code="E")
