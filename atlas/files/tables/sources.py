"""Opens the tables that a plant file refers to, and gathers what there is to say about them."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from atlas.files.access import is_file
from atlas.files.numbers import parse_number
from atlas.files.tables.accounting import Summary, summary_of, warnings_of
from atlas.files.tables.cells import TABLE, Cells, read_sheets, text_cells, tidy
from atlas.files.tables.headers import Quantities, meaning_of, readings, unbracketed
from atlas.files.tables.heading import UNUSED, Given, Names, has_table
from atlas.files.tables.sheet import Sheet
from atlas.files.tables.table import Table
from atlas.files.units import unit_of
from atlas.files.yaml.advice import out_of_range
from atlas.files.yaml.shapes import Shape
from atlas.files.yaml.tree import Cell, Mapping, Node, Scalar, problem
from atlas.plant.errors import Problem, Refusal, nearest, shown

SOURCE_KEYS = ("table", "sheet", "decimal", "columns")
_FILE = re.compile(r".*\.(csv|tsv|txt|xls[xm]?|ods)", re.IGNORECASE)


class _Use(NamedTuple):
    line: int
    label: str
    sheet: Sheet
    table: Table | None  # None for a grid
    names: Names


def is_table(node: Node | None) -> bool:
    if isinstance(node, Scalar):
        return "\n" in node.text.strip() or bool(_FILE.fullmatch(node.text))
    return isinstance(node, Mapping) and any(node.get(key) for key in ("table", "sheet"))


def require_known_keys(source: Node, *more: str) -> None:
    for key, _ in source.pairs if isinstance(source, Mapping) else ():
        if key.text not in (known := (*SOURCE_KEYS, *more)):
            near = nearest(key.text, known)
            advice = f"did you mean {near}?" if near else f"use one of {', '.join(known)}"
            raise Refusal(key.line, f"is not a key here; {advice}", key.text[:60])


def number_at(keys: Mapping, key: str, shape: Shape | None = None) -> float | None:
    """The value of a key that stands beside a table."""
    if (node := keys.get(key)) is None:
        return None
    try:
        value = parse_number(node.text if isinstance(node, Scalar) else "[…]", unit_of(key))
        if shape and not shape.allows(value):
            raise ValueError(out_of_range(value, shape, key, unit_of(key)))
    except ValueError as error:
        raise Refusal(node.line, str(error), key) from None
    return value


def _given(value: Node, quantities: Quantities) -> Given:
    """A key or a header that is known, with a unit in brackets if the table's own is wrong or missing."""
    text = value.text.strip() if isinstance(value, Scalar) else "[…]"
    key, _, unit = text.partition(" ")
    if key.lower() in (*quantities, UNUSED) and (not unit or unit != unbracketed(unit)):
        return Given(value.line, key.lower(), unbracketed(unit))
    meaning = meaning_of([text], quantities)
    if meaning and len(meaning.keys) == 1 and not meaning.rest:
        return Given(value.line, meaning.keys[0], meaning.unit)
    near = nearest(next(readings(text))[0].replace(" ", "_"), quantities)
    advice = f"did you mean {near}?" if near else f"use one of {', '.join(quantities)}, or {UNUSED}"
    raise Refusal(value.line, f"{shown(text)} is no column of this table; {advice}", "columns")


def _names(columns: Node | None, quantities: Quantities) -> Names:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise Refusal(columns.line, "should give a key for each header, as in {RD: chainage_m}", "columns")
    names = {}
    for name, value in columns.pairs:
        if tidy(name.text).casefold() in names:
            raise Refusal(name.line, f"names {shown(name.text)} twice; keep one", "columns")
        names[tidy(name.text).casefold()] = _given(value, quantities)
    return names


class Tables:
    """The tables that one plant file has opened."""

    def __init__(self, path: Path, lines: list[str]) -> None:
        """`lines` are those of the plant file with their tabs, which part the cells of pasted rows."""
        self._path, self._lines = path, lines
        self._sheets: dict[tuple[Path, str | None], list[Cells]] = {}
        self._uses: list[_Use] = []

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(path for path, _ in self._sheets if path != self._path))

    @property
    def summaries(self) -> tuple[Summary, ...]:
        return tuple(dict.fromkeys(summary_of(use.table) for use in self._uses if use.table))

    def warnings(self) -> Iterator[Problem]:
        """The warnings on all tables, once all have been read. Each stands at the first key that names its table."""
        said = set()
        for use in self._uses:
            # One sheet may serve as a survey and as a ground profile, and each reads its own columns.
            others = [other.table for other in self._uses if other.table and other.sheet.identity == use.sheet.identity]
            others = [other for other in others if use.table and other.quantities is not use.table.quantities]
            for text in warnings_of(use.sheet, use.table, others):
                if (use.sheet.identity, text) not in said:
                    said.add((use.sheet.identity, text))
                    title = use.sheet.title.removeprefix(f"{self._path.name}, ")
                    yield problem(str(self._path), use.line, use.label, f"{title}, {text}")

    def open(self, source: Node, quantities: Quantities, label: str) -> Table:
        """Opens the table that a key names.

        Without `columns` of its own, it takes those of the last key that read it alike.
        """
        columns = source.get("columns") if isinstance(source, Mapping) else None
        names = _names(columns, quantities)
        alike = [use for use in self._uses if use.table and use.table.quantities is quantities and columns is None]
        inherited = {use.sheet.identity: use.names for use in alike}
        sheets = self._candidates(source)
        if len(sheets) > 1:
            found = [each for each in sheets if has_table(each.rows, quantities, inherited.get(each.identity, names))]
            if len(found) != 1:
                titles = ", ".join(str(each.cells.sheet) for each in sheets)
                message = f"has {len(found)} sheets with such a table; give one of {titles}"
                raise Refusal(source.line, f"{Path(sheets[0].file).name} {message}", "sheet")
            sheets = found
        names = inherited.get(sheets[0].identity, names)
        self._uses.append(_Use(source.line, label, sheets[0], table := Table(sheets[0], quantities, names), names))
        return table

    def open_grid(self, source: Mapping, label: str) -> Sheet:
        if source.get("columns"):
            raise Refusal(source.line, "names headers, which sheets of opening against n11 lack; remove it", "columns")
        sheets = [each for each in self._candidates(source) if each.rows] or self._candidates(source)[:1]
        if len(sheets) > 1:
            titles = ", ".join(str(each.cells.sheet) for each in sheets)
            raise Refusal(source.line, f"is missing; give one of {titles}", "sheet")
        self._uses.append(_Use(source.line, label, sheets[0], None, {}))
        return sheets[0]

    def _candidates(self, source: Node) -> list[Sheet]:
        keys = source if isinstance(source, Mapping) else Mapping(source.line, None, []).with_value("table", source)
        table, sheet, decimal = keys.get("table"), keys.text("sheet"), (keys.text("decimal") or "").lower()
        if decimal not in ("", "point", "comma"):
            raise Refusal(source.line, "should be point or comma", "decimal")
        mark = {"point": ".", "comma": ","}.get(decimal)
        if isinstance(table, Scalar) and "\n" in table.text.strip():
            return [Sheet(text_cells(self._pasted(table), TABLE), str(self._path), mark, int(table.line))]
        if not (isinstance(table, Scalar) or (sheet and not self._lines)):
            advice = "give the name of a CSV file or a workbook, or `|` and rows pasted below it"
            raise Refusal(source.line, advice if table else f"is missing; {advice}", "table")
        path = self._path.parent / table.text.replace("\\", "/") if isinstance(table, Scalar) else self._path
        found = every = self._read(path, sheet, (table or source).line)
        if sheet and every and every[0].sheet:
            found = [each for each in every if str(each.sheet).strip().casefold() == sheet.strip().casefold()]
        if not found:
            titles = ", ".join(str(each.sheet) for each in every)
            raise Refusal(source.line, f"{path.name} has no sheet {shown(sheet or '')}; give one of {titles}", "sheet")
        return [Sheet(each, str(path), mark) for each in found]

    def _read(self, path: Path, sheet: str | None, line: int) -> list[Cells]:
        if (path, sheet) not in self._sheets:
            if not is_file(path):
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
