"""Accounts for the cells of a table once it has been read: what each column was taken as, and what was not used."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from atlas.files.tables.cells import is_error, letters
from atlas.files.tables.headers import is_relative, readings, words_of
from atlas.files.tables.heading import UNUSED, columns_entry
from atlas.files.tables.sheet import Column, Sheet, is_number, listed
from atlas.files.tables.table import Table
from atlas.files.units import kind_of, sizes, spelling
from atlas.plant.errors import nearest, shown

Places = set[tuple[int, int]]  # by line and column
_RUNNING_NUMBER = r"(point |pt |s |sl |sr |serial |row )?(no|nr|number|id|index)|point|pt|punkt|"
_UNIT_IN_NOTE = re.compile(r"(?:^|\bin |[:(\[] ?)([^\s\d()\[\],;:.]{2,}[23]?)(?=$|[\s)\],;.])", re.IGNORECASE)
_FEET = ("ft", "feet", "foot", "ftasl", "ftmsl", "ftamsl")


class Summary(NamedTuple):
    """What `check` prints of a table."""

    title: str
    columns: tuple[tuple[str, str, str], ...]  # the column, its meaning and its unit


def _is_read(table: Table, column: Column) -> bool:
    if column.quantity and column.quantity.is_text:
        return True
    return any((row.line, column.place) in table.sheet.read for row in table.rows)


def _unit(table: Table, column: Column) -> str:
    assert column.quantity
    assumed = (
        f"{column.quantity.unit[1]}, assumed" if column.quantity.unit and "^" not in column.quantity.unit[1] else ""
    )
    rows = [row for row in table.rows if (row.line, column.place) in table.sheet.read]
    return "; ".join(dict.fromkeys(table.sheet.own_unit(row, column.place) or column.unit or assumed for row in rows))


def summary_of(table: Table) -> Summary:
    columns = []
    for column in filter(table.cells_of, table.heading.columns):
        name = f"{letters(column.place)}  {column.header[:40]}".strip()
        columns.append((name, column.key, _unit(table, column)) if _is_read(table, column) else (name, "not used", ""))
    return Summary(f"{table.sheet.title}: {len(table.rows)} row{'s' * (len(table.rows) > 1)}", tuple(columns))


def warnings_of(sheet: Sheet, table: Table | None, others: list[Table]) -> Iterator[str]:
    """The warnings on what a table's reader left unused or doubted.

    `others` read the same sheet for other quantities.
    """
    if table:
        read = sheet.read.union(*(other.sheet.read for other in others))
        excused = {column.place for other in others for column in other.heading.columns if column.key}
        yield from _unused_columns(table, read, excused)
        yield from _unused_cells(table, read)
        yield from _doubtful_headers(table)
    yield from sheet.warnings
    yield from _unseen_cells(sheet)


def _unseen_cells(sheet: Sheet) -> Iterator[str]:
    """Warns of cells that were read, though the sheet hides them or strikes them out."""
    shown_as, advice = sheet.cells.appearance, "delete what does not apply, and show the rest"
    for lines, how in (
        (shown_as.hidden_rows & {line for line, _ in sheet.read}, "hidden"),
        ({line for line, _ in shown_as.struck_out & sheet.read}, "struck out"),
    ):
        if rows := [row for row in sheet.rows if row.line in lines]:
            yield f"{sheet.named(rows)}: {how}, but read; {advice}"
    if columns := sorted(shown_as.hidden_columns & {place for _, place in sheet.read}):
        yield f"{listed('column', map(letters, columns))}: hidden, but read; {advice}"


def _likely_key(table: Table, column: Column) -> str | None:
    """The quantity that an unknown column seems to hold, by its texts or by a header that is misspelt."""
    free = {key: quantity for key, quantity in table.quantities.items() if not table.has(key)}
    texts = {words_of(text).replace(" ", "_") for text in table.cells_of(column)}
    by_choice = next((key for key, quantity in free.items() if texts & set(quantity.choices)), None)
    titles = {next(readings(quantity.title))[0]: key for key, quantity in free.items() if not quantity.is_text}
    words = next(readings(column.header))[0]
    near = nearest(words, titles) or nearest(words.partition(" ")[0], titles)
    return by_choice or (titles[near] if near else None)


def _holds_numbers(table: Table, column: Column) -> bool:
    """Whether a column holds numbers other than the running numbers of the rows."""
    cells = table.cells_of(column)
    counts = all(map(str.isdecimal, cells)) and all(int(b[:9]) - int(a[:9]) == 1 for a, b in pairwise(cells))
    if counts and len(cells) == len(table.rows) and re.fullmatch(_RUNNING_NUMBER, words_of(column.header)):
        return False
    return 2 * sum(is_number(cell) or is_error(cell) for cell in cells) >= len(cells)


def _unused_columns(table: Table, read: Places, excused: set[int]) -> Iterator[str]:
    unknown, needless = [], []
    for column in filter(table.cells_of, table.heading.columns):
        if column.key == UNUSED or _is_read(table, column) or any((r.line, column.place) in read for r in table.rows):
            continue
        if column.key:
            needless.append(column)
        elif column.place in excused:
            continue
        elif near := _likely_key(table, column):
            advice = f"Add {columns_entry(column, near)}"
            yield f"column {letters(column.place)}: {shown(column.header)} is not used; did you mean {near}? {advice}"
        elif _holds_numbers(table, column):
            unknown.append(column)
    if unknown:
        advice = f"add {columns_entry(unknown[0], 'KEY')} with its key, or with {UNUSED}"
        yield f"{listed('column', unknown)}: not used, for lack of a known header; {advice}"
    if needless:
        advice = f"if that is meant, add {columns_entry(needless[0], UNUSED)}"
        yield f"{listed('column', needless)}: not used beside the other columns and keys; {advice}"


def _unused_cells(table: Table, read: Places) -> Iterator[str]:
    """Warns of cells that a reader passed over in a column that it otherwise used."""
    for column in table.columns.values():
        if column.quantity and not column.quantity.is_text and _is_read(table, column):
            rows = [row for row in table.rows if row.cell(column.place) and (row.line, column.place) not in read]
            if rows:
                yield f"{table.sheet.named(rows)}, column {column}: not used; fill in the row, or delete it"


def _doubtful_headers(table: Table) -> Iterator[str]:
    columns = [column for column in table.columns.values() if _is_read(table, column)]
    for column in (column for column in columns if column.rest):
        advice = f"if it is right, add {columns_entry(column, column.key)}"
        yield f"column {column}: read as {column.key}, though {shown(column.rest)} is not understood; {advice}"
    data = {row.line for row in (*table.rows, *table.heading.rows)}
    notes = [cell for row in table.sheet.rows if row.line not in data for cell in row.cells]
    notes.append(table.sheet.cells.sheet or "")
    hints = [unit for note in notes for unit in _UNIT_IN_NOTE.findall(note[:300]) if unit.lower() != "in"]
    hints += [column.unit for column in columns if spelling(column.unit) in _FEET]
    for unit in dict.fromkeys(hint for hint in hints if kind_of(hint) and not is_relative(hint)):
        if bare := [column for column in columns if _may_be_in(table, column, unit)]:
            yield f"{listed('column', bare)}: no unit is given, and the table speaks of {unit}; add one to each header"


def _may_be_in(table: Table, column: Column, unit: str) -> bool:
    """Whether a column was read in its default unit, though `unit` is another that would fit."""
    own = column.quantity and column.quantity.unit
    if not own or "assumed" not in _unit(table, column):
        return False
    size = sizes(own[0]).get(spelling(unit))
    return size is not None and size != sizes(own[0])[spelling(own[1])]
