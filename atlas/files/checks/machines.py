"""Holds a unit's characteristic and its inertia against its rated point."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise

from atlas.constants import GRAVITY, WATER_DENSITY
from atlas.files.checks.consistency import located_elements
from atlas.plant.elements import STARTING_TIMES, Unit
from atlas.plant.errors import Finding
from atlas.plant.full_load import FullLoad
from atlas.plant.layout import Layout
from atlas.plant.model import Plant


def _at_speed(unit: Unit, speed: float) -> list[tuple[float, float]]:
    """The Q11 and T11 of each opening whose curve reaches this n11."""
    assert unit.characteristic
    found = []
    for _, rows in groupby(sorted(unit.characteristic.points), key=lambda row: row[0]):
        generating = sorted((row for row in rows if row[1] >= 0 < row[2]), key=lambda row: row[1] / row[2])
        for (_, left, *low), (_, right, *high) in pairwise(generating):
            if left <= speed <= right and left < right:
                flow, torque = (a + (b - a) * (speed - left) / (right - left) for a, b in zip(low, high, strict=True))
                found.append((flow, torque))
                break
    return found


def characteristic_problems(plant: Plant) -> Iterator[Finding]:
    for location, unit in located_elements(plant, ("waterway",)):
        if isinstance(unit, Unit) and unit.characteristic and unit.speed_rpm:
            at, diameter = (*location, "characteristic"), unit.characteristic.diameter_m
            root = math.sqrt(max(FullLoad(Layout(plant)).net_head(unit), 1e-9))
            speed, flow = unit.speed_rpm * diameter / root, unit.discharge_m3s / diameter**2 / root
            rated, advice = (
                f"full load, n11 = {speed:.4g} and Q11 = {flow:.4g}",
                "check its units, signs and diameter_m",
            )
            curves = _at_speed(unit, speed)
            if not curves or not 0.3 < flow / max(curves)[0] < 1.05:
                yield at, f"does not fit the unit at {rated}; {advice}, and speed_rpm"
                continue
            near, torque = min(curves, key=lambda curve: abs(curve[0] - flow))
            if not 0.6 < (efficiency := torque * speed * math.pi / 30 / (WATER_DENSITY * GRAVITY * near)) < 1:
                yield at, f"gives an efficiency of {100 * efficiency:.3g} % at {rated}; {advice}"


def inertia_problems(plant: Plant) -> Iterator[Finding]:
    for location, unit in located_elements(plant, ("waterway",)):
        if isinstance(unit, Unit) and (key := unit.inertia_key):
            power = unit.full_power(FullLoad(Layout(plant)).hydraulic_power(unit))
            least, most = STARTING_TIMES
            if power > 0 and not least <= (time := unit.starting_time(power) or 0.0) <= most:
                gives = f"gives a starting time of {time:.3g} s at {unit.speed_rpm:g} rpm and {power:.3g} MW"
                yield (*location, key), f"{gives}, outside {least:g} to {most:g} s; check its unit"
