"""A two-chamber tank whose lower chamber traps its air as it refills (Richter 2020, §6.5)."""

import math

from atlas.plant.tanks import AirPocket, OpenTank
from atlas.tanks.kind import Detail, Dimension, Extras, Size
from atlas.tanks.kinds.two_chamber import TwoChambers

AIR_SPEED = 250.0  # m/s in the vent, for a first guess
DISCHARGE_COEFFICIENT = 0.6


class SemiAirCushion(TwoChambers):
    name = "semi_air_cushion"
    optional_chambers = ("upper",)

    def dimensions(self) -> list[Dimension]:
        own = [
            each._replace(low=1.0) if each.name == "lower_chamber_area_m2" else each for each in super().dimensions()
        ]
        # A smaller vent would leave the chamber full of air when the next downsurge comes.
        least = float(f"{self.conditions.discharge / (4 * AIR_SPEED):.2g}")
        return [*own, Dimension("vent_area_m2", "Effective vent area", least, 40 * least, grows=False)]

    def starts(self) -> list[Size]:
        return [start | {"vent_area_m2": self.conditions.discharge / AIR_SPEED / 2} for start in super().starts()]

    def build(self, size: Size) -> OpenTank:
        pocket = AirPocket(
            floor_m=size["lower_chamber_floor_m"],
            height_m=size["lower_chamber_height_m"],
            area_m2=max(size["lower_chamber_area_m2"], 1.0),
            vent_area_m2=size["vent_area_m2"],
        )
        shaft = self.profile(
            size | {"lower_chamber_area_m2": 0.0, "top_m": max(size["top_m"], self.lower_roof(size) + 0.01)}
        )
        return self.shaft_with(size, shaft, air_pocket=pocket)

    def built_as(self, size: Size) -> str | None:
        """It is named for its lower chamber, which never shrinks to nothing."""
        is_negligible = size["lower_chamber_area_m2"] < 0.1 * size["shaft_area_m2"]
        return "Shaft with a negligible air pocket" if is_negligible else None

    def extras(self, size: Size, peak_pressure: float) -> Extras:
        diameter = math.sqrt(4 * size["vent_area_m2"] / DISCHARGE_COEFFICIENT / math.pi)
        return Extras((Detail(f"Vent diameter at a coefficient of {DISCHARGE_COEFFICIENT}", diameter, "m"),))
