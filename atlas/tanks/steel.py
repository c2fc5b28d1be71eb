"""Walls that hold water: of concrete, and of upright pressure vessels (Edin 2015, §4.2).

Lengths and heads are in m.
"""

import math
from typing import NamedTuple

from atlas.constants import GRAVITY, WATER_DENSITY
from atlas.plant.construction import Construction

STEEL_DENSITY = 7800.0  # kg/m³
LEAST_WALL = 0.005  # assumed


def hoop_wall(head: float, radius: float, stress_mpa: float) -> float:
    """t = ρ·g·H·r/σ."""
    return WATER_DENSITY * GRAVITY * head * radius / (stress_mpa * 1e6)


def wall_thickness(head: float, radius: float, rules: Construction) -> float:
    """Of concrete."""
    return max(hoop_wall(head, radius, rules.wall_stress_mpa), rules.least_wall_m)


def shell_volume(radius: float, height: float, wall: float) -> float:
    """The steel of a cylinder with hemispherical ends, in m³, from its inner radius, height and wall."""
    return math.pi * ((radius + wall) ** 2 - radius**2) * height + 4 / 3 * math.pi * ((radius + wall) ** 3 - radius**3)


def design_stress(allowable_mpa: float, rules: Construction) -> float:
    """In MPa. The codes limit it by the tensile strength as well as by the yield stress."""
    return min(allowable_mpa, rules.tensile_strength_mpa / rules.tensile_safety_factor)


class Vessels(NamedTuple):
    number: float
    radius: float
    height: float  # of the cylinder
    wall: float

    @property
    def mass(self) -> float:
        """Of all, in kg."""
        return self.number * STEEL_DENSITY * shell_volume(self.radius, self.height, self.wall)


def vessels(
    area: float, height: float, head: float, largest_m3: float, stress_mpa: float, rules: Construction, whole: bool
) -> Vessels:
    """Only the cylinders count as volume, so none is wider than it is high.

    If `whole`, their number and their wall in mm are rounded up. A search needs them smooth.
    """
    number = max(area * height / largest_m3, 4 * area / (math.pi * height**2), 1.0)
    radius = math.sqrt(area / (number := math.ceil(number) if whole else number) / math.pi)
    wall = 1000 * hoop_wall(head, radius, rules.weld_factor * stress_mpa) + rules.corrosion_allowance_mm
    return Vessels(number, radius, height, max((math.ceil(wall) if whole else wall) / 1000, LEAST_WALL))
