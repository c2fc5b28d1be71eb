"""A workbook as a plant file: a row for each key, and further sheets for its tables."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

from atlas.files.numbers import split_number, written
from atlas.files.tables.accounting import warnings_of
from atlas.files.tables.appearance import PER_CENT
from atlas.files.tables.cells import TABLE, WORKBOOKS, Row, letters, read_bytes, sheets_of
from atlas.files.tables.sheet import Column, Sheet, is_number
from atlas.files.units import kind_of, sizes, spelling
from atlas.files.yaml.tree import Cell, Mapping, Node, Scalar, Sequence, scalar, typed
from atlas.plant.errors import Refusal

SHEET = "Plant"
COLUMNS = ("element", "name", "key", "value", "unit")


def is_plant_workbook(path: Path) -> bool:
    """Whether a workbook has the sheet Plant. One that cannot be opened counts, so that it is reported."""
    if path.suffix.lower() not in WORKBOOKS or path.name.startswith((".", "~")):
        return False
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as index:
            return bool(re.search(rf'(?i)sheet [^>]*name=" *{SHEET} *"'.encode(), index.read(10**6)))
    except Exception:  # a damaged workbook can raise almost anything
        return True


def _as_typed(text: str) -> str:
    """A cell's number as a person would type it. Three decimals get a fourth, or they might be taken for thousands."""
    if not re.fullmatch(r"-?\d\.\d{15}e[+-]\d+", text):
        return text
    text = written(float(f"{float(text):.12g}"))
    return f"{text}0" if re.search(r"\.\d{3}$", text) else text


def _put(keys: Mapping, path: list[str], value: Node) -> None:
    inner = keys.get(path[0])
    if len(path) == 1:
        keys.pairs.append((scalar(value.line, path[0]), value))
        return
    if not isinstance(inner, Mapping):
        keys.pairs.append((scalar(value.line, path[0]), inner := Mapping(value.line, None, [])))
    _put(inner, path[1:], value)


def _plant_sheet(path: Path) -> tuple[Sheet, list[Row], dict[str, int]]:
    """The sheet Plant, its rows below the header, and the index of each column."""
    sheets = sheets_of(read_bytes(path, TABLE), TABLE, SHEET, lambda text: " ".join(text.split()))
    cells = next((each for each in sheets if str(each.sheet).strip().casefold() == SHEET.casefold()), None)
    if cells is None:
        raise Refusal(None, f"has no sheet {SHEET}; start from `surge-atlas new NAME --excel`, or name it as a `table`")
    sheet, titles = Sheet(cells, str(path)), [[cell.casefold() for cell in row.cells] for row in cells.rows]
    at = next((i for i, cells in enumerate(titles) if set(COLUMNS) <= set(cells)), None)
    if at is None:
        raise Refusal(sheet.place(), f"needs a header with {', '.join(COLUMNS).title()}")
    return sheet, cells.rows[at + 1 :], {name: titles[at].index(name) for name in COLUMNS}


def _cells(sheet: Sheet, row: Row, columns: dict[str, int]) -> dict[str, str]:
    """The texts of one row. A unit in the value's format counts as if it stood under Unit."""
    cells = {name: _as_typed(sheet.text(row, Column(place))) for name, place in columns.items()}
    if formatted := sheet.cells.appearance.units.get((row.line, columns["value"])):
        stated = cells["unit"].strip("-–")
        if stated and not _is_same(stated, formatted.unit):
            message = f"is shown in {formatted.unit}, but its Unit is {stated}; change the format or the unit"
            raise Refusal(sheet.place(row, Column(columns["value"])), message)
        if formatted == PER_CENT:  # the cell holds the share itself
            cells["unit"] = ""
        else:
            shown = float(row.cell(columns["value"])) * formatted.scale
            cells |= {"value": _as_typed(f"{shown:.15e}"), "unit": formatted.unit}
    if cells["value"] or cells["element"]:
        sheet.read |= {(row.line, place) for name, place in columns.items() if cells[name]}
    if (cells["name"] and not cells["element"]) or (is_number(cells["unit"]) and not cells["value"]):
        sheet.warn([row], "a Name without an Element, or a number under Unit, is not used; move it to its column")
    return cells


def _is_same(unit: str, other: str) -> bool:
    known = sizes(kind_of(other) or "")
    return known.get(spelling(unit)) == known[spelling(other)]


def _key_path(key: str) -> list[str]:
    """The parts of a dotted key. A header under `columns` is kept whole, with its spaces and points."""
    block, found, header = key.lower().partition("columns.")
    path = (block + "columns" * bool(found)).replace(" ", "_").split(".")[:8]
    return [*path, header] if found else path


def plant_tree(path: Path) -> tuple[Mapping, list[tuple[int, str, str]]]:
    """The plant's keys, and warnings as line, key and text.

    A row with an element starts it. `branch` and `route` start another line, and `plant` the plant's own keys.
    """
    sheet, rows, columns = _plant_sheet(path)
    whole = Cell(0, str(path), f"sheet {SHEET}")
    root, branches = Mapping(whole, None, []), Sequence(whole, None, [])
    _put(root, ["waterway"], line := Sequence(whole, None, []))
    owner = root
    for row in rows:
        cells = _cells(sheet, row, columns)
        at = {
            n: Cell(row.line, str(path), f"sheet {SHEET}, row {row.line}, column {letters(i)}")
            for n, i in columns.items()
        }
        kind = re.sub("[ -]", "_", cells["element"].lower())
        if kind == "branch":
            branches.items.append(line := Sequence(at["element"], None, []))
        elif kind == "route":
            _put(root, ["routes", "air_cushion"], line := Sequence(at["element"], None, []))
        if kind in ("plant", "branch", "route"):
            owner = root
        elif kind:
            line.items.append(owner := Mapping(at["element"], None, []))
        if kind and kind not in ("branch", "route") and (cells["name"] or kind != "plant"):
            _put(owner, ["name" if kind == "plant" else kind], scalar(at["name"], cells["name"]))
        if cells["value"] and not cells["key"]:
            raise Refusal(at["key"], "is empty; give the key that the value belongs to")
        if cells["value"]:  # a key without a value is left out
            _put(owner, _key_path(cells["key"]), _value(cells["value"], cells["unit"], at["value"]))
    if branches.items:
        _put(root, ["branches"], branches)
    return root, [(whole, "", text) for text in warnings_of(sheet, None, [])]


def _value(text: str, unit: str, at: Cell) -> Node:
    """A cell's value as a node. The `unit` goes to each number that has none of its own."""

    def with_unit(node: Node) -> Node:
        if isinstance(node, Sequence):
            return replace(node, items=list(map(with_unit, node.items)))
        parts = split_number(node.text) if isinstance(node, Scalar) else None
        is_bare = parts and (not parts[3] or re.fullmatch(r"\+[\d.,]+", parts[3]))
        return scalar(at, f"{node.text} {unit}") if isinstance(node, Scalar) and is_bare else node

    return with_unit(typed(text, at)) if unit.strip("-–") else typed(text, at)
