"""A two-chamber tank whose upper chamber lies behind a weir, and drains back slowly through a slot."""

import math

from atlas.plant.tanks import Basin, OpenTank, Weir
from atlas.tanks.forms.open import SLOT_COEFFICIENT
from atlas.tanks.kind import Dimension, Size
from atlas.tanks.kinds.two_chamber import TwoChambers

OVERFLOW_DEPTH = 1.5  # m over the crest at full discharge
SLOT_SHARE = 0.25  # of the discharge, with the basin full to the crest


class TwoChamberDifferential(TwoChambers):
    name = "two_chamber_differential"

    def dimensions(self) -> list[Dimension]:
        least, greatest = self.variant.least_chamber_height_m, self.variant.greatest_chamber_height_m
        return [
            *super().dimensions(),
            Dimension(
                "weir_height_m",
                "Weir above the upper floor",
                least / 2,
                greatest,
                span=least,
                grows=False,
                role="length",
                belongs_to="upper_chamber_area_m2",
            ),
        ]

    def starts(self) -> list[Size]:
        return [start | {"weir_height_m": self.variant.least_chamber_height_m / 2} for start in super().starts()]

    def build(self, size: Size) -> OpenTank:
        if not size["upper_chamber_area_m2"]:
            return super().build(size)
        floor, height, flow = (
            max(size["upper_chamber_floor_m"], self.lower_roof(size)),
            size["weir_height_m"],
            self.conditions.discharge,
        )
        crest = round(floor + height, 9)
        basin = Basin(
            floor_m=floor,
            area_m2=max(size["upper_chamber_area_m2"], 1.0),
            weir=Weir(crest_m=crest, length_m=math.ceil(10 * flow / (1.8 * OVERFLOW_DEPTH**1.5)) / 10),
            slot_width_m=SLOT_SHARE * flow / (SLOT_COEFFICIENT * height**1.5),
        )
        shaft = self.profile(size | {"upper_chamber_area_m2": 0.0, "top_m": max(size["top_m"], crest + 0.01)})
        return self.shaft_with(size, shaft, basin=basin)

    def built_as(self, size: Size) -> str | None:
        name = super().built_as(size)
        return f"{name} and weir" if name and size["upper_chamber_area_m2"] else name

    def rules(self, size: Size) -> dict[str, float]:
        above_crest = size["top_m"] - size["upper_chamber_floor_m"] - size["weir_height_m"]
        return super().rules(size) | {"Crest below the top": above_crest - 0.5}
