"""A CSV file or a workbook as rows of text, each with its line number."""

import csv
import io
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl

from atlas.files.decoding import decoded_lines
from atlas.plant.errors import Refusal, shown

MAX_BYTES = 50_000_000
LEAST_ROWS = 10
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}  # a comma may be a decimal mark, so last
_OLD_EXCEL = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00")  # 5 to 2003; 2, 3, 4
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|head|meta|style|table|workbook)\b|mime-version:)", re.IGNORECASE)
_SAVE_AGAIN = "open it in Excel or LibreOffice and save it as .xlsx or as CSV"
_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'"} | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\x1a"))


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class Cells(NamedTuple):
    rows: list[Row]  # without the empty ones
    form: str  # for the user
    point_is_decimal: bool


def _tidy(text: str) -> str:
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    return " ".join(text.split()).removeprefix("=").strip("\"'")


def _rows(numbered: Iterable[tuple[int, Iterable[str]]]) -> list[Row]:
    rows = (Row(line, [_tidy(cell) for cell in cells]) for line, cells in numbered)
    return [row for row in rows if any(row.cells)]


def _as_text(value: Any) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    # The exponent keeps three decimals from looking like thousands.
    return "" if value is None else f"{value:.15e}" if isinstance(value, float) else str(value)


def _workbook(data: bytes, sheet: str | None) -> Cells:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for each in book.worksheets:
                each.reset_dimensions()  # exporters often state them wrongly
                wanted = not sheet or sheet.casefold() == each.title.casefold()
                values = each.iter_rows(values_only=True) if wanted else ()
                sheets[each.title] = _rows((i, map(_as_text, row)) for i, row in enumerate(values, 1))
    except Exception:  # a damaged workbook can raise almost anything
        raise Refusal(None, f"is not a workbook that can be read; {_SAVE_AGAIN}") from None
    filled = [name for name, rows in sheets.items() if sum(len(row.cells) > 1 for row in rows) >= LEAST_ROWS]
    if len(filled) != 1:
        problem = f"has no log in a sheet {shown(sheet)}" if sheet else f"has {len(filled)} sheets to read a log from"
        raise Refusal(None, f"{problem}; give --sheet, one of {', '.join(sheets)}")
    return Cells(sheets[filled[0]], f"sheet {filled[0]}", False)


def _text(lines: list[str]) -> Cells:
    sample = [re.sub('"[^"]*"', "", line) for line in lines[-200:] if line.strip()]
    for delimiter, name in DELIMITERS.items():
        counts = Counter(line.strip().count(delimiter) > 0 for line in sample)
        if counts[True] > counts[False]:
            # Line by line, so that a stray quote in a title cannot swallow the file.
            cells = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in lines)
            return Cells(_rows(enumerate(cells, 1)), f"text separated by {name}", delimiter == ",")
    wide = all("  " in line.strip() for line in sample[len(sample) // 2 :][:10])
    spaced = (re.split(r"\s{2,}" if wide else r"\s+(?![\[(])", line.strip()) for line in lines)
    return Cells(_rows(enumerate(spaced, 1)), "text separated by spaces", False)


def _lines(data: bytes, path: Path) -> list[str]:
    lines = [line.replace("\x00", "") for line in decoded_lines(data, path)]
    if _MARKUP.match("".join(lines[:10])):
        raise Refusal(None, f"is HTML or XML, as many exports named .xls are, and cannot be read; {_SAVE_AGAIN}")
    return lines


def read_cells(path: Path, sheet: str | None = None) -> Cells:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Refusal(None, f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise Refusal(None, f"is larger than {MAX_BYTES // 10**6} MB; export the hour around the event")
    if data.startswith(_OLD_EXCEL):
        what = "an old Excel workbook (.xls) or one with a password"
        raise Refusal(None, f"is {what}, which cannot be read; {_SAVE_AGAIN}, without a password")
    try:
        return _workbook(data, sheet) if data.startswith(b"PK\x03\x04") else _text(_lines(data, path))
    except csv.Error as error:
        raise Refusal(None, f"is not a table: {error}") from None
