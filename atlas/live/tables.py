"""The tables of the step Describe: a view of the plant file's text, and the edits that they make to it."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from atlas.files.overrides import ALTERNATIVES
from atlas.live import source
from atlas.live.source import Span, as_yaml, spans
from atlas.plant.elements import KIND_OF
from atlas.plant.errors import InputError, Problem, Refusal
from atlas.report.text import ASL


class Column(NamedTuple):
    key: str
    title: str
    unit: str = ""
    end: int | None = None  # of a value that is [start, end], or one for both
    is_usual: bool = True  # else it is shown only where the file uses it


TITLES = {"conduit": "Conduits", "unit": "Units", "reservoir": "Reservoirs", "tank_site": "Tank sites"}
COLUMNS = {
    "conduit": (
        Column("length_m", "Length", "m"),
        Column("area_m2", "Area", "m²"),
        Column("diameter_m", "or diameter", "m"),
        Column("shape", "Shape"),
        Column("strickler", "Strickler", "M = 1/n"),
        Column("manning_n", "Manning’s n", is_usual=False),
        Column("darcy", "Darcy factor", is_usual=False),
        Column("roughness_mm", "Roughness", "mm", is_usual=False),
        Column("invert_m", "Invert, start", ASL, 0),
        Column("invert_m", "Invert, end", ASL, 1),
    ),
    "unit": (
        Column("type", "Type"),
        Column("count", "Count", is_usual=False),
        Column("discharge_m3s", "Discharge", "m³/s"),
        Column("elevation_m", "Elevation", ASL),
        Column("closing_time_s", "Closing time", "s"),
        Column("closing_law", "or closing law", "[s, opening]"),
        Column("opening_time_s", "Opening time", "s"),
    ),
    "reservoir": (
        Column("highest_m", "Maximum", ASL),
        Column("lowest_m", "Minimum", ASL),
        Column("level_m", "or constant", ASL),
    ),
    "tank_site": (Column("ground_level_m", "Ground level", ASL),),
}
WORDS = ("shape", "type", "closing_law", *TITLES)  # the columns that hold no number
EXCLUSIVE = (*ALTERNATIVES, ("level_m", "highest_m"), ("level_m", "lowest_m"))


def _lines(root: Span) -> list[list[Span]]:
    branches = root.get("branches")
    lines = [root.get("waterway"), *((branches and branches.meant.items) or ())]
    return [line.meant.items or [] for line in lines if line]


def _kind(element: Span) -> str:
    return next((key for key in element.meant.pairs if key in (*KIND_OF.values(), "conduits")), "")


def _rows(root: Span, kind: str) -> list[Span]:
    return [element for line in _lines(root) for element in line if _kind(element) == kind]


def _columns(kind: str, rows: list[Span]) -> list[Column]:
    used = (each for each in COLUMNS[kind] if each.is_usual or any(row.get(each.key) for row in rows))
    return [Column(kind, "Name"), *used]


def _shown(text: str, element: Span, column: Column) -> str | None:
    """A cell's text; None for a value that takes several lines, or that a cell cannot hold."""
    if (value := element.get(column.key)) is None:
        return ""
    value = value.meant
    if column.end is not None and value.items is not None:
        return value.items[column.end].meant.text if len(value.items) == 2 and value.is_flow else None
    if "\n" in (written := text[value.start : value.end]) or not (value.text is not None or value.is_flow):
        return None
    return re.sub(r"^&\S+ +", "", written) if value.text is None else value.text


def _column_of(problem: Problem, text: str, element: Span, columns: list[Column]) -> int | None:
    """The index of the cell that a message belongs to. One about a key without a column goes to the name."""
    first, last = (text.count("\n", 0, at) + 1 for at in (element.meant.start, element.meant.end))
    if not (problem.line and first <= problem.line <= last and problem.key.startswith(columns[0].key)):
        return None
    for i, column in reversed(list(enumerate(columns))):
        ending = {None: r"(, item \d+)*", 0: r"(, item 1)?", 1: ", item 2"}[column.end]
        if re.search(f", {column.key}{ending}$", problem.key):
            return i
    return 0


def _table(text: str, root: Span, kind: str, problems: Sequence[Problem]) -> dict[str, Any]:
    columns, rows = _columns(kind, _rows(root, kind)), list[dict[str, Any]]()
    for number, line in enumerate(_lines(root)):
        between = [f"Branch {number}"] * bool(number)
        for element in line:
            name = element.get(other := _kind(element))
            if other == kind:
                at = [(_column_of(each, text, element, columns), i) for i, each in enumerate(problems)]
                cells = [_shown(text, element, column) for column in columns]
                rows.append({"cells": cells, "problems": [p for p in at if p[0] is not None], "before": between})
                between = []
            elif kind == "conduit" and other == "conduits":
                between.append("Conduits from a table: see the YAML")
            elif kind == "conduit" and name:
                between.append(f"{other.replace('_', ' ').capitalize()} {name.meant.text or ''}")
    heads = [{"title": each.title, "unit": each.unit, "isNumber": each.key not in WORDS} for each in columns]
    return {"kind": kind, "title": TITLES[kind], "columns": heads, "rows": rows}


def tables(text: str, problems: Sequence[Problem]) -> list[dict[str, Any]]:
    """The tables of a text; none if it is not YAML. A row's problems are pairs of a column and a problem's index."""
    try:
        root = spans(text)
    except Refusal:
        return []
    return [_table(text, root, kind, problems) for kind in TITLES if _rows(root, kind)]


def _require_one_cell(shown: str | None, key: str) -> None:
    if shown is None:
        raise InputError(f"{key} takes more than a cell in this file. Change it in the YAML.")


def _with_cell(text: str, kind: str, row: int, column: Column, typed: str) -> str:
    def element() -> Span:
        return _rows(spans(text), kind)[row]

    key, value, old = column.key, as_yaml(typed), _shown(text, element(), column)
    if typed == old:
        return text
    _require_one_cell(old, key)
    if column.end is not None:
        ends = [typed if end == column.end else _shown(text, element(), column._replace(end=end)) for end in (0, 1)]
        given = [as_yaml(end) for end in ends if end]
        typed = value = f"[{', '.join(given)}]" if len(given) == 2 else "".join(given)
    if not typed and key != kind:
        return source.without_key(text, element(), key)
    for other in (other for group in EXCLUSIVE if key in group for other in group if other != key):
        if other in (pairs := element().meant.pairs):
            _require_one_cell(_shown(text, element(), Column(other, "")), other)
            if key in pairs:
                text = source.without_key(text, element(), other)
            else:  # it takes the other's place, beside its comment
                text = source.with_key_renamed(text, element(), other, key)
    return source.with_value(text, element(), key, value)


def _names(root: Span) -> Iterator[str]:
    return (name.meant.text or "" for row in _rows(root, "conduit") if (name := row.get("conduit")))


def with_conduit_after(text: str, row: int) -> str:
    root = spans(text)
    taken = set(_names(root))
    name = next(name for number in range(1, len(taken) + 2) if (name := f"new conduit {number}") not in taken)
    return source.with_item_after(text, _rows(root, "conduit")[row], "conduit", name)


def without_conduit(text: str, row: int) -> str:
    return source.without_item(text, _rows(spans(text), "conduit")[row])


def with_cells(text: str, kind: str, row: int, column: int, block: list[list[str]]) -> str:
    """The text with a block of cells pasted from this one on. Rows beyond the last become new conduits behind it."""
    rows = _rows(spans(text), kind)
    columns, count = _columns(kind, rows)[column:], len(rows)
    if (width := max(len(cells) for cells in block)) > len(columns):
        raise InputError(f"Nothing was pasted: there are {width} columns, and room for {len(columns)} from this cell.")
    if row + len(block) > count and kind != "conduit":
        raise InputError(
            f"Nothing was pasted: there are {len(block)} rows, and room for {count - row}. Add elements in the YAML."
        )
    for at, cells in enumerate(block, row):
        text = with_conduit_after(text, at - 1) if at >= count else text
        # Values go first, so that a key which takes the place of an emptied one keeps its line.
        for each, typed in sorted(zip(columns, cells, strict=False), key=lambda pair: not pair[1].strip()):
            text = _with_cell(text, kind, at, each, " ".join(typed.split()))
    return text
