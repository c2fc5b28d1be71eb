"""Upright steel vessels on the conduit, which work as one air cushion (Edin 2015, §4.2)."""

import math

from atlas.constants import GRAVITY, WATER_DENSITY
from atlas.plant.tanks import AirCushion
from atlas.tanks.kind import Detail, Dimension, Extras, Size
from atlas.tanks.kinds.air_cushion import AirCushionCavern

STEEL_DENSITY = 7800.0  # kg/m³
LEAST_WALL = 0.005  # m; assumed


def shell_volume(radius: float, height: float, wall: float) -> float:
    """The steel of a cylinder with hemispherical ends, in m³, from its inner radius, height and wall in m."""
    return math.pi * ((radius + wall) ** 2 - radius**2) * height + 4 / 3 * math.pi * ((radius + wall) ** 3 - radius**3)


class AirVessel(AirCushionCavern):
    name = "air_vessel"
    wants_pressure_tunnel = False

    def dimensions(self) -> list[Dimension]:
        return [each._replace(low=0.5) if each.name == "water_area_m2" else each for each in super().dimensions()]

    def build(self, size: Size) -> AirCushion:
        return super().build(size).changed(steel=True)

    def extras(self, size: Size, peak_pressure: float) -> Extras:
        """The wall follows from the hoop stress, t = ρ·g·H·r/σ, rounded up to a millimetre."""
        area = size["water_area_m2"]
        height = size["water_depth_m"] + size["air_volume_m3"] / area
        # Only the cylinders count as volume, so no vessel is wider than it is high.
        count = math.ceil(max(area * height / self.variant.largest_vessel_m3, 4 * area / (math.pi * height**2)))
        radius = math.sqrt(area / count / math.pi)
        hoop = WATER_DENSITY * GRAVITY * peak_pressure * radius / (self.variant.allowable_stress_mpa * 1e6)
        wall = max(math.ceil(1000 * hoop) / 1000, LEAST_WALL)
        mass = count * STEEL_DENSITY * shell_volume(radius, height, wall)
        details = (
            Detail("Vessels", count, ""),
            Detail("Diameter", 2 * radius, "m"),
            Detail("Cylinder height", height, "m"),
            Detail(f"Wall at {self.variant.allowable_stress_mpa:g} MPa", 1000 * wall, "mm"),
            Detail("Steel", mass / 1000, "t"),
        )
        return Extras(details, steel_kg=mass)
