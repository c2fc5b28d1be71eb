"""A sheet with an opening on each row and a speed over each column."""

import re
from typing import NamedTuple

from atlas.files.tables.cells import Row, is_error
from atlas.files.tables.headers import Quantities, is_relative, meaning_of, readings
from atlas.files.tables.heading import starts_as_number
from atlas.files.tables.sheet import Column, Sheet
from atlas.files.units import kind_of
from atlas.plant.errors import Refusal, shown


class Grid(NamedTuple):
    sheet: Sheet
    values: dict[tuple[float, float], tuple[Row, float]]  # by opening and speed, without the blank cells
    units: dict[str, str]  # by key, as they are written


def _numbers(cells: list[str]) -> int:
    return sum(starts_as_number(cell) or is_error(cell) for cell in cells)


def _unit(sheet: Sheet, labels: list[str], key: str, quantities: Quantities, holds_values: bool) -> str:
    """A quantity's unit: from a label that names the quantity, such as `Q11 (l/s)`, or from any with a unit of its
    kind.
    """
    quantity = quantities[key]
    for label in labels:
        meaning = meaning_of([label], quantities)
        unit = meaning.unit if meaning else next(readings(label))[1] or (label if kind_of(label) else "")
        if meaning and meaning.keys == (key,) and unit:
            if not quantity.takes(unit):
                raise Refusal(sheet.place(), f"{shown(unit)} is no unit of {quantity.title}")
            return unit
        is_own = kind_of(unit) and quantity.unit and quantity.takes(unit) and (holds_values or not is_relative(unit))
        if is_own and not meaning:
            return unit
    return ""


def read_grid(sheet: Sheet, key: str, quantities: Quantities) -> Grid:
    """Reads a grid of the quantity `key`. Its units may stand in the corner, in a title or in the sheet's name."""
    at = next((i for i, row in enumerate(sheet.rows) if _numbers(row.cells[1:]) > 1), len(sheet.rows))
    rows = [row for row in sheet.rows[at + 1 :] if _numbers(row.cells[1:]) or is_error(row.cells[0])]
    if not rows:
        message = "needs a row of n11, and below it one for each opening; lines of equal efficiency go under `contours`"
        raise Refusal(sheet.place(), message)
    top = sheet.rows[at]
    texts = [cell for row in sheet.rows[: at + 1] for cell in row.cells if cell and not starts_as_number(cell)]
    labels = [part.strip() for text in (*texts, sheet.cells.sheet or "") for part in re.split(r"\\| / |[;:]", text)]
    units = {each: _unit(sheet, labels, each, quantities, each == key) for each in ("opening", "n11", key)}
    sheet.learn_decimals(cell for row in (top, *rows) for cell in row.cells)

    def number(row: Row, place: int, of: str) -> float:
        return sheet.number(row, Column(place, "", of, quantities[of], units[of]))

    values = {}
    for row in rows:
        for place in (place for place in range(1, len(row.cells)) if row.cells[place]):
            if (point := (number(row, 0, "opening"), number(top, place, "n11"))) in values:
                raise Refusal(sheet.place(row, Column(place)), f"repeats the opening {point[0]:g} at n11 {point[1]:g}")
            values[point] = row, number(row, place, key)
    inside = [row for row in sheet.rows[at + 1 :] if row.line < rows[-1].line or starts_as_number(row.cells[0])]
    sheet.warn([row for row in inside if row not in rows], "left out, for lack of numbers")
    return Grid(sheet, values, units)
