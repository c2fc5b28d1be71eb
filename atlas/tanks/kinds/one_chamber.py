"""One wide chamber on a narrow connection."""

from atlas.plant.tanks import OpenTank
from atlas.tanks.kind import Dimension, Kind, Size, level
from atlas.tanks.kinds.shaft import Shaft

CONNECTION_SPEED = 3.0  # m/s at full discharge


class OneChamber(Kind):
    name = "one_chamber"
    contains = "shaft"

    def dimensions(self) -> list[Dimension]:
        conditions = self.conditions
        floor = level(
            "chamber_floor_m",
            "Chamber floor",
            conditions.crown,
            conditions.lowest_steady - 0.1,
            conditions.allowable_surge,
        )
        return [self.shaft("chamber_area_m2", "Chamber area"), floor, self.top()]

    def starts(self) -> list[Size]:
        (shaft,) = Shaft(self.variant, self.conditions).starts()
        floor = self.conditions.lowest_steady - 2 * self.conditions.amplitude(shaft["shaft_area_m2"])
        return [{"chamber_area_m2": shaft["shaft_area_m2"], "chamber_floor_m": floor, "top_m": shaft["top_m"]}]

    def build(self, size: Size) -> OpenTank:
        area, floor = size["chamber_area_m2"], size["chamber_floor_m"]
        passage = min(max(self.least_shaft_area, round(self.conditions.discharge / CONNECTION_SPEED, 1)), area)
        return OpenTank(
            type="open",
            profile=((floor, area), (max(size["top_m"], floor + 0.1), area)),
            riser=True,
            connection=self.connection(floor, passage),
            throttle=self.throttle(size),
        )

    def from_contained(self, size: Size) -> Size:
        return {"chamber_area_m2": size["shaft_area_m2"], "chamber_floor_m": self.lowest_floor()}

    def rules(self, size: Size) -> dict[str, float]:
        return {"Least chamber height": size["top_m"] - size["chamber_floor_m"] - self.variant.least_chamber_height_m}
