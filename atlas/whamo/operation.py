"""The units of a WHAMO model, and its schedules as load cases."""

import math
from itertools import groupby, pairwise
from typing import Any

from atlas.constants import GRAVITY, WATER_DENSITY
from atlas.files.tables.waterway.curves import thinned, value_at
from atlas.plant.errors import Refusal, shown
from atlas.whamo.model import Chart, Operation, Points, WhamoModel
from atlas.whamo.report import Report, listed

CLOSING_TIME, OPENING_TIME = 10.0, 30.0  # s; where no schedule tells
LEAD_IN = 60.0  # s in which the units share out a steady discharge
LONGEST_STROKE, MOST_EVENTS = 3600.0, 100
Keys = dict[str, Any]


def _from_chart(chart: Chart, rows: list[list[float]], gate: float, head: float) -> float:
    by_gate = (sorted(zip(chart.gates, row, strict=True)) for row in rows)
    shut = [] if min(chart.gates) <= 0 else [(0.0, 0.0)]
    return value_at(sorted(zip(chart.heads, (value_at(shut + row, gate) for row in by_gate), strict=True)), head)


def _chart(model: WhamoModel, name: str) -> Chart:
    turbine = model.elements[name]
    if (chart := model.charts.get(turbine.references.get("TYPE", "1"))) is None:
        raise Refusal(turbine.line, f"there is no TCHAR for the TYPE of {shown(name)}", "TURBINE")
    return chart


def _gates(model: WhamoModel, name: str) -> Points:
    schedule, off_at, _ = model.operations.get(name, Operation())
    if schedule is None and off_at is not None:
        raise Refusal(model.elements[name].line, f"{shown(name)} trips, and needs a VSCHEDULE in its OPTURB", "TURBINE")
    return model.schedule("VSCH", schedule, model.elements[name].line) if schedule else [(0.0, 0.0)]


def discharges(model: WhamoModel, name: str, head: float) -> Points:
    """A unit's schedule in m³/s. A turbine's is that of its gates at the constant net `head`."""
    element = model.elements[name]
    if element.kind == "pump":
        return [(0.0, element.numbers.get("RQ", 0.0))]
    if element.kind == "flow":
        if "QSCH" in element.references:
            return model.schedule("QSCH", element.references["QSCH"], element.line)
        if "Q" not in element.numbers:
            raise Refusal(element.line, f"{shown(name)} needs a QSCHEDULE", "FLOWBC")
        return [(0.0, element.numbers["Q"])]
    chart, gates = _chart(model, name), _gates(model, name)
    points = gates[:1]
    for (start, first), (end, last) in pairwise(gates):
        passed = sorted((g for g in chart.gates if min(first, last) < g < max(first, last)), reverse=last < first)
        points += [*((start + (end - start) * (g - first) / (last - first), g) for g in passed), (end, last)]
    return [(time, _from_chart(chart, chart.discharges, gate, head)) for time, gate in points]


def _strokes(shares: Points, sign: int) -> list[Points]:
    """Each stretch in which a schedule rises, or falls, without a pause."""
    found = groupby(pairwise(shares), key=lambda step: sign * (step[1][1] - step[0][1]) > 0)
    steps = [list(group) for moves, group in found if moves]
    return [[each[0][0], *(end for _, end in each)] for each in steps]


def _pace(strokes: list[Points]) -> float | None:
    """The time, in s, that the quickest of these strokes would take over the full range."""
    paces = [(s[-1][0] - s[0][0]) / abs(s[-1][1] - s[0][1]) for s in strokes if abs(s[-1][1] - s[0][1]) > 0.05]
    return min(*paces, LONGEST_STROKE) if paces else None


def stroke_keys(name: str, schedules: list[Points], report: Report) -> Keys:
    """A unit's closing and opening keys, from the quickest strokes of its schedules, which are in shares of full
    load.
    """
    falls, rises = ([stroke for shares in schedules for stroke in _strokes(shares, sign)] for sign in (-1, 1))
    whole = [s for s in falls if s[0][1] > 0.9 and s[-1][1] <= 0 and s[-1][0] - s[0][0] <= LONGEST_STROKE]
    keys: Keys = {}
    if whole:
        stroke = min(whole, key=lambda s: s[-1][0] - s[0][0])
        law = thinned([(time - stroke[0][0], share / stroke[0][1]) for time, share in stroke], lambda _: 0.01, 2, 20)
        keys = {"closing_law": law} if len(law) > 2 else {"closing_time_s": law[-1][0]}
    closing, opening = _pace(falls), _pace(rises)
    if closing is None:
        report.assumed.append(f"no schedule closes {name}; it closes in {CLOSING_TIME:g} s")
    if opening is None:
        report.assumed.append(f"no schedule opens {name}; it opens in {OPENING_TIME:g} s")
    keys = keys or {"closing_time_s": CLOSING_TIME if closing is None else closing}
    return keys | {"opening_time_s": OPENING_TIME if opening is None else opening}


def machine_keys(models: list[WhamoModel], name: str, discharge: float, head: float) -> Keys:
    """A unit's power, speed and starting time Ta = I·ω²/P, as far as its turbine's or pump's block tells them."""
    element = models[0].elements[name]
    given, keys = element.numbers, Keys()
    speed = given.get("SYNC") or given.get("RSPE") or 0.0
    power = given.get("RTOR", 0.0) * speed * math.pi / 30
    if element.kind == "turbine" and (chart := _chart(models[0], name)).efficiencies:
        gate = max(gate for model in models for _, gate in _gates(model, name))
        power = WATER_DENSITY * GRAVITY * discharge * head * _from_chart(chart, chart.efficiencies, gate, head)
        keys |= {"power_mw": power / 1e6} if power > 0 else {}
    keys |= {"speed_rpm": speed} if speed else {}
    if speed and power > 0 and given.get("WR2"):
        keys["starting_time_s"] = given["WR2"] * (speed * math.pi / 30) ** 2 / power
    return keys | ({"pump": {"discharge_m3s": discharge}} if element.kind == "pump" else {})


def _events(shares: Points, off_at: float | None, delay: float) -> list[Keys]:
    """A unit's schedule as events. From `off_at` on it is off the grid, whether its guide vanes move then or not."""
    points, off_at = thinned(shares, lambda _: 0.002, 12, 30), math.inf if off_at is None else off_at
    if off_at < math.inf:
        later = [point for point in points if point[0] >= off_at]
        at_trip = [] if later and later[0][0] == off_at else [(off_at, value_at(points, off_at))]
        points = [*(point for point in points if point[0] < off_at), *at_trip, *later]
    events: list[Keys] = []
    for (start, first), (end, last) in pairwise(points):
        parts = max(math.ceil((end - start) / LONGEST_STROKE), 1) if last != first else 0
        for i in range(min(parts, MOST_EVENTS + 1)):
            action = "trip" if start >= off_at else "open" if last > first else "close"
            times = {"at_s": delay + start + i * (end - start) / parts, "duration_s": (end - start) / parts}
            events.append({"action": action, **times, "to_opening": first + (last - first) * (i + 1) / parts})
    if off_at < math.inf and all(event["at_s"] != delay + off_at for event in events):
        held = {"action": "trip", "at_s": delay + off_at, "duration_s": 0.0, "to_opening": value_at(points, off_at)}
        events = sorted([*events, held], key=lambda event: event["at_s"])
    return events


def _joined(by_unit: dict[str, list[Keys]]) -> list[Keys]:
    """All units' events in the order of time. Units that move alike share an event."""
    units: dict[tuple[Any, ...], list[str]] = {}
    for name, events in by_unit.items():
        for event in events:
            units.setdefault(tuple(event.items()), []).append(name)
    found = [dict(event) | ({"units": names} if len(names) < len(by_unit) else {}) for event, names in units.items()]
    return sorted(found, key=lambda event: (event["at_s"], event.get("duration_s", 0)))


def load_case(
    model: WhamoModel, name: str, ids: dict[str, str], shares: dict[str, Points], full: dict[str, float], report: Report
) -> Keys | None:
    """A file's schedules as a load case, or None.

    `ids`, `shares` and `full` give each unit's element, schedule and discharge.
    """
    kinds = {unit: model.elements[id].kind for unit, id in ids.items()}
    operations = {unit: model.operations.get(id, Operation()) for unit, id in ids.items()}
    off = {unit: operation.off_at for unit, operation in operations.items()}
    if trips := {
        unit: [{"action": "pump_trip", "at_s": at}]
        for unit, at in off.items()
        if kinds[unit] == "pump" and at is not None
    }:
        if standing := [unit for unit in ids if kinds[unit] == "pump" and operations[unit].stands]:
            report.left_out.append(
                f"{model.path.name} as a load case, since a case starts with all pumps and {listed(standing)} is OFF"
            )
            return None
        if others := [unit for unit in ids if kinds[unit] != "pump"]:
            report.left_out.append(f"the schedule of {listed(others)} in {model.path.name}, which is a case of pumping")
        return {"name": name, "start": "pumping", "events": _joined({unit: trips.get(unit, []) for unit in ids})}
    if unscheduled := [unit for unit in ids if kinds[unit] == "turbine" and operations[unit] == Operation()]:
        report.assumed.append(f"{listed(unscheduled)} has no VSCHEDULE in {model.path.name}, and stands still")
    if any(share < 0 for points in shares.values() for _, share in points):
        report.left_out.append(f"the schedule of {model.path.name}, since its discharge changes direction")
        return None
    load = sum(full[unit] * points[0][1] for unit, points in shares.items()) / sum(full.values())
    is_even = all(abs(points[0][1] - load) < 1e-4 for points in shares.values())
    by_unit = {unit: _events(points, off[unit], 0.0 if is_even else 2 * LEAD_IN) for unit, points in shares.items()}
    if not any(by_unit.values()):
        report.left_out.append(f"{model.path.name} as a load case, since no unit moves in it")
        return None
    if not is_even:
        report.assumed.append(
            f"in the case {name}, the units start at one load and share it out in {LEAD_IN:g} s; "
            f"its schedule runs {2 * LEAD_IN:g} s late"
        )
        for unit, points in shares.items():
            by_unit[unit][:0] = _events([(0.0, load), (LEAD_IN, points[0][1])], None, 0.0)
    if len(events := _joined(by_unit)) > MOST_EVENTS:
        report.left_out.append(f"the schedule of {model.path.name}, since it has more than {MOST_EVENTS} strokes")
        return None
    case: Keys = {"name": name} | ({"control": "discharge"} if "flow" in kinds.values() else {})
    return case | ({"start": "rest"} if load < 1e-4 else {"load": load} if load < 0.9999 else {}) | {"events": events}
