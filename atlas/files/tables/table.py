"""A table that a plant file refers to: finds its header, knows its columns by their words, and reads their units."""

import math
import os
import re
import textwrap
from collections.abc import Collection, Iterator
from pathlib import Path

from atlas.files.numbers import chainage, converted, split_number
from atlas.files.tables.cells import TABLE, Cells, Row, letters, read_sheets, text_cells
from atlas.files.tables.decimals import Decimals
from atlas.files.units import Unit, factor, kind_of, unit_of
from atlas.files.yaml.advice import out_of_range
from atlas.files.yaml.shapes import Shape
from atlas.files.yaml.tree import Cell, Mapping, Node, Scalar
from atlas.plant.errors import Refusal, shown

SOURCE_KEYS = ("table", "sheet", "decimal")
HEADER_WITHIN = 50  # rows
Headers = dict[str, str]  # for each key, a pattern of the words that name its column
_FILE = re.compile(r".*\.(csv|tsv|txt|xls[xm]?|ods)", re.IGNORECASE)
_FILLERS = frozenset(("the", "of", "in", "at", "tunnel", "conduit", "pipe", "s"))


def is_table(node: Node | None) -> bool:
    if isinstance(node, Scalar):
        return "\n" in node.text.strip() or bool(_FILE.fullmatch(node.text))
    return isinstance(node, Mapping) and any(node.get(key) for key in ("table", "sheet"))


def _readings(header: str) -> Iterator[tuple[str, str]]:
    """The ways to part a header into words and a unit."""

    def words(text: str) -> str:
        return " ".join(word for word in re.findall(r"[^\W_]+", text.casefold()) if word not in _FILLERS)

    header = header[:200]
    if brackets := [text.strip() for text in re.findall(r"[\[(]([^\[\]]*?)[\])](?!/)", header)]:
        yield words(re.split(r"[\[(]", header)[0]), next(filter(kind_of, reversed(brackets)), brackets[-1])
        return
    if unit := unit_of(header.lower()):
        yield words(re.sub(r"(?i)(_m_s|_s2_m5|_[a-z0-9]+)$", "", header)), unit[1]
    yield words(header), ""
    for gap in re.finditer(r"[ ,_/]+", header):
        if kind_of(header[gap.end() :]):
            yield words(header[: gap.start()]), header[gap.end() :]


def _named(header: str, headers: Headers) -> tuple[str, str] | None:
    found = ((key, unit) for words, unit in _readings(header) for key in headers if re.fullmatch(headers[key], words))
    return next(found, None)


class Table:
    """`first` is the line of the plant file above rows that were pasted there."""

    def __init__(
        self, cells: Cells, file: str, headers: Headers, decimal: str | None, first: int | None = None
    ) -> None:
        self.file, self._sheet, self._first = file, cells.sheet, first
        self.columns: dict[str, int] = {}
        self.ignored: list[str] = []
        self._units: dict[str, str] = {}
        self._header = Row(0, [])
        self._all, self._point_is_decimal, self._decimal = cells.rows, cells.point_is_decimal, decimal
        self.rows = [row for row in self._below_header(cells.rows, headers) if self._is_data(row)]
        parts = (split_number(row.cell(i)) for row in self.rows for i in self.columns.values())
        self._decimals = Decimals((p[1] for p in parts if p and not p[2]), cells.point_is_decimal, decimal)
        width = len(self._header.cells or self.columns)
        if (
            self.columns
            and not cells.sheet
            and (wider := next((row for row in self.rows if any(row.cells[width:])), None))
        ):
            message = (
                f"has {len(wider.cells)} values under {width} headers; with decimal commas, separate by semicolons"
            )
            raise Refusal(self.cell(wider), message)

    def _below_header(self, rows: list[Row], headers: Headers) -> list[Row]:
        named = [
            [_named(cell, headers) if cell else None for cell in row.cells[: TABLE.columns]]
            for row in rows[:HEADER_WITHIN]
        ]
        counts = [sum(map(bool, found)) for found in named]
        if max(counts, default=0) < 2:
            if len(headers) == 2 and rows and all(len(r.cells) == 2 and all(map(split_number, r.cells)) for r in rows):
                self.columns = {key: i for i, key in enumerate(headers)}
            return rows
        at = counts.index(max(counts))
        self._header, below = rows[at], rows[at + 1 :]
        for i, (text, found) in enumerate(zip(self._header.cells, named[at], strict=False)):
            if found is None:
                self.ignored += [text] if text else []
            elif found[0] in self.columns:
                other = letters(self.columns[found[0]])
                raise Refusal(self.cell(self._header, i), f"says the same as column {other}; keep one of them")
            else:
                self.columns[found[0]], self._units[found[0]] = i, found[1]
        units = {key: below[0].cell(i).strip("[]() ") for key, i in self.columns.items()} if below else {}
        if any(map(kind_of, units.values())) and not self._is_data(below[0]):
            self._units |= {key: unit for key, unit in units.items() if unit.strip("-")}
        return below

    def _is_data(self, row: Row) -> bool:
        """A row without any number is a title or a note."""
        numbers = (row.cell(i) for key, i in self.columns.items() if key not in ("name", "shape"))
        is_comment = re.match(r"#(?![A-Z/]+0?[!?]?$)|//", row.cells[0])  # but not #REF!
        return not is_comment and any(re.match(r"(?i)(km|ch|sta|pel)?\W*\d", cell) for cell in numbers)

    def cell(self, row: Row, column: int | None = None) -> Cell:
        where = [f"sheet {self._sheet}"] if self._sheet else []
        where.append(f"row {row.line}" if self._first is None else f"line {self._first + row.line}")
        if column is not None:
            header = self._header.cell(column)
            where.append(f"column {letters(column)}" + (f" ({shown(header)})" if header else ""))
        return Cell(row.line, self.file, ", ".join(where))

    def refusal(self, row: Row, key: str, message: str) -> Refusal:
        return Refusal(self.cell(row, self.columns[key]), message)

    def require(self, keys: Collection[str], wanted: str, least_rows: int = 2) -> None:
        whole = Cell(0, self.file, f"sheet {self._sheet}" if self._sheet else "")
        place = self.cell(self._header) if self._header.cells else whole if self._first is None else self._first
        if not set(keys) <= set(self.columns):
            others = f"; these are not known: {', '.join(map(shown, self.ignored[:8]))}" if self.ignored else ""
            raise Refusal(place, f"needs a header with {wanted}{others}")
        if len(self.rows) < least_rows:
            raise Refusal(place, f"needs at least {least_rows} rows of numbers under its header")

    def text(self, row: Row, key: str) -> str:
        return row.cell(self.columns[key]) if key in self.columns else ""

    def number(self, row: Row, key: str, shape: Shape | None = None) -> float:
        try:
            value = self._value(self.text(row, key), key, unit_of(key))
            if shape and not shape.allows(value):
                raise ValueError(out_of_range(value, shape, key, unit_of(key)))
        except ValueError as error:
            raise self.refusal(row, key, str(error)) from None
        return value

    def _value(self, text: str, key: str, unit: Unit | None) -> float:
        own = self._units.get(key, "") if unit else ""
        if own:
            try:
                factor(own, unit)
            except ValueError:
                raise self.refusal(self._header, key, f"{shown(own)} is no unit of {unit and unit[0]}") from None
        if not text:
            raise ValueError("is empty; give a number")
        if unit == ("length", "m") and len(text) < 100 and (station := chainage(text, own)):
            return converted(*station, unit, text)
        parts = None if re.search(r"\d[-:/]\d", text) else split_number(text)
        value = self._decimals.value(*parts[:3]) if parts else math.nan
        if value is None:
            raise ValueError(f"{shown(text)} may have decimals or thousands; add `decimal: point` or `decimal: comma`")
        if not parts or math.isnan(value):
            date = ", and may have been turned into a date" * bool(re.match(r"\d{4}-\d\d-", text))
            raise ValueError(f"{shown(text)} is not a number{date}")
        return value if parts[3] in ("%", "°") and not unit else converted(value, parts[3] or own, unit, text)

    def grid(self) -> dict[tuple[float, float], tuple[Row, float]]:
        """Its values by the numbers before their rows and over their columns. Blank cells are left out."""
        rows = [row for row in self._all if sum(bool(split_number(cell)) for cell in row.cells[1:]) > 1]
        parts = (split_number(cell) for row in rows for cell in row.cells)
        decimals = Decimals((p[1] for p in parts if p and not p[2]), self._point_is_decimal, self._decimal)

        def number(row: Row, i: int) -> float:
            value = decimals.value(*found[:3]) if (found := split_number(row.cell(i))) else None
            if value is None or math.isnan(value):
                raise Refusal(self.cell(row, i), f"{shown(row.cell(i))} is not a number")
            return value

        cells = ((row, i) for row in rows[1:] for i in range(1, len(row.cells)) if row.cells[i])
        if not (found_cells := {(number(row, 0), number(rows[0], i)): (row, number(row, i)) for row, i in cells}):
            raise Refusal(
                Cell(0, self.file, f"sheet {self._sheet}"), "needs a row of n11, and below it one for each opening"
            )
        return found_cells

    @property
    def description(self) -> str:
        """What was read, for `check`."""
        source = "pasted rows" if self._first is not None else Path(self.file).name
        units = {key: self._units.get(key) or unit[1] for key in self.columns if (unit := unit_of(key))}
        read = [
            f"{letters(i)} as {key}"
            + (f" from {units[key]}" if key in units and factor(units[key], unit_of(key)) != 1 else "")
            for key, i in self.columns.items()
            if any(row.cell(i) for row in self.rows)
        ]
        text = f"{source}{f', sheet {self._sheet}' if self._sheet else ''}: {len(self.rows)} rows; {', '.join(read)}"
        return text + (f"; not used: {', '.join(map(shown, self.ignored[:12]))}" if self.ignored else "")


class Tables:
    """Opens the tables of one plant file, and remembers their files."""

    def __init__(self, path: Path, lines: list[str]) -> None:
        """`lines` are those of the plant file with their tabs, which part the cells of pasted rows."""
        self._path, self._lines = path, lines
        self._sheets: dict[tuple[Path, str | None], list[Cells]] = {}

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(path for path, _ in self._sheets if path != self._path))

    def open(self, source: Node, headers: Headers) -> Table:
        keys = source if isinstance(source, Mapping) else Mapping(source.line, None, []).with_value("table", source)
        table, sheet, decimal = keys.get("table"), keys.text("sheet"), (keys.text("decimal") or "").lower()
        if decimal not in ("", "point", "comma"):
            raise Refusal(source.line, "should be point or comma", "decimal")
        mark = {"point": ".", "comma": ","}.get(decimal)
        if isinstance(table, Scalar) and "\n" in table.text.strip():
            return Table(text_cells(self._pasted(table), TABLE), str(self._path), headers, mark, int(table.line))
        if not (isinstance(table, Scalar) or (sheet and not self._lines)):
            advice = "give the name of a CSV file or a workbook, or `|` and rows pasted below it"
            raise Refusal(source.line, advice if table else f"is missing; {advice}", "table")
        path = self._path.parent / table.text.replace("\\", "/") if isinstance(table, Scalar) else self._path
        sheets = self._read(path, sheet, (table or source).line)
        names = ", ".join(str(each.sheet) for each in sheets)
        if sheet and sheets[0].sheet:
            sheets = [each for each in sheets if str(each.sheet).strip().casefold() == sheet.strip().casefold()]
        tables = [Table(each, str(path), headers, mark) for each in sheets]
        tables = tables if len(tables) == 1 else [each for each in tables if each.columns]
        if len(tables) != 1:
            found = f"has no sheet {shown(sheet)}" if sheet else f"has {len(tables)} sheets with such a table"
            raise Refusal(source.line, f"{path.name} {found}; give one of {names}", "sheet")
        return tables[0]

    def _read(self, path: Path, sheet: str | None, line: int) -> list[Cells]:
        if (path, sheet) not in self._sheets:
            if not os.path.isfile(path):
                raise Refusal(line, f"there is no file {path}; give its path from this file's folder", "table")
            try:
                self._sheets[path, sheet] = read_sheets(path, TABLE, sheet)
            except Refusal as refusal:
                raise Refusal(Cell(0, str(path), ""), str(refusal)) from None
        return self._sheets[path, sheet]

    def _pasted(self, table: Scalar) -> list[str]:
        lines = table.text.split("\n")
        is_block = self._lines and re.search(r"\|[-+\d]* *(#.*)?$", self._lines[table.start[0]].rstrip())
        if not is_block:
            return lines
        lines = self._lines[table.start[0] + 1 :][: len(table.text.rstrip().split("\n"))]
        return [line.lstrip(" ") for line in textwrap.dedent("\n".join(lines)).split("\n")]
