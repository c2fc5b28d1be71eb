"""Reads a pump's curves in Suter's form."""

import math
from itertools import pairwise

from atlas.files.tables.headers import Quantity
from atlas.files.tables.table import Table
from atlas.files.units import kind_of, sizes, spelling

SUTER = {
    "angle": Quantity("x", r"x|theta|θ|angle", in_any_unit=True),
    "wh": Quantity("WH", "wh"),
    "wb": Quantity("WB", "wb|wt|wm"),
}


def suter_points(table: Table, rated_angle: float) -> list[tuple[float, float, float]]:
    """Rows of x in radians, WH and WB. `rated_angle` is where the table has its rated pumping point, in degrees."""
    table.require(SUTER, "x, WH and WB", 8)
    rows = [[table.number(row, key) for key in SUTER] for row in table.rows]
    size = math.pi / 180 if max(abs(row[0]) for row in rows) > 7 else 1.0
    if kind_of(unit := table.columns["angle"].unit) == "angle":
        size = math.radians(sizes("angle")[spelling(unit)])
    for row, (before, now) in zip(table.rows[1:], pairwise(rows), strict=True):
        if now[0] <= before[0]:
            raise table.refusal(row, "angle", "must rise from row to row")
    turned = ((x * size + math.radians(225 - rated_angle), head, torque) for x, head, torque in rows)
    return sorted((x if 0 <= x <= 6.284 else x % (2 * math.pi), head, torque) for x, head, torque in turned)
