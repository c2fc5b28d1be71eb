"""The sections outside the chapters: the guide before them, and the appendices."""

import math
import textwrap
from collections import Counter
from functools import partial
from itertools import groupby

from atlas.files.loading import dump
from atlas.plant.variant import Variant
from atlas.report.drawings.tank import typical_tank
from atlas.report.section import Figure, Section, evenly
from atlas.results.chapter import Chapter
from atlas.results.validation import Row
from atlas.tanks.kinds import kinds

INPUT_COLUMNS, INPUT_LINES, INPUT_LETTERS = 4, 70, 36  # of a printed page of the plant file


def guide(known: dict[str, Variant]) -> list[Section]:
    variants = dict(sorted(known.items(), key=lambda item: (item[1].order, item[0])))
    figures: dict[str, Figure] = {name: partial(typical_tank, v) for name, v in variants.items() if v.kind in kinds()}
    return [
        Section("types", "The types of surge tank", "types.html", {"variants": variants}, figures, pages=2),
        Section("reading", "How to read a chapter", "reading.html", pages=1),
    ]


def method() -> list[Section]:
    return [
        Section("method", "Method", "method.html", pages=1),
        Section("limits", "Limits of the model, and symbols", "limits.html", pages=1),
    ]


def validation(rows: list[Row]) -> Section:
    sources = [(source, list(group)) for source, group in groupby(rows, key=lambda row: row.source)]
    counts = Counter(row.status for row in rows)
    return Section("validation", "Validation", "validation.html", {"groups": sources, "counts": counts})


def inputs(chapter: Chapter) -> Section:
    """For print, the text is cut into columns here, as WeasyPrint's own are slow."""
    text, lines = dump(chapter.plant), []
    for line in text.splitlines():
        hanging = " " * (len(line) - len(line.lstrip(" -")) + 2)
        lines += textwrap.wrap(line, INPUT_LETTERS, subsequent_indent=hanging, break_on_hyphens=False)
    pages = [lines[i : i + INPUT_COLUMNS * INPUT_LINES] for i in range(0, len(lines), INPUT_COLUMNS * INPUT_LINES)]
    context = {"text": text, "pages": [evenly(page, math.ceil(len(page) / INPUT_COLUMNS)) for page in pages]}
    return Section("inputs", f"Inputs for {chapter.plant.name}", "inputs.html", context, movable=True, small_type=True)
