"""Sorts the rows around a header into data and notes, and warns of each one that is left out in doubt."""

import re

from atlas.files.tables.cells import Row, is_error
from atlas.files.tables.headers import Quantities, is_unit
from atlas.files.tables.heading import Heading, known_headers, starts_as_number
from atlas.files.tables.sheet import Sheet, is_number
from atlas.plant.errors import Refusal

_COMMENT = re.compile(r"(#|//)[#/ ]*")


def _numbers(row: Row) -> int:
    return sum(is_number(cell) or is_error(cell) for cell in row.cells)


def _has_values(comment: Row) -> bool:
    """Whether it is a row of data with a mark before it, and not a sentence that commas have parted."""
    cells = list(filter(None, [_COMMENT.sub("", comment.cells[0], count=1), *comment.cells[1:]]))
    return sum(starts_as_number(cell) or is_error(cell) for cell in cells) > 1 or len(cells) > 2


def data_rows(sheet: Sheet, heading: Heading, quantities: Quantities) -> list[Row]:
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
