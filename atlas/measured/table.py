"""Finds the header and the data among a log's rows, and reads columns of numbers."""

import math
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from atlas.files.tables.cells import LOG, Cells, Row, read_sheets
from atlas.files.tables.decimals import Decimals
from atlas.measured.units import Sizes, Unit, choices, stated_unit, unknown_unit
from atlas.plant.errors import Refusal, shown

LEAST_ROWS = 10
# In English, Norwegian, Swedish, German and French. Each matches from the start of a word.
PRESSURE_WORDS = r"\w*pressure|\w*try[ck]k|\w*druck|pression"
WORDS = {
    "time": r"time|t\b|tid|zeit|uhrzeit|temps|heure|dat[eou]|klokke|elapsed|sec(ond)?s?\b|utc",
    "level": r"\w*level|\w*niv[åae]|\w*vannst|\w*wasserstand|pegel|kote\b|elevation",
    "head": rf"head\b|{PRESSURE_WORDS}",
    "pressure symbol": r"p\d*\b|press?\b",
    "opening": r"\w*opening|\w*[åa]pning|\w*öffnung|\w*öppning|ouverture|guide ?vane|wicket|ledeapp|pådrag"
    r"|servo ?(motor)? ?(pos|stroke|travel|still|stell|slag|läge|hub|weg)|(position|course) (du )?servo|needle",
    "discharge": r"discharge|flow|q\b|\w*vannf[øo]ring|\w*flöde|\w*durchfluss|d[ée]bit",
    "power": r"\w*power|\w*effekt|\w*leistung|puissance|output|mw\b",
    "quality": r"quality|kvalitet|qualität|status",
}
_NUMBER = re.compile(r"([+-]?) ?([.,]?\d(?:[.,' ]?\d)*[.,]?)([eE][+-]?\d+)? ?([a-zA-Z%][\w.]*)?")
_DATUM = re.compile(r"[+-]? ?[.,]?\d[\d.,:/' TZ+-]*([eE][+-]?\d+)? ?[\w%.]{0,5}|.*\d:\d\d.{0,20}")


class Column(NamedTuple):
    place: int
    header: str  # all its header rows, joined

    def __str__(self) -> str:
        return f"column {self.place + 1}" + (f" ({shown(self.header)})" if self.header else "")

    @property
    def words(self) -> str:
        spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", self.header)
        return " ".join(re.findall(r"[^\W_]+|%|°", spaced.casefold()))

    def says(self, pattern: str) -> bool:
        return bool(re.search(rf"\b(?:{pattern})", self.words))

    def names(self, name: str) -> bool:
        return self.says(Column(0, name).words.replace(" ", " ?") + r"\b")


def _is_data(row: Row) -> bool:
    data = [bool(_DATUM.fullmatch(cell)) for cell in row.cells if cell]
    return sum(data) >= max(2, len(data) / 3) and not row.cells[0].startswith("#") and not _is_header(row)


def _is_header(row: Row) -> bool:
    return sum(map(bool, row.cells)) > 1 and any(Column(0, cell).says(WORDS["time"]) for cell in row.cells)


def read_cells(path: Path, sheet: str | None = None) -> Cells:
    sheets = read_sheets(path, LOG, sheet)
    filled = [each for each in sheets if not each.sheet or sum(len(row.cells) > 1 for row in each.rows) >= LEAST_ROWS]
    if len(filled) != 1:
        problem = f"has no log in a sheet {shown(sheet)}" if sheet else f"has {len(filled)} sheets to read a log from"
        raise Refusal(None, f"{problem}; give --sheet, one of {', '.join(str(each.sheet) for each in sheets)}")
    return filled[0]


class Table:
    def __init__(self, cells: Cells, decimal: str | None = None) -> None:
        rows = cells.rows
        first = next((i for i in range(len(rows)) if _is_data(rows[i]) and sum(map(_is_data, rows[i : i + 6])) > 3), -1)
        if first < 0 or len(rows) - first < LEAST_ROWS:
            raise Refusal(None, f"holds no table of at least {LEAST_ROWS} rows with a time and a value")
        # Rows whose values are all bad may come before the first good one.
        while first and re.fullmatch(r"[\d.,:/ TZ+-]+", rows[first - 1].cells[0]):
            first -= 1
        above = [row for row in rows[max(first - 6, 0) : first] if sum(map(bool, row.cells)) > 1]
        top = max((i for i, row in enumerate(above) if _is_header(row)), default=max(len(above) - 1, 0))
        heading = above[top:]
        self.header_line = heading[0].line if heading else None
        self.rows = [row for row in rows[first:] if not row.cells[0].startswith(("#", "//"))]
        width = max(len(row.cells) for row in heading or self.rows)
        self._titles = [{row.cell(i).casefold() for row in heading} for i in range(width)]
        self.columns = [Column(i, " ".join(row.cell(i) for row in heading).strip("# ")) for i in range(width)]
        matches = (_NUMBER.fullmatch(cell) for row in self.rows[:5000] for cell in row.cells)
        self._decimals = Decimals((m[2] for m in matches if m and not m[3]), cells.point_is_decimal, decimal)
        if wider := next((row for row in self.rows if any(row.cells[width:]) and _is_data(row)), None):
            message = (
                f"has {len(wider.cells)} values under {width} headers; with decimal commas, separate by semicolons"
            )
            raise Refusal(wider.line, message)

    def matching(self, name: str) -> list[list[Column]]:
        """The columns with that header, with that number, and with it in their header. A unit may follow in []."""
        bare, unit = re.fullmatch(r"(.*?) *(\[[^\]]*\])?", name.strip(), re.DOTALL).groups()  # type: ignore[union-attr]
        ranked = (
            [c for c in self.columns if name.casefold() in (c.header.casefold(), *self._titles[c.place])],
            [c for c in self.columns if bare == str(c.place + 1) or bare.casefold() in self._titles[c.place]],
            [c for c in self.columns if not bare.isdigit() and bare.casefold() in c.header.casefold()],
        )
        suffix = unit or ""
        return [
            [c._replace(header=f"{c.header.removesuffix(suffix).strip()} {suffix}".strip()) for c in found]
            for found in ranked
        ]

    def named(self, name: str, option: str) -> Column:
        for found in self.matching(name):
            if len(found) == 1:
                return found[0]
        raise Refusal(self.header_line, f"{shown(name)} does not name one column; {self.choices()}", option)

    def choices(self, columns: list[Column] | None = None) -> str:
        return "choose from " + ", ".join(map(str, (columns or self.columns)[:20]))

    def saying(self, role: str) -> list[Column]:
        return [column for column in self.columns if column.says(WORDS[role])]

    def number(self, row: Row, column: Column) -> float:
        """A cell's number; NaN for whatever is no number."""
        match = _NUMBER.fullmatch(row.cell(column.place))
        if not match:
            return math.nan
        sign, digits, exponent, _ = match.groups("")
        value = self._decimals.value(sign, digits, exponent)
        if value is None:
            message = f"{shown(digits)} may have decimals or thousands; give --decimal point or --decimal comma"
            raise Refusal(row.line, message, str(column))
        return value

    def numbers(self, rows: list[Row], column: Column) -> np.ndarray:
        return np.array([self.number(row, column) for row in rows])

    def unit(self, column: Column, known: Sizes) -> Unit | None:
        """A column's unit; None if it states none. One that is not among the `known` is refused."""
        suffixes = Counter(m[4] for row in self.rows[:50] if (m := _NUMBER.fullmatch(row.cell(column.place))))
        after_values = (suffixes.most_common(1)[0][0] if suffixes else None) or ""
        found = stated_unit(column.header, after_values, known)
        if unknown := unknown_unit(column.header, after_values, found):
            message = f"the unit {shown(unknown)} is not known here; use one of {choices(known)}"
            raise Refusal(self.header_line, message, str(column))
        return found
