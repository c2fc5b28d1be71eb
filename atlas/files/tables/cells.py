"""A CSV file or a workbook as rows of text, each with its line number."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from atlas.files.access import opened
from atlas.files.decoding import decoded_lines
from atlas.files.tables.appearance import Appearance
from atlas.plant.errors import Refusal

WORKBOOKS = (".xlsx", ".xlsm")
EXCEL_ROWS = 1_048_576
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}  # a comma may be a decimal mark, so last
_OLD_EXCEL = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00")  # 5 to 2003; 2, 3, 4
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|head|meta|style|table|workbook)\b|mime-version:)", re.IGNORECASE)
_SAVE_AGAIN = "open it in Excel or LibreOffice and save it as .xlsx or as CSV"
_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'"} | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\x1a"))
_BARE_FORMULA = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')

# As Excel and LibreOffice write them, in English and in other languages.
_ERROR = re.compile(r"#[¡¿]?[A-ZÀ-Þ][A-ZÀ-Þ/.0]*[!?]|#(N/[ABD]|NV|I/T|SAKNAS|PUUTTUU|FEHLER|GETTING_DATA)|Err:\d{3}")


class Limits(NamedTuple):
    """The greatest size of a file that is read."""

    megabytes: int
    unpacked_megabytes: int
    rows: int
    columns: int
    advice: str  # for a file beyond them


LOG = Limits(50, 500, 5_000_000, 16_384, "export the hour around the event")
TABLE = Limits(5, 30, 20_000, 100, "copy the table alone into a new file")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class Cells(NamedTuple):
    """One sheet, or one text file, as rows of text."""

    rows: list[Row]  # without the empty ones
    form: str  # its description for the user, such as "text separated by tabs"
    point_is_decimal: bool
    sheet: str | None = None
    appearance: Appearance = Appearance()  # of a table's sheet; that of a log is not read


def is_error(text: str) -> bool:
    """Whether it is what a formula leaves when it fails, such as #N/A or #REF!."""
    return bool(_ERROR.fullmatch(text))


def letters(column: int) -> str:
    """A column's letters in a spreadsheet, from its index."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def tidy(text: str) -> str:
    """A cell's text with plain signs and single spaces, and without quotes."""
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    return " ".join(text.split()).removeprefix("=").strip("\"'")


def _rows(
    numbered: Iterable[tuple[int, Iterable[str]]], limits: Limits, tidied: Callable[[str], str] = tidy
) -> list[Row]:
    rows = (Row(line, [tidied(cell) for cell in cells]) for line, cells in numbered)
    found = list(islice((row for row in rows if any(row.cells)), limits.rows + 1))
    if len(found) > limits.rows:
        raise Refusal(None, f"has more than the limit of {limits.rows} rows; {limits.advice}")
    return found


def _as_text(value: Any) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    # The exponent keeps three decimals from looking like thousands.
    return "" if value is None else f"{value:.15e}" if isinstance(value, float) else str(value)


def _check_archive(data: bytes, limits: Limits) -> None:
    """Refuses a workbook that is too large, or has formulas without results. It unpacks to no more than it states."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.unpacked_megabytes * 10**6:
            raise Refusal(None, f"unpacks to more than the limit of {limits.unpacked_megabytes} MB; {limits.advice}")
        for name in archive.namelist() if limits is TABLE else ():  # else its cell would count as left blank
            if "worksheets/" in name and (bare := _BARE_FORMULA.search(archive.read(name))):
                cell = bare[1].decode()
                raise Refusal(
                    None, f"has formulas without their results, as in cell {cell}; open it in Excel and save it"
                )


def _values(sheet: Any, limits: Limits, appearance: Appearance) -> Iterator[tuple[int, Iterable[str]]]:
    """Each row of a sheet as text. The formats of the cells are noted for a table; a log is too long for that."""
    sheet.reset_dimensions()  # exporters often state them wrongly
    for line, row in enumerate(islice(sheet.iter_rows(values_only=limits is not TABLE), EXCEL_ROWS), 1):
        values = row[: limits.columns]
        if limits is TABLE:
            for column, cell in enumerate(values):
                appearance.note_cell(line, column, cell)
            values = [cell.value for cell in values]
        if values:
            yield line, map(_as_text, values)


def sheets_of(data: bytes, limits: Limits, only: str | None = None, tidied: Callable[[str], str] = tidy) -> list[Cells]:
    """The sheets of a workbook. With `only`, the others are named but left empty."""
    try:
        _check_archive(data, limits)
        from openpyxl.reader.excel import ExcelReader  # slow to import

        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
            reader.read()
            parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
            sheets = []
            for each in reader.wb.worksheets:
                rows, appearance = [], Appearance()
                if not only or only.strip().casefold() == each.title.strip().casefold():
                    rows = _rows(_values(each, limits, appearance), limits, tidied)
                if rows and limits is TABLE:
                    appearance.note_hidden(reader.archive.read(parts[each.title]), limits.columns)
                sheets.append(Cells(rows, f"sheet {each.title}", False, each.title, appearance))
    except Refusal:
        raise
    except Exception:  # a damaged workbook can raise almost anything
        raise Refusal(None, f"is not a workbook that can be read; {_SAVE_AGAIN}") from None
    return sheets


def _aligned(lines: list[str]) -> Iterator[list[str]]:
    """The cells of lines whose columns are parted by two spaces or more.

    A row with blanks is lined up with the fullest row.
    """
    rows = [list(re.finditer(r"\S+(?:\s\S+)*", line)) for line in lines]
    fullest = max(rows, key=len, default=[])[: TABLE.columns]
    for row in rows:
        cells, texts = [""] * len(fullest), [cell[0] for cell in row]
        for cell in row if 1 < len(row) < len(fullest) else ():
            under = [i for i, top in enumerate(fullest) if top.start() < cell.end() and cell.start() < top.end()]
            if len(under) == 1:
                cells[under[0]] = cell[0]
        yield cells if list(filter(None, cells)) == texts and any(cells[len(row) :]) else texts


def text_cells(lines: list[str], limits: Limits) -> Cells:
    """Splits lines of text into cells, by the delimiter that most rows of numbers have."""
    sample = [re.sub('"[^"]*"', "0", line) for line in lines[-200:] if line.strip()]
    # Titles and notes may outnumber the rows of a short table.
    sample = [line for line in sample if re.search(r"\d[ \t;|,]+[-+.]?\d", line[:1000])] or sample
    for delimiter, name in DELIMITERS.items():
        counts = Counter(line.strip().count(delimiter) > 0 for line in sample)
        if counts[True] > counts[False]:
            # Line by line, so that a stray quote in a title cannot swallow the file.
            cells = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in lines)
            try:
                return Cells(_rows(enumerate(cells, 1), limits), f"text separated by {name}", delimiter == ",")
            except csv.Error as error:
                raise Refusal(None, f"is not a table: {error}") from None
    wide = all("  " in line.strip() for line in sample[len(sample) // 2 :][:10])
    spaced = (re.split(r"\s{2,}" if wide else r"\s+(?![\[(])", line.strip()) for line in lines)
    return Cells(
        _rows(enumerate(_aligned(lines) if wide and limits is TABLE else spaced, 1), limits),
        "text separated by spaces",
        False,
    )


def read_bytes(path: Path, limits: Limits) -> bytes:
    try:
        with opened(path) as file:
            data = file.read(limits.megabytes * 10**6 + 1)
    except (OSError, ValueError) as error:
        raise Refusal(None, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limits.megabytes * 10**6:
        raise Refusal(None, f"is larger than {limits.megabytes} MB; {limits.advice}")
    if data.startswith(_OLD_EXCEL):
        what = "an old Excel workbook (.xls) or one with a password"
        raise Refusal(None, f"is {what}, which cannot be read; {_SAVE_AGAIN}, without a password")
    return data


def read_sheets(path: Path, limits: Limits, only: str | None = None) -> list[Cells]:
    """Each sheet of a workbook, or the one table of a text file."""
    data = read_bytes(path, limits)
    if data.startswith(b"PK\x03\x04"):
        return sheets_of(data, limits, only)
    lines = [line.replace("\x00", "") for line in decoded_lines(data, path)]
    if _MARKUP.match("".join(lines[:10])):
        raise Refusal(None, f"is HTML or XML, as many exports named .xls are, and cannot be read; {_SAVE_AGAIN}")
    return [text_cells(lines, limits)]
