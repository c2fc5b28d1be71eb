"""A closed cavern at the level of the conduit's crown, with compressed air above a bed of water."""

from atlas.constants import ATMOSPHERE_HEAD
from atlas.plant.tanks import AirCushion, Connection
from atlas.tanks.kind import LARGEST_AREA, Dimension, Kind, Size
from atlas.tanks.shapes import ARCH_FILLS, caverns


class AirCushionCavern(Kind):
    name = "air_cushion"
    has_connection = True
    wants_pressure_tunnel = True
    widths = ("air_volume_m3", "water_area_m2")
    is_arched = True

    def dimensions(self) -> list[Dimension]:
        conditions = self.conditions
        least = conditions.limits.submergence_m + 0.1
        deepest = max(
            min(self.variant.greatest_chamber_height_m, conditions.full_load_head - conditions.crown - 0.5), least
        )
        return [
            Dimension("air_volume_m3", "Air volume", 1, 2e7),
            Dimension("water_area_m2", "Water surface", self.least_shaft_area, 5 * LARGEST_AREA),
            Dimension("water_depth_m", "Water depth at full load", least, deepest),
        ]

    def starts(self) -> list[Size]:
        conditions, height = self.conditions, self.variant.greatest_chamber_height_m
        amplitude = min(
            max(conditions.design_head - conditions.highest_steady, 1.0),
            0.3 * (conditions.lowest_steady - conditions.crown),
        )
        area = max(conditions.area_for(max(amplitude, 0.5)), conditions.stability_area)
        volume = 1.4 * max(conditions.full_load_head - conditions.crown + ATMOSPHERE_HEAD, 1.0) * area
        return [{"air_volume_m3": volume, "water_area_m2": volume / (0.6 * height), "water_depth_m": 0.3 * height}]

    def build(self, size: Size) -> AirCushion:
        return AirCushion(
            type="air_cushion",
            water_area_m2=size["water_area_m2"],
            air_volume_m3=size["air_volume_m3"],
            water_level_m=round(min(self.conditions.crown + size["water_depth_m"], self.conditions.full_load_head), 9),
            floor_m=self.conditions.crown,
            throttle=self.throttle(size),
            connection=self.cavern_connection(size),
        )

    def cavern_connection(self, size: Size) -> Connection | None:
        """The cavern lies beside the tunnel, so that the flow does not sweep its air away."""
        conditions, area = self.conditions, size["water_area_m2"]
        passage = self.passage(area, depth=size["water_depth_m"])
        return self.connection(conditions.crown, passage, caverns(area, conditions.construction).span)

    def rules(self, size: Size) -> dict[str, float]:
        air = size["air_volume_m3"] / size["water_area_m2"]
        height, rules = size["water_depth_m"] + air, self.conditions.construction
        arch = ARCH_FILLS * rules.arch_rise * caverns(size["water_area_m2"], rules).span  # its mean height
        return ({"Water level below the arch": air - arch} if self.is_arched else {}) | {
            "Least chamber height": height - self.variant.least_chamber_height_m,
            "Greatest chamber height": self.variant.greatest_chamber_height_m - height,
        }
