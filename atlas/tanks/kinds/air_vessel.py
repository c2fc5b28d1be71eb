"""Upright steel vessels on the conduit, which work as one air cushion (Edin 2015, §4.2)."""

from atlas.plant.tanks import AirCushion
from atlas.tanks.kind import Detail, Dimension, Extras, Size
from atlas.tanks.kinds.air_cushion import AirCushionCavern
from atlas.tanks.steel import Vessels, design_stress, vessels


class AirVessel(AirCushionCavern):
    name = "air_vessel"
    wants_pressure_tunnel = False
    may_close_slower = True
    is_arched = False

    def dimensions(self) -> list[Dimension]:
        return [each._replace(low=0.5) if each.name == "water_area_m2" else each for each in super().dimensions()]

    def build(self, size: Size) -> AirCushion:
        return super().build(size).changed(steel=True, connection=None)

    @property
    def stress(self) -> float:
        return design_stress(self.variant.allowable_stress_mpa, self.conditions.construction)

    def _vessels(self, size: Size, head: float, whole: bool) -> Vessels:
        area, rules = size["water_area_m2"], self.conditions.construction
        height = size["water_depth_m"] + size["air_volume_m3"] / area
        return vessels(area, height, head, self.variant.largest_vessel_m3, self.stress, rules, whole)

    def steel_kg(self, size: Size) -> float:
        known = self.conditions
        peak = min(known.design_head, known.highest_steady + (known.highest_steady - known.crown))
        return self._vessels(size, peak - known.crown, whole=False).mass

    def extras(self, size: Size, peak_pressure: float) -> Extras:
        found, rules = self._vessels(size, peak_pressure, whole=True), self.conditions.construction
        details = (
            Detail("Vessels", found.number, ""),
            Detail("Diameter", 2 * found.radius, "m"),
            Detail("Cylinder height", found.height, "m"),
            Detail("Design stress", self.stress, "MPa"),
            Detail("Weld factor", rules.weld_factor, ""),
            Detail("Corrosion allowance", rules.corrosion_allowance_mm, "mm"),
            Detail("Wall", 1000 * found.wall, "mm"),
            Detail("Steel", found.mass / 1000, "t"),
        )
        return Extras(details, steel_kg=found.mass)
