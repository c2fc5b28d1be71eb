"""Turns each form of the maker's tables into the plant's own: rows of opening, n11, Q11 and T11."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from atlas.constants import GRAVITY, WATER_DENSITY
from atlas.files.tables.cells import Row
from atlas.files.tables.headers import Quantity, is_relative
from atlas.files.tables.machines.grid import Grid
from atlas.files.tables.sheet import Sheet
from atlas.files.tables.table import Table
from atlas.files.units import FOOT, HEAD, spelling
from atlas.plant.characteristics import point_fault
from atlas.plant.errors import Refusal

MOST_POINTS = 1500  # the fit takes the cube of their number in time
SMOOTHING = 1e-6  # lets lines that were traced by hand touch one another
NEAR = 0.05  # of the chart's width and height; a point so near the outermost line is not called extrapolated


def efficiencies_at(
    places: Sequence[tuple[float, float]], contours: Sequence[tuple[float, float, float]]
) -> tuple[list[float], list[bool]]:
    """The efficiency at each (n11, Q11), and whether it lies outside the `contours`, rows of (n11, Q11, efficiency).

    A thin-plate spline goes through η/n11, the torque for each unit of flow. That falls almost linearly with the speed,
    where η itself forms a hill. A ValueError says what is wrong with the contours.
    """
    import numpy as np  # slow to import, and only this form of table needs it
    from scipy.interpolate import RBFInterpolator
    from scipy.spatial import ConvexHull, QhullError

    known, wanted = np.unique(np.array(contours), axis=0), np.array(places)
    known = known[:: -(-len(known) // MOST_POINTS)]
    if len(set(known[:, 2])) < 2 or not np.ptp(known[:, :2], axis=0).all():
        raise ValueError("needs at least two lines of equal efficiency, over a range of speed and of flow")
    size = np.ptp(known[:, :2], axis=0)
    try:
        edges = ConvexHull(known[:, :2] / size).equations
        spline = RBFInterpolator(known[:, :2] / size, known[:, 2] / known[:, 0], smoothing=SMOOTHING)
    except (QhullError, np.linalg.LinAlgError):
        raise ValueError("has its points on one straight line, so they span no hill") from None
    outside = ((wanted / size) @ edges[:, :2].T + edges[:, 2]).max(axis=1) > NEAR
    return (spline(wanted / size) * wanted[:, 0]).tolist(), outside.tolist()


_SPEED, _FLOW, _TORQUE, _POWER = ("speed of rotation", "rpm"), ("discharge", "m³/s"), ("torque", "N·m"), ("power", "kW")
_OPENING = r"(guide vane |wicket gate |gate |needle |servo(motor)? )?(opening|angle|stroke)|(wicket )?gates?|gvo"
_EFFICIENCY = r"(turbine )?(efficiency|eff)|eta|η|virkningsgrad|wirkungsgrad"
HILL = {
    "opening": Quantity("Opening", rf"{_OPENING}|a0?|alpha|α|y|åpning", in_any_unit=True),
    "n11": Quantity("n11", r"(unit speed )?n ?11|unit speed", _SPEED, may_be_relative=True),
    "q11": Quantity("Q11", r"(unit (flow|discharge) )?q ?11|unit (flow|discharge)", _FLOW, may_be_relative=True),
    "t11": Quantity("T11", r"(unit torque )?[tm] ?11|unit torque", _TORQUE, may_be_relative=True),
    "p11": Quantity("P11", r"(unit power )?p ?11|unit power", _POWER, may_be_relative=True),
    "ned": Quantity("nED", r"n ?ed", may_be_relative=True),
    "qed": Quantity("QED", r"q ?ed", may_be_relative=True),
    "ted": Quantity("TED", r"[tm] ?ed", may_be_relative=True),
    "ped": Quantity("PED", r"p ?ed", may_be_relative=True),
    "head": Quantity("Head", r"(net )?head( h)?|hn?|fallhøyde", (HEAD, "m"), may_be_relative=True, needs_unit=True),
    "speed": Quantity("Speed", r"speed( n)?|n|turtall", _SPEED, may_be_relative=True, needs_unit=True),
    "flow": Quantity("Flow", r"(flow|discharge)( q)?|q|vannføring", _FLOW, may_be_relative=True, needs_unit=True),
    "torque": Quantity("Torque", r"(shaft )?torque", _TORQUE, may_be_relative=True, needs_unit=True),
    "power": Quantity(
        "Power", r"(turbine |shaft )?(power|output)( p)?|p|effekt", _POWER, may_be_relative=True, needs_unit=True
    ),
    "efficiency": Quantity("Efficiency", _EFFICIENCY, in_any_unit=True),
    "relative_efficiency": Quantity("Relative efficiency", rf"rel(ative)? ({_EFFICIENCY})", in_any_unit=True),
}
# The keys of speed, flow, torque and power in each form of table.
UNIT_QUANTITIES, FACTORS = ("n11", "q11", "t11", "p11"), ("ned", "qed", "ted", "ped")
PROTOTYPE = ("speed", "flow", "torque", "power")
EFFICIENCIES = ("efficiency", "relative_efficiency")
WANTED = (
    "opening, n11, Q11, and T11 or efficiency; or with nED, QED and TED; or with gate, head, flow and power. "
    "Lines of equal efficiency go under `contours`"
)
_WEIGHT = WATER_DENSITY * GRAVITY
# To unit quantities: from the factors of IEC 60193, with n in 1/s; and from those for 1 ft of diameter and of head.
_FROM_FACTORS = (60 * math.sqrt(GRAVITY), math.sqrt(GRAVITY), _WEIGHT, _WEIGHT * math.sqrt(GRAVITY) / 1e3)
_FROM_FEET = (FOOT**0.5, FOOT**-2.5, FOOT**-4, FOOT**-3.5)
Point = tuple[float, float, float, float]


class Rated(NamedTuple):
    """What a table in per cent or per unit refers to."""

    head_m: float
    speed_rpm: float
    discharge_m3s: float
    power_kw: float

    @property
    def efficiency(self) -> float:
        return 1e3 * self.power_kw / (_WEIGHT * self.discharge_m3s * self.head_m)

    @property
    def values(self) -> tuple[float, ...]:
        """Speed, flow, torque and power."""
        return self.speed_rpm, self.discharge_m3s, _torque(self.power_kw, self.speed_rpm), self.power_kw


class Reference(NamedTuple):
    """What the plant file says of a table. The functions are called only if the table needs them."""

    signs: str | None
    diameter_m: Callable[[bool], float]  # given whether the result depends on it
    speed_rpm: Callable[[], float]
    rated: Callable[[], Rated]


def _torque(power_kw: float, speed_rpm: float) -> float:
    return 1e3 * power_kw / (speed_rpm * math.pi / 30)


def _to_unit_quantities(diameter: float, head: float) -> tuple[float, ...]:
    """The factors on a machine's speed, flow, torque and power."""
    root = math.sqrt(head)
    return diameter / root, 1 / (diameter**2 * root), 1 / (diameter**3 * head), 1 / (diameter**2 * head * root)


def _scales(keys: tuple[str, ...], units: dict[str, str], reference: Reference) -> list[float]:
    """The factors from the columns' `units` to unit quantities; for a machine's own values, to rpm, m³/s, N·m and
    kW.
    """
    relative = [is_relative(units.get(key, "")) for key in keys]
    is_for_feet = any(word in spelling(units.get(keys[1], "")) for word in ("ft", "cfs", "cusec"))
    scales = _FROM_FACTORS if keys is FACTORS else _FROM_FEET if keys is UNIT_QUANTITIES and is_for_feet else (1.0,) * 4
    is_absolute = any(key in units and not each for key, each in zip(keys, relative, strict=True))
    diameter = reference.diameter_m(is_absolute and keys is not PROTOTYPE)
    if not any(relative):
        return list(scales)
    rated = reference.rated()
    factors = (1.0,) * 4 if keys is PROTOTYPE else _to_unit_quantities(diameter, rated.head_m)
    return [rated.values[i] * factors[i] if relative[i] else scales[i] for i in range(4)]


def _shares(values: list[float], key: str, reference: Reference) -> list[float]:
    """Efficiencies as fractions. Their size shows whether they are in per cent."""
    scale = 100 if max(values) > 1.5 else 1
    return [value / scale * (1 if key == "efficiency" else reference.rated().efficiency) for value in values]


def _checked(sheet: Sheet, rows: list[Row], given: list[Point], last: str, signs: str | None) -> list[Point]:
    """The points with the generating signs and with torques.

    `last` says if their last value is torque, power or efficiency.
    """
    points = []
    for row, (opening, speed, flow, value) in zip(rows, given, strict=True):
        if signs is None and min(speed, flow) < 0:
            message = "has a negative speed or flow; add `signs: generating` or `signs: pumping`"
            raise Refusal(sheet.place(row), message)
        speed, flow = (-speed, -flow) if signs == "pumping" else (speed, flow)
        if last == "efficiency" and (speed <= 0 or flow < 0 or not -1 <= value < 1):
            raise Refusal(
                sheet.place(row), "an efficiency tells the torque only while generating, and lies below 100 %"
            )
        if last == "power" and speed <= 0:
            raise Refusal(sheet.place(row), "a power tells the torque only while generating; give the torque")
        power = _WEIGHT * flow * value / 1e3 if last == "efficiency" else value
        points.append((opening, speed + 0.0, flow + 0.0, value if last == "torque" else _torque(power, speed)))
    if fault := point_fault(tuple(points)):
        raise Refusal(sheet.place(rows[fault[0]]), fault[1])
    return points


def _form(table: Table) -> tuple[str, ...]:
    forms = (keys for keys in (UNIT_QUANTITIES, FACTORS) if keys[0] in table.columns)
    return next(forms, PROTOTYPE if "head" in table.columns else UNIT_QUANTITIES)


def _unit_values(table: Table, rows: list[Row], reference: Reference, third: str | None = None) -> list[list[float]]:
    """For each row n11 and Q11, and the unit value of the `third` column, which holds a torque or a power."""
    keys = _form(table)
    table.require(("head", "flow") if keys is PROTOTYPE else keys[:2], WANTED, 4)
    used = [key for key in (*keys[:2], third) if key and (table.has(key) or key != "speed")]
    columns = {key: [table.number(row, key) for row in rows] for key in used}
    scales = dict(zip(keys, _scales(keys, {key: table.columns[key].unit for key in used}, reference), strict=True))
    if keys is not PROTOTYPE:
        return [[columns[key][i] * scales[key] for key in used] for i in range(len(rows))]
    found, diameter = [], reference.diameter_m(False)
    for i, row in enumerate(rows):
        head = table.number(row, "head") * (reference.rated().head_m if is_relative(table.columns["head"].unit) else 1)
        if not 1e-6 < head < 1e6:
            raise table.refusal(row, "head", "must lie above zero, and be a turbine's net head")
        values = {"speed": reference.speed_rpm()} | {key: columns[key][i] * scales[key] for key in used}
        factors = dict(zip(keys, _to_unit_quantities(diameter, head), strict=True))
        found.append([value * factors[key] for key, value in values.items()])
    return found


def _efficiencies(table: Table, rows: list[Row], reference: Reference) -> list[float]:
    key = next(filter(table.has, EFFICIENCIES), EFFICIENCIES[0])
    table.require((key,), WANTED, 4)
    return _shares([table.number(row, key) for row in rows], key, reference)


def _from_contours(table: Table, rows: list[Row], contours: Table, lines: list[Row], ref: Reference) -> list[Point]:
    """The points of a hill chart. `rows` lie on the opening curves, and `lines` on the curves of equal efficiency."""
    places = [(speed, flow) for speed, flow in _unit_values(table, rows, ref)]
    on_lines = _unit_values(contours, lines, ref)
    known = [(*place, value) for place, value in zip(on_lines, _efficiencies(contours, lines, ref), strict=True)]
    for row, (speed, flow, efficiency) in zip(lines, known, strict=True):
        if speed <= 0 or flow < 0 or not -1 <= efficiency < 1:
            raise Refusal(contours.cell(row), "a contour needs a positive speed and flow, and lies below 100 %")
    try:
        efficiencies, outside = efficiencies_at(places, known)  # type: ignore[arg-type]
    except ValueError as error:
        raise Refusal(contours.sheet.place(), str(error)) from None
    beyond = [row for row, is_outside in zip(rows, outside, strict=True) if is_outside]
    table.sheet.warn(beyond, "outside the contours, so the efficiency is extrapolated; add the runaway line, as 0 %")
    given = [(table.number(row, "opening"), *places[i], max(efficiencies[i], -1)) for i, row in enumerate(rows)]
    return _checked(table.sheet, rows, given, "efficiency", ref.signs)


def hill_points(table: Table, contours: Table | None, reference: Reference) -> list[Point]:
    """The points of a table that has one on each row. In either convention of signs, the rated torque is positive."""
    table.require(("opening",), WANTED, 4)
    rows, keys = table.rows, _form(table)
    if contours:
        return _from_contours(table, rows, contours, contours.rows, reference)
    if third := next(filter(table.has, keys[2:]), None):
        values, last = _unit_values(table, rows, reference, third), "torque" if third == keys[2] else "power"
    else:
        stated = [any(table.text(row, key) for key in EFFICIENCIES) for row in rows]
        lines = [row for row, has in zip(rows, stated, strict=True) if has and not table.text(row, "opening")]
        curves = [row for row, has in zip(rows, stated, strict=True) if not has]
        if lines and curves and len(lines) + len(curves) == len(rows):  # both kinds of line in one table
            return _from_contours(table, curves, table, lines, reference)
        places, last = _unit_values(table, rows, reference), "efficiency"
        values = [[*place, value] for place, value in zip(places, _efficiencies(table, rows, reference), strict=True)]
    given = [(table.number(row, "opening"), n, q, value) for row, (n, q, value) in zip(rows, values, strict=True)]
    return _checked(table.sheet, rows, given, last, reference.signs)


def grid_points(flows: Grid, other: Grid, reference: Reference) -> list[Point]:
    """The points from a grid of Q11, and a grid of T11 or of efficiency."""
    for key in sorted(flows.values.keys() - other.values.keys()):
        message = f"the other sheet has no value at the opening {key[0]:g} and n11 {key[1]:g}"
        raise Refusal(flows.sheet.place(flows.values[key][0]), message)
    spare = {row.line: row for key, (row, _) in other.values.items() if key not in flows.values}
    other.sheet.warn(list(spare.values()), "not used in full, since the sheet of Q11 has fewer values")
    speed, flow, torque, _ = _scales(UNIT_QUANTITIES, other.units | flows.units, reference)
    values = [other.values[key][1] for key in flows.values]
    last = "torque" if "t11" in other.units else "efficiency"
    values = [value * torque for value in values] if last == "torque" else _shares(values, last, reference)
    given = [(y, n * speed, flows.values[y, n][1] * flow, v) for (y, n), v in zip(flows.values, values, strict=True)]
    return _checked(flows.sheet, [row for row, _ in flows.values.values()], given, last, reference.signs)
