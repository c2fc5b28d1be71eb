"""A table with a header: which of its rows are data, and their values by the key of their column."""

import re
from collections.abc import Collection

from atlas.files.tables.cells import Row, is_error, letters
from atlas.files.tables.headers import Quantities, is_unit
from atlas.files.tables.heading import (
    UNUSED,
    Heading,
    Names,
    columns_entry,
    find_heading,
    known_headers,
    starts_as_number,
)
from atlas.files.tables.sheet import Column, Sheet, is_number
from atlas.files.units import unit_of
from atlas.files.yaml.advice import out_of_range
from atlas.files.yaml.shapes import Shape
from atlas.plant.errors import Refusal, shown

_COMMENT = re.compile(r"(#|//)[#/ ]*")


def _numbers(row: Row) -> int:
    return sum(is_number(cell) or is_error(cell) for cell in row.cells)


def _has_values(comment: Row) -> bool:
    """Whether it is a row of data with a mark before it, and not a sentence that commas have parted."""
    cells = list(filter(None, [_COMMENT.sub("", comment.cells[0], count=1), *comment.cells[1:]]))
    return sum(starts_as_number(cell) or is_error(cell) for cell in cells) > 1 or len(cells) > 2


def data_rows(sheet: Sheet, heading: Heading, quantities: Quantities) -> list[Row]:
    """The rows of data under a heading. Each row that is left out in doubt gets a warning."""
    known = [column for column in heading.columns if column.quantity]
    numeric = [column.place for column in known if column.quantity and not column.quantity.is_text]
    top, bottom = (heading.rows[0].line, heading.rows[-1].line) if heading.rows else (0, 0)
    repeats = [row.cells for row in heading.rows]  # as at the top of each printed page
    below = [row for row in sheet.rows if row.line > bottom and row.cells not in repeats]

    def is_comment(row: Row) -> bool:
        is_label = 0 not in numeric and re.match(r"#\d", row.cells[0])  # such as `#2 adit`
        return bool(_COMMENT.match(row.cells[0])) and not (is_label or is_error(row.cells[0]))

    def is_data(row: Row) -> bool:
        has_error = any(is_error(row.cell(column.place)) for column in known)
        return not is_comment(row) and (has_error or any(starts_as_number(row.cell(i)) for i in numeric))

    data = list(filter(is_data, below))
    if not data:
        return data
    notes = [row for row in below if not (is_data(row) or is_comment(row)) and "".join(row.cells).strip("-=_")]
    for row in (row for row in notes if data[0].line < row.line < data[-1].line):
        if known_headers(row, quantities, {}) > 1 or any(is_unit(row.cell(i).strip("-")) for i in numeric):
            message = "has other headers or units than the rows above; give each table a sheet or a file of its own"
            raise Refusal(sheet.place(row), message)

    def may_be_data(row: Row) -> bool:
        """Before the first row and after the last, a single text is a title or a note."""
        is_spread = sum(map(bool, row.cells)) > 1 and any(row.cell(i) for i in numeric)
        return data[0].line < row.line < data[-1].line or is_spread or _numbers(row) > 0

    blanks = [row for row in below if not "".join(row.cells).strip("-") and row.cells.count("-") > 1]
    left_out = sorted([*filter(may_be_data, notes), *blanks])
    sheet.warn(left_out, "left out, for lack of numbers; fill them in, or start a note with #")
    marked = [row for row in below if is_comment(row) and _has_values(row)]
    sheet.warn(marked, "left out as a comment, with its values; remove the mark, or delete the row")
    if sum(row.cells[0].isdecimal() for row in data) > len(data) / 2:
        numbered = [row for row in data if re.fullmatch(r"#\d+", row.cells[0])]
        sheet.warn(numbered, "read, though # may mark a comment; remove the mark, or delete the row")
    above = [row for row in sheet.rows if row.line < top and sum(is_number(row.cell(i)) for i in numeric) > 1]
    sheet.warn(above, "left out, with numbers above the header; move the header to the top")
    return data


class Table:
    def __init__(self, sheet: Sheet, quantities: Quantities, names: Names) -> None:
        self.sheet, self.quantities = sheet, quantities
        self.heading = find_heading(sheet, quantities, names)
        self.rows = data_rows(sheet, self.heading, quantities)
        self.columns = self._by_key()
        sheet.learn_decimals(row.cell(column.place) for row in self.rows for column in self.columns.values())
        self._require_width()

    def _by_key(self) -> dict[str, Column]:
        columns: dict[str, Column] = {}
        for column in (column for column in self.heading.columns if column.quantity):
            other = columns.get(column.key)
            if other is None or not self.cells_of(other):
                columns[column.key] = column
            elif self.cells_of(column):
                advice = f"keep one of them, or add {columns_entry(column._replace(header=''), UNUSED)}"
                columns[column.key] = column._replace(fault=f"says the same as column {letters(other.place)}; {advice}")
        return columns

    def _require_width(self) -> None:
        width = max((len(row.cells) for row in self.heading.rows), default=len(self.heading.columns))
        width = max([width, *(column.place + 1 for column in self.heading.columns if column.key)])
        for row in self.rows if self.columns and not self.sheet.cells.sheet else ():
            if any(row.cells[width:]):
                advice = "with decimal commas, separate by semicolons"
                raise Refusal(self.cell(row), f"has {len(row.cells)} values under {width} headers; {advice}")

    def cells_of(self, column: Column) -> list[str]:
        """The texts of a column's cells that are filled."""
        return [text for row in self.rows if (text := row.cell(column.place))]

    def has(self, key: str) -> bool:
        return key in self.columns and bool(self.cells_of(self.columns[key]))

    def cell(self, row: Row) -> int:
        return self.sheet.place(row)

    def refusal(self, row: Row, key: str, message: str) -> Refusal:
        return Refusal(self.sheet.place(row, self.columns[key]), message)

    def require(self, keys: Collection[str], wanted: str, least_rows: int = 2) -> None:
        """Refuses a table that lacks one of these columns, or has too few rows.

        `wanted` describes the header that it needs.
        """
        place = self.sheet.place(next(iter(self.heading.rows), None))
        if missing := [key for key in keys if key not in self.columns]:
            unknown = [column for column in self.heading.columns if column.header and not column.key]
            headers = ", ".join(shown(column.header) for column in unknown[:8])
            others = f"; these are not known: {headers}" if unknown else ""
            example = columns_entry(unknown[0] if len(unknown) == 1 else Column(0, "HEADER"), missing[0])
            raise Refusal(place, f"needs a header with {wanted}{others}. Name a column as in {example}")
        if len(self.rows) < least_rows:
            raise Refusal(place, f"needs at least {least_rows} rows of numbers under its header")

    def text(self, row: Row, key: str) -> str:
        if (column := self.columns.get(key)) is None:
            return ""
        text = self.sheet.text(row, column)
        if text and column.fault:
            raise Refusal(self.sheet.place(next(iter(self.heading.rows), None), column), column.fault)
        return text

    def number(self, row: Row, key: str, shape: Shape | None = None) -> float:
        self.text(row, key)
        value = self.sheet.number(row, self.columns[key])
        if shape and not shape.allows(value):
            raise self.refusal(row, key, out_of_range(value, shape, key, unit_of(key)))
        return value
