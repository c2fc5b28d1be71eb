"""One wide chamber on a narrow connection."""

from atlas.plant.tanks import OpenTank
from atlas.tanks.kind import Dimension, Kind, Size, level
from atlas.tanks.kinds.shaft import Shaft
from atlas.tanks.shapes import DECIMALS


class OneChamber(Kind):
    name = "one_chamber"
    contains = "shaft"
    has_connection = True

    def dimensions(self) -> list[Dimension]:
        conditions = self.conditions
        floor = level(
            "chamber_floor_m",
            "Chamber floor",
            conditions.crown,
            conditions.lowest_steady - 0.1,
            conditions.allowable_surge,
        )
        return [self.through_shaft()._replace(name="chamber_area_m2", label="Chamber area"), floor, self.top()]

    def starts(self) -> list[Size]:
        (shaft,) = Shaft(self.variant, self.conditions).starts()
        known = self.conditions
        # On the crown it is a plain shaft, and no small step would lead the search to a connection.
        depth = min(2 * known.amplitude(shaft["shaft_area_m2"]), 0.75 * (known.lowest_steady - known.crown))
        floor = known.lowest_steady - depth
        return [{"chamber_area_m2": shaft["shaft_area_m2"], "chamber_floor_m": floor, "top_m": shaft["top_m"]}]

    def _is_shaft(self, size: Size) -> bool:
        return size["chamber_floor_m"] <= self.lowest_floor() + 1e-9

    def build(self, size: Size) -> OpenTank:
        area, floor = size["chamber_area_m2"], size["chamber_floor_m"]
        if self._is_shaft(size):
            return Shaft(self.variant, self.conditions).build(size | {"shaft_area_m2": area})
        plan, passage = self.plan(area, floor, size["top_m"]), self.passage(area, floor - self.conditions.crown)
        # The floor falls from both ends to the connection.
        rise = round(self.conditions.construction.floor_slope * (plan.length or plan.span) / 2, DECIMALS)
        profile = (floor, passage), (round(floor + rise, 9), area), (max(size["top_m"], floor + rise + 0.1), area)
        connection = self.connection(floor, passage, plan.span)
        return OpenTank(type="open", profile=profile, riser=True, connection=connection, throttle=self.throttle(size))

    def built_as(self, size: Size) -> str | None:
        return "Shaft with no separate chamber" if self._is_shaft(size) else None

    def from_contained(self, size: Size) -> Size:
        return {"chamber_area_m2": size["shaft_area_m2"], "chamber_floor_m": self.lowest_floor()}

    def rules(self, size: Size) -> dict[str, float]:
        return {"Least chamber height": size["top_m"] - size["chamber_floor_m"] - self.variant.least_chamber_height_m}
