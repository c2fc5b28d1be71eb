"""Finds the rows that head a table, and gives each column its meaning."""

import re
from collections.abc import Mapping
from itertools import takewhile
from typing import NamedTuple

from atlas.files.numbers import split_number
from atlas.files.tables.cells import TABLE, Row, is_error, letters
from atlas.files.tables.headers import (
    NO_DIMENSION,
    Meaning,
    Quantities,
    is_unit,
    meaning_of,
    readings,
    stated_unit,
    unbracketed,
    words_of,
)
from atlas.files.tables.sheet import Column, Sheet, is_number, is_same_unit
from atlas.files.units import unit_of
from atlas.plant.errors import Refusal, nearest, shown

HEADER_WITHIN, MOST_HEADER_ROWS = 50, 4
UNUSED = "unused"


class Given(NamedTuple):
    """An entry of `columns`."""

    line: int
    key: str  # or UNUSED
    unit: str = ""


Names = Mapping[str, Given]  # by header, or by a column's letter


class Heading(NamedTuple):
    rows: list[Row]  # empty for a table without a header
    columns: list[Column]


def starts_as_number(text: str) -> bool:
    """Whether a cell begins like a number.

    A mistyped one counts, so that its row is refused and not taken for a note.
    """
    return bool(re.match(r"(?i)(km|ch|sta|pel)?\W*\d", text)) and not is_unit(text)


def _is_name_of(name: str, parts: list[str]) -> bool:
    """Whether a name under `columns` means this header. It may be given with or without the header's unit."""
    headers = [" ".join(parts), *parts]
    if name in (header.casefold() for header in headers):
        return True
    forms = (form for header in headers for form in (words_of(header), next(readings(header))[0]))
    return bool(words_of(name)) and words_of(name) in forms


def known_headers(row: Row, quantities: Quantities, names: Names) -> int:
    """How many different known headers a row has. A row of units alone has none, though `km` may be a header."""
    cells = {cell for cell in row.cells[: TABLE.columns] if cell and not is_number(cell)}
    if all(map(is_unit, cells)) and not any(cell.casefold() in names for cell in cells):
        return 0
    return sum(bool(meaning_of([cell], quantities)) or any(_is_name_of(n, [cell]) for n in names) for cell in cells)


def _main_row(rows: list[Row], quantities: Quantities, names: Names) -> int | None:
    """The index of the row with the most known headers.

    If columns are named by letter, that of the words above the numbers.
    """
    counts = [known_headers(row, quantities, names) for row in rows[:HEADER_WITHIN]]
    if max(counts, default=0) >= 2:
        return counts.index(max(counts))
    first = next((i for i, row in enumerate(rows) if sum(map(is_number, row.cells)) > 1), 0)
    above = list(takewhile(lambda row: sum(map(bool, row.cells)) > 1, reversed(rows[:first])))
    return first - min(len(above), MOST_HEADER_ROWS) if names and above else None


def _is_bare_pairs(rows: list[Row], quantities: Quantities) -> bool:
    pairs = (len(row.cells) == 2 and all(map(split_number, row.cells)) for row in rows)
    return len(quantities) == 2 and bool(rows) and all(pairs)


def has_table(rows: list[Row], quantities: Quantities, names: Names) -> bool:
    counts = (known_headers(row, quantities, names) for row in rows[:HEADER_WITHIN])
    return any(count >= 2 for count in counts) or _is_bare_pairs(rows, quantities)


def _is_unit_row(row: Row) -> bool:
    units = [unbracketed(cell) for cell in row.cells if is_unit(cell)]
    return 2 * len(units) >= sum(map(bool, row.cells)) and any(unit != NO_DIMENSION for unit in units)


def _continues_header(row: Row) -> bool:
    """Whether a row under a header belongs to it. A single word there is the title of a stretch."""
    filled = [cell for cell in row.cells if cell.strip("-=_ ")]
    if any(map(is_error, filled)) or row.cells[0].startswith(("#", "//")):
        return False
    return not any(map(starts_as_number, filled)) and (len(filled) > 1 or any(_states_unit(c) for c in filled))


def _states_unit(cell: str) -> bool:
    return is_unit(cell) or (cell.endswith((")", "]")) and bool(next(readings(cell))[1]))


def find_heading(sheet: Sheet, quantities: Quantities, names: Names) -> Heading:
    rows = sheet.rows
    at = _main_row(rows, quantities, names)
    if at is None and not names:
        pairs = enumerate(quantities.items()) if _is_bare_pairs(rows, quantities) else ()
        return Heading([], [Column(i, "", key, quantity) for i, (key, quantity) in pairs])
    if at is None:
        return _Columns(sheet, quantities, names, [], rows).heading()
    own = [rows[at], *takewhile(_continues_header, rows[at + 1 : at + MOST_HEADER_ROWS])]
    below = rows[at + len(own) :]
    options = [_Columns(sheet, quantities, names, own, below)]
    if at and rows[at - 1].line == rows[at].line - 1 and not any(map(is_number, rows[at - 1].cells)):
        options.append(_Columns(sheet, quantities, names, [rows[at - 1], *own], below))
    return max(options, key=_Columns.clarity).heading()


class _Columns:
    """The columns under some rows that are taken as the header."""

    def __init__(self, sheet: Sheet, quantities: Quantities, names: Names, rows: list[Row], below: list[Row]) -> None:
        self._sheet, self._quantities, self._names, self._rows, self._below = sheet, quantities, names, rows, below
        self._unit_rows = [row for row in rows if _is_unit_row(row) and known_headers(row, quantities, {}) < 3]
        self._unit_rows = [] if len(self._unit_rows) == len(rows) else self._unit_rows
        self._places = range(min(max((len(row.cells) for row in (*rows, *below)), default=0), TABLE.columns))
        self._meanings = [self._meaning(i) for i in self._places]

    def clarity(self) -> tuple[int, int]:
        """How many columns are understood in full, and how many have a unit."""
        clear = {i: each for i, each in enumerate(self._meanings) if each and len(each.keys) == 1 and not each.rest}
        return len({each.keys for each in clear.values()}), sum(
            bool(m.unit or self._units(i)) for i, m in clear.items()
        )

    def _is_unit_cell(self, row: Row, i: int) -> bool:
        is_under_words = any(above.cell(i) for above in self._rows if above.line < row.line)
        return row in self._unit_rows or (is_under_words and is_unit(row.cell(i)))

    def _parts(self, i: int) -> list[str]:
        return [row.cell(i) for row in self._rows if row.cell(i) and not self._is_unit_cell(row, i)]

    def _units(self, i: int) -> list[str]:
        return [unbracketed(row.cell(i)) for row in self._rows if row.cell(i) and self._is_unit_cell(row, i)]

    def _filled(self, i: int) -> list[Row]:
        return [row for row in self._below if starts_as_number(row.cell(i)) or is_error(row.cell(i))]

    def _unit_in_cells(self, i: int) -> str:
        """The unit that is typed in a column's cells, if every number has one."""
        units = (self._sheet.own_unit(row, i) for row in self._below if is_number(row.cell(i)))
        first = next(units, "")
        return first if first and all(units) else ""

    def _meaning(self, i: int) -> Meaning | None:
        parts, below = self._parts(i), next(iter(self._units(i)), "") or self._unit_in_cells(i)
        if parts and not self._rows[0].cell(
            i
        ):  # a merged cell, such as Level over Invert and Ground, stands at the left
            group = next(filter(None, reversed(self._rows[0].cells[:i])), "")
            if (found := meaning_of([group, *parts], self._quantities, below)) and not found.rest:
                return found
        return meaning_of(parts, self._quantities, below) if parts else None

    def _given(self) -> dict[int, Given]:
        given: dict[int, Given] = {}
        for name, entry in self._names.items():
            places = [i for i in self._places if _is_name_of(name, self._parts(i))]
            places = [i for i in places if " ".join(self._parts(i)).casefold() == name] or places
            places = places or [i for i in self._places if letters(i).lower() == name]
            if len(places) > 1 and entry.key != UNUSED:
                fits = " and ".join(map(letters, places))
                raise Refusal(entry.line, f"{shown(name)} fits the columns {fits}; name one by its letter", "columns")
            if not places:
                headers = {header.casefold(): header for i in self._places if (header := " ".join(self._parts(i)))}
                near = nearest(name, headers)
                advice = f"did you mean {shown(headers[near])}?" if near else "give a header, or a column's letter"
                raise Refusal(entry.line, f"{self._sheet.title} has no column {shown(name)}; {advice}", "columns")
            given |= dict.fromkeys(places, entry)
        return given

    def heading(self) -> Heading:
        given = self._given()
        return Heading(self._rows, [self._column(i, given.get(i)) for i in self._places])

    def _column(self, i: int, given: Given | None) -> Column:
        column, meaning = Column(i, " ".join(self._parts(i))), self._meanings[i]
        if given and given.key == UNUSED:
            return column._replace(key=UNUSED)
        if given:
            meaning = Meaning((given.key,), given.unit or stated_unit(column.header, self._quantities[given.key]))
        if not meaning or (len(meaning.keys) > 1 and not self._filled(i)):
            return column
        if len(meaning.keys) > 1:
            raise Refusal(self._sheet.place(self._rows[0], column), self._two_meanings(column, meaning))
        quantity = self._quantities[meaning.keys[0]]
        column = column._replace(key=meaning.keys[0], quantity=quantity)
        if quantity.is_text:
            return column
        units = [given.unit] if given and given.unit else [meaning.unit, *self._units(i)]
        return self._with_unit(column, [unit for unit in units if unit.strip(NO_DIMENSION)], meaning.rest)

    def _with_unit(self, column: Column, units: list[str], rest: str) -> Column:
        quantity = column.quantity
        assert quantity
        if quantity.in_any_unit:
            return column._replace(unit=next(iter(units), ""))
        if not units and unbracketed(rest) != rest and unit_of(column.key):
            units, rest = [unbracketed(rest)], ""  # what stands in brackets is meant as its unit
        if not units and (quantity.may_be_relative or quantity.needs_unit):
            units = list(filter(None, [self._unit_in_cells(column.place)]))
        fault, own = "", quantity.unit[1] if quantity.unit else ""
        if misfits := [unit for unit in units if not quantity.takes(unit)]:
            kind = quantity.unit[0] if quantity.unit else quantity.title
            entry = columns_entry(column, f"{column.key} ({own or NO_DIMENSION})")
            fault = f"{shown(misfits[0])} is no unit of {kind}; say what it holds, as in {entry}, or with {UNUSED}"
        elif others := [unit for unit in units if not is_same_unit(unit, units[0], quantity)]:
            entry = columns_entry(column, f"{column.key} ({units[0]})")
            fault = f"has two units, {units[0]} and {others[0]}; keep one, or choose as in {entry}"
        elif quantity.needs_unit and not units:
            fault = f"may be in {own} or in per cent; head it {quantity.title} ({own}) or {quantity.title} (%)"
        return column._replace(unit=next(iter(units), ""), fault=fault, rest=rest)

    def _two_meanings(self, column: Column, meaning: Meaning) -> str:
        titles = " or ".join(repr(self._quantities[key].title) for key in meaning.keys)
        unit = meaning.unit or next(iter(self._units(column.place)), "")
        if not any(self._quantities[key].takes(unit) for key in meaning.keys):
            return f"{shown(unit)} is no unit of {titles}; add {columns_entry(column, UNUSED)}"
        keys = " or ".join(meaning.keys)
        return f"has more than one meaning; head it {titles}, or add {columns_entry(column, 'KEY')} with {keys}"


def columns_entry(column: Column, value: str) -> str:
    """An entry of `columns` to suggest in a message. A header that YAML might misread is named by its letter."""
    is_plain = re.fullmatch(r"[^\W\d][\w .()/%'°-]{0,39}", column.header)
    return f"`columns: {{{column.header if is_plain else letters(column.place)}: {value}}}`"
