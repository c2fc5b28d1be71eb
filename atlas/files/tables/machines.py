"""Reads the maker's tables into the plant's own form."""

import math
from itertools import pairwise
from typing import Any

from atlas.constants import GRAVITY, WATER_DENSITY
from atlas.files.tables.cells import Row
from atlas.files.tables.table import Table
from atlas.plant.characteristics import point_fault
from atlas.plant.errors import Refusal

HILL_HEADERS = {
    "opening": r"(guide vane |gate |needle )?(opening|angle|stroke)|gate|a0?|alpha|y|åpning",
    "n11": r"n ?11",
    "q11": r"q ?11",
    "t11": r"[tm] ?11",
    "ned": r"n ?ed",
    "qed": r"q ?ed",
    "ted": r"[tm] ?ed",
    "efficiency": r"efficiency|eta|η|virkningsgrad",
}
SUTER_HEADERS = {"angle": r"x|theta|θ|angle", "wh": "wh", "wb": "wb|wt|wm"}
# From the factors of IEC 60193, with n in 1/s, to unit quantities.
SIZES = {"ned": 60 * math.sqrt(GRAVITY), "qed": math.sqrt(GRAVITY), "ted": WATER_DENSITY * GRAVITY}
Points = list[tuple[Any, ...]]


def _torque(efficiency: float, speed: float, flow: float) -> float:
    if speed <= 0 or flow < 0 or not -1 <= efficiency < 1:
        raise ValueError("an efficiency tells the torque only while generating, and lies below 100 %")
    return WATER_DENSITY * GRAVITY * flow * efficiency / (speed * math.pi / 30)


def _checked(table: Table, rows: list[Row], given: Points, is_efficiency: bool, signs: str | None) -> Points:
    scale, points = 100 if is_efficiency and max(point[3] for point in given) > 1.5 else 1, []
    for row, (opening, speed, flow, last) in zip(rows, given, strict=True):
        if signs is None and min(speed, flow) < 0:
            raise Refusal(table.cell(row), "has a negative speed or flow; add `signs: generating` or `signs: pumping`")
        speed, flow = (-speed, -flow) if signs == "pumping" else (speed, flow)
        try:
            points.append(
                (opening, speed + 0.0, flow + 0.0, _torque(last / scale, speed, flow) if is_efficiency else last)
            )
        except ValueError as error:
            raise Refusal(table.cell(row), str(error)) from None
    if fault := point_fault(tuple(points)):
        raise Refusal(table.cell(rows[fault[0]]), fault[1])
    return points


def hill_points(table: Table, signs: str | None) -> Points:
    """From a long table. In either convention of signs, the torque is positive at both rated points."""
    keys = next(
        (each for each in (("n11", "q11", "t11"), ("ned", "qed", "ted")) if each[0] in table.columns), ("n11",) * 3
    )
    last = keys[2] if keys[2] in table.columns else "efficiency"
    table.require(("opening", *keys[:2], last), "opening, n11, Q11, and T11 or efficiency; or with nED, QED and TED", 4)
    given = [
        tuple(table.number(row, key) * SIZES.get(key, 1) for key in ("opening", *keys[:2], last)) for row in table.rows
    ]
    return _checked(table, table.rows, given, last == "efficiency", signs)


def grid_points(flows: Table, other: Table, is_efficiency: bool, signs: str | None) -> Points:
    """From two sheets with an opening on each row and an n11 over each column."""
    first, second = flows.grid(), other.grid()
    for key in first.keys() - second.keys():
        raise Refusal(
            flows.cell(first[key][0]), f"the other sheet has no value at the opening {key[0]:g} and n11 {key[1]:g}"
        )
    given = [(*key, flow, second[key][1]) for key, (_, flow) in first.items()]
    return _checked(flows, [row for row, _ in first.values()], given, is_efficiency, signs)


def suter_points(table: Table, rated_angle: float) -> Points:
    """`rated_angle` is where the table has its rated pumping point, in degrees."""
    table.require(SUTER_HEADERS, "x, WH and WB", 8)
    rows = [[table.number(row, key) for key in SUTER_HEADERS] for row in table.rows]
    size = math.pi / 180 if max(abs(row[0]) for row in rows) > 7 else 1.0
    for row, (before, now) in zip(table.rows[1:], pairwise(rows), strict=True):
        if now[0] <= before[0]:
            raise table.refusal(row, "angle", "must rise from row to row")
    turned = ((x * size + math.radians(225 - rated_angle), head, torque) for x, head, torque in rows)
    return sorted((x if 0 <= x <= 6.284 else x % (2 * math.pi), head, torque) for x, head, torque in turned)
