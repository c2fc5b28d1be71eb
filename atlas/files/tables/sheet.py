"""The cells of one table: names their places, reads their numbers, and records which were read."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from atlas.files.numbers import chainage, converted, split_number
from atlas.files.tables.cells import Cells, Row, is_error, letters
from atlas.files.tables.decimals import Decimals
from atlas.files.tables.headers import NO_DIMENSION, Quantity, is_relative
from atlas.files.units import SHARE, factor, kind_of
from atlas.files.yaml.tree import Cell
from atlas.plant.errors import Refusal, shown

MOST_LISTED = 6


class Column(NamedTuple):
    """A column of a table: its index, its header, and the meaning and unit that it was given."""

    place: int
    header: str = ""
    key: str = ""  # empty if it has no meaning
    quantity: Quantity | None = None
    unit: str = ""  # as it is written
    fault: str = ""  # why it is refused, if it comes to be read
    rest: str = ""  # words of its header that are not understood

    def __str__(self) -> str:
        return letters(self.place) + (f" ({shown(self.header)})" if self.header else "")


def listed(noun: str, items: Iterable[object]) -> str:
    """Items in words, cut short if there are many.

    >>> listed("row", [4, 7, 9])
    'rows 4, 7 and 9'
    """
    names = list(map(str, items))
    if len(names) > MOST_LISTED + 1:
        names[MOST_LISTED:] = [f"{len(names) - MOST_LISTED} more"]
    return f"{noun} {names[0]}" if len(names) == 1 else f"{noun}s {', '.join(names[:-1])} and {names[-1]}"


def is_number(text: str) -> bool:
    """Whether a text is a number: with or without a unit, or as a chainage."""
    parts = split_number(text)
    return bool(parts and (not parts[3] or kind_of(parts[3]) or re.match(r"\+ ?\d", parts[3])))


def is_same_unit(one: str, other: str, quantity: Quantity) -> bool:
    if quantity.in_any_unit or not (quantity.takes(one) and quantity.takes(other)):
        return quantity.in_any_unit
    unit = SHARE if is_relative(one) else quantity.unit
    return is_relative(one) == is_relative(other) and math.isclose(factor(one, unit), factor(other, unit))


class Sheet:
    def __init__(self, cells: Cells, file: str, decimal: str | None = None, first: int | None = None) -> None:
        """`decimal` is the mark that the user gave. `first` is the plant file's line above rows pasted there."""
        self.cells, self.file, self._decimal, self._first = cells, file, decimal, first
        self.rows = cells.rows
        self.read: set[tuple[int, int]] = set()  # by line and column
        self._values: dict[tuple[int, int], float] = {}
        self.warnings: list[str] = []
        self._decimals = Decimals((), cells.point_is_decimal, decimal)

    @property
    def title(self) -> str:
        if self._first is not None:
            return f"the table at line {self._first}"
        return Path(self.file).name + (f", sheet {self.cells.sheet}" if self.cells.sheet else "")

    @property
    def identity(self) -> tuple[str, str | None, int | None]:
        """A key that is the same wherever this table is opened."""
        return str(Path(self.file).resolve()), self.cells.sheet, self._first

    def named(self, rows: Iterable[Row]) -> str:
        return listed("row" if self._first is None else "line", ((self._first or 0) + row.line for row in rows))

    def place(self, row: Row | None = None, column: Column | None = None) -> int:
        """The place of a row, a cell or the whole table, as the line of an error."""
        if row is None and self._first is not None:
            return self._first
        where = [f"sheet {self.cells.sheet}"] if self.cells.sheet else []
        where += [self.named([row])] if row else []
        where += [f"column {column}"] if column else []
        return Cell(row.line if row else 0, self.file, ", ".join(where))

    def warn(self, rows: Sequence[Row], text: str) -> None:
        """Adds a warning on these rows, if there are any."""
        if rows:
            self.warnings.append(f"{self.named(rows)}: {text}")

    def learn_decimals(self, texts: Iterable[str]) -> None:
        digits = (parts[1] for parts in map(split_number, texts) if parts and not parts[2])
        self._decimals = Decimals(digits, self.cells.point_is_decimal, self._decimal)

    def own_unit(self, row: Row, place: int) -> str:
        """The unit that is typed in a cell, or that its format shows."""
        if formatted := self.cells.appearance.units.get((row.line, place)):
            return formatted.unit
        parts = split_number(row.cell(place))
        return parts[3] if parts and kind_of(parts[3]) else ""

    def text(self, row: Row, column: Column) -> str:
        if is_error(text := row.cell(column.place)):
            raise Refusal(self.place(row, column), f"holds the error {text}; mend its formula, or type the value")
        return text

    def number(self, row: Row, column: Column) -> float:
        """A cell's number in the quantity's own unit, or as a share if the column is relative."""
        if (at := (row.line, column.place)) not in self._values:
            try:
                self._values[at] = self._value(self.text(row, column), row, column)
            except ValueError as error:
                raise Refusal(self.place(row, column), str(error)) from None
            self.read.add(at)
        return self._values[at]

    def _value(self, text: str, row: Row, column: Column) -> float:
        quantity, stated = column.quantity, "" if column.unit == NO_DIMENSION else column.unit
        assert quantity
        if not text:
            raise ValueError("is empty; give a number")
        if quantity.unit == ("length", "m") and len(text) < 100 and (station := chainage(text, stated)):
            return converted(*station, quantity.unit, text)
        parts = None if re.search(r"\d[-:/]\d", text) else split_number(text)
        value = self._decimals.value(*parts[:3]) if parts else math.nan
        if value is None:
            raise ValueError(f"{shown(text)} may have decimals or thousands; add `decimal: point` or `decimal: comma`")
        if not parts or math.isnan(value):
            date = ", and may have been turned into a date" * bool(re.match(r"\d{4}-\d\d-", text))
            raise ValueError(f"{shown(text)} is not a number{date}")
        own = parts[3]
        if formatted := self.cells.appearance.units.get((row.line, column.place)):
            value, own = float(f"{value * formatted.scale:.15g}"), formatted.unit
            text = f"{value:g} {own}"
            # A format outlives the numbers that it was made for, so it does not overrule a header.
            if stated and not (is_same_unit(stated, own, quantity) or (is_relative(stated) and is_relative(own))):
                raise ValueError(f"is shown as {text}, but its column is in {stated}; change the format or the header")
        if quantity.in_any_unit:
            return value if kind_of(own) else converted(value, own, None, text)
        is_share = quantity.unit is None or (quantity.may_be_relative and is_relative(stated))
        return converted(value, own or stated, SHARE if is_share else quantity.unit, text)
