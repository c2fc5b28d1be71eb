"""What a sheet shows beyond its values: units in number formats, and rows that are hidden or struck out."""

import io
import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple
from xml.etree.ElementTree import iterparse

from atlas.files.units import kind_of

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|(.)')


class FormatUnit(NamedTuple):
    unit: str
    scale: float  # from the stored number to the one that is shown


PER_CENT = FormatUnit("%", 100.0)


@dataclass
class Appearance:
    """What a sheet shows beyond its values. Rows count from 1, as in the sheet, and columns from 0."""

    units: dict[tuple[int, int], FormatUnit] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_out: set[tuple[int, int]] = field(default_factory=set)

    def note_cell(self, row: int, column: int, cell: Any) -> None:
        with suppress(IndexError):  # some exporters refer to styles that they do not write
            if isinstance(cell.value, int | float) and (unit := format_unit(cell.number_format or "")):
                self.units[row, column] = unit
            if cell.value is not None and cell.font.strike:
                self.struck_out.add((row, column))

    def note_hidden(self, sheet_xml: bytes, most_columns: int) -> None:
        """Finds the hidden rows and columns in the sheet's XML. openpyxl does not tell them when it streams a sheet."""
        row = 0
        for _, element in iterparse(io.BytesIO(sheet_xml)) if b"hidden" in sheet_xml else ():
            tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
            if tag == "row":
                row = int(element.get("r", row + 1))
                self.hidden_rows |= {row} if is_hidden else set()
            elif tag == "col" and is_hidden:
                self.hidden_columns.update(
                    range(int(element.attrib["min"]) - 1, min(int(element.attrib["max"]), most_columns))
                )
            element.clear()


@cache
def format_unit(number_format: str) -> FormatUnit | None:
    """The unit that a format shows after its number, as in `0.0 "ft"` or `0%`."""
    has_digits, after, scale = False, "", 1.0
    for quoted, escaped, currency, code in _LITERAL.findall(number_format.replace("General", "0")):
        if code == ";":
            break
        if code == "%":
            return PER_CENT
        if code and code in "0#?":
            if "+" in after:  # 5+250 is stored in metres, whatever stands after it
                return None
            has_digits, after, scale = True, "", 1.0
        elif code == "," and not after:  # a comma after the digits shows thousands
            scale /= 1000
        elif has_digits:
            after += quoted + escaped + currency + code
    unit = after.strip(" .")
    return FormatUnit(unit, scale) if kind_of(unit) else None
