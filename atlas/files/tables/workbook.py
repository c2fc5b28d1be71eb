"""A workbook as a plant file: a row for each key, and further sheets for its tables."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from atlas.files.numbers import split_number, written
from atlas.files.tables.cells import TABLE, WORKBOOKS, Row, letters, read_bytes, sheets_of
from atlas.files.yaml.tree import Cell, Mapping, Node, Scalar, Sequence, scalar, typed
from atlas.plant.errors import Refusal

SHEET = "Plant"
COLUMNS = ("element", "name", "key", "value", "unit")


def is_plant_workbook(path: Path) -> bool:
    """Another workbook in the folder is a table. One that cannot be opened counts, so that it is reported."""
    if path.suffix.lower() not in WORKBOOKS or path.name.startswith((".", "~")):
        return False
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as index:
            return bool(re.search(rf'(?i)sheet [^>]*name=" *{SHEET} *"'.encode(), index.read(10**6)))
    except Exception:  # a damaged workbook can raise almost anything
        return True


def _as_typed(text: str) -> str:
    """A number from a cell has all its digits. Three decimals get a fourth, or they might be thousands."""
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


def _filled(path: Path) -> Iterator[tuple[Row, dict[str, str], dict[str, int]]]:
    sheets = sheets_of(read_bytes(path, TABLE), TABLE, SHEET, lambda text: " ".join(text.split()))
    rows = next((rows for name, rows in sheets.items() if name.strip().casefold() == SHEET.casefold()), None)
    if rows is None:
        raise Refusal(None, f"has no sheet {SHEET}; start from `surge-atlas new NAME --excel`, or name it as a `table`")
    titles = [[cell.casefold() for cell in row.cells] for row in rows]
    at = next((i for i, cells in enumerate(titles) if set(COLUMNS) <= set(cells)), None)
    if at is None:
        raise Refusal(Cell(0, str(path), f"sheet {SHEET}"), f"needs a header with {', '.join(COLUMNS).title()}")
    columns = {name: titles[at].index(name) for name in COLUMNS}
    return ((row, {name: _as_typed(row.cell(i)) for name, i in columns.items()}, columns) for row in rows[at + 1 :])


def plant_tree(path: Path) -> Mapping:
    """A row with an element starts it. `branch` and `route` start another line, and `plant` the plant's own keys."""
    whole = Cell(0, str(path), f"sheet {SHEET}")
    root, branches = Mapping(whole, None, []), Sequence(whole, None, [])
    _put(root, ["waterway"], line := Sequence(whole, None, []))
    owner = root
    for row, cells, columns in _filled(path):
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
            _put(
                owner,
                cells["key"].lower().replace(" ", "_").split(".")[:8],
                _value(cells["value"], cells["unit"], at["value"]),
            )
    if branches.items:
        _put(root, ["branches"], branches)
    return root


def _value(text: str, unit: str, at: Cell) -> Node:
    """The unit goes to each number that has none of its own."""

    def with_unit(node: Node) -> Node:
        if isinstance(node, Sequence):
            return replace(node, items=list(map(with_unit, node.items)))
        parts = split_number(node.text) if isinstance(node, Scalar) else None
        is_bare = parts and (not parts[3] or re.fullmatch(r"\+[\d.,]+", parts[3]))
        return scalar(at, f"{node.text} {unit}") if isinstance(node, Scalar) and is_bare else node

    return with_unit(typed(text, at)) if unit.strip("-–") else typed(text, at)
