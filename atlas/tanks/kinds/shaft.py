"""A shaft of one area from the conduit's crown to its top. Inclined, its water surface is wider than its section."""

import math

from atlas.plant.tanks import OpenTank
from atlas.tanks.kind import Detail, Dimension, Extras, Kind, Size


class Shaft(Kind):
    name = "shaft"

    @property
    def sine(self) -> float:
        return math.sin(math.radians(self.variant.slope_deg))

    def dimensions(self) -> list[Dimension]:
        shaft, label = self.through_shaft(), "Shaft area" if self.sine == 1 else "Water surface"
        return [shaft._replace(label=label, low=shaft.low / self.sine), self.top()]

    def starts(self) -> list[Size]:
        conditions = self.conditions
        area = max(
            conditions.area_for(
                min(conditions.allowable_surge, max(conditions.highest_allowed - conditions.highest_steady, 0.5))
            ),
            conditions.stability_area,
        )
        return [{"shaft_area_m2": area, "top_m": conditions.highest_steady + 1.5 * conditions.amplitude(area)}]

    def build(self, size: Size) -> OpenTank:
        area = size["shaft_area_m2"]
        profile = ((self.conditions.crown, area), (max(size["top_m"], self.conditions.crown + 0.1), area))
        return OpenTank(
            type="open",
            profile=profile,
            riser=True,
            throttle=self.throttle(size),
            slope_deg=self.variant.slope_deg,
            connection=self.throttle_connection(area * self.sine, size),
        )

    def extras(self, size: Size, peak_pressure: float) -> Extras:
        length = (size["top_m"] - self.conditions.crown) / self.sine
        details = Detail("Shaft length", length, "m"), Detail("Slope", self.variant.slope_deg, "°")
        return Extras(() if self.sine == 1 else details)
