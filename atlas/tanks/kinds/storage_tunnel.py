"""Richter's (2020, §6.6) tank for a tunnel that may run part full.

    top ┌─────┬─┬─────┐
     ≈≈≈│≈≈≈≈≈│≈│≈≈≈≈≈│  the upper chamber lies low: it holds the steady levels, and gives the area for stability
        └───┐ │ │ ┌───┘
        ┌───┘╴┤ ├╶└───┐  throttle
        └───┐ │ │ ┌───┘  the lower chamber, at the tunnel's level
      crown ┘ │ │ └

The main shaft has no throttle, and so reflects the water hammer. It stands in a second shaft, which it
overflows into, and which joins the chambers.
"""

import math
from typing import ClassVar

from atlas.plant.tanks import DifferentialTank, Weir
from atlas.tanks.kind import Dimension, Size, level
from atlas.tanks.kinds.differential import LEAST_CREST
from atlas.tanks.kinds.two_chamber import TwoChambers
from atlas.tanks.shapes import diameter

STEADY_DEPTH = 2.0  # m; the least over the upper chamber's floor
MAIN_SHAFT_SPEED = 4.0  # m/s; the most at full discharge


class StorageTunnelTank(TwoChambers):
    name = "storage_tunnel"
    needs_throttle = True
    contains: ClassVar[str | None] = None

    def dimensions(self) -> list[Dimension]:
        known, main = self.conditions, self.shaft("riser_area_m2", "Riser area")
        _, *chambers, top = super().dimensions()
        crest = known.highest_steady + LEAST_CREST
        return [
            main._replace(low=max(main.low, known.discharge / MAIN_SHAFT_SPEED, known.tunnel_area)),
            self.shaft(),
            *chambers,
            level("weir_crest_m", "Weir crest", crest, crest + 1400, known.allowable_surge),
            top,
        ]

    def lowest_upper_floor(self) -> float:
        return self.conditions.crown + self.variant.least_chamber_height_m

    def starts(self) -> list[Size]:
        known, height = self.conditions, self.variant.least_chamber_height_m
        area, shaft = max(known.stability_area, self.least_shaft_area), 1.5 * known.discharge / MAIN_SHAFT_SPEED
        rise = min(known.amplitude(area), known.highest_allowed - known.highest_steady) / 2
        start = {
            "riser_area_m2": shaft,
            "shaft_area_m2": max(2 * shaft, 8 * self.least_shaft_area),
            "lower_chamber_area_m2": area / 4,
            "lower_chamber_floor_m": self.lowest_floor(),
            "lower_chamber_height_m": height,
            "upper_chamber_area_m2": area,
            "upper_chamber_floor_m": known.lowest_steady - STEADY_DEPTH - 1,
            "weir_crest_m": known.highest_steady + rise / 2,
            "top_m": known.highest_steady + rise + height,
            "inflow_loss_m": rise,
            "outflow_loss_m": rise / 2,
        }
        return [start]

    def build(self, size: Size) -> DifferentialTank:  # type: ignore[override]
        chamber, main = self.profile(size | {"top_m": max(size["top_m"], size["weir_crest_m"])}), size["riser_area_m2"]
        (floor, _), (top, _), shafts = chamber[0], chamber[-1], main + size["shaft_area_m2"]
        return DifferentialTank(
            type="differential",
            riser=((floor, main), (top, main)),
            chamber=chamber,
            weir=Weir(crest_m=size["weir_crest_m"], length_m=round(math.sqrt(4 * math.pi * main), 6)),
            connection=self.connection(floor, shafts),
            throttle=self.throttle(size, self.lower_roof(size)),
        )

    def built_as(self, size: Size) -> str | None:
        name = super().built_as(size)
        return name and name.replace("Shaft", "Overflow shaft")

    def rules(self, size: Size) -> dict[str, float]:
        ring = (diameter(size["riser_area_m2"] + size["shaft_area_m2"]) - diameter(size["riser_area_m2"])) / 2
        # Stability rests on that chamber, and must not end if the steady level is a little lower than computed.
        covered = size["upper_chamber_floor_m"] + self.chambers(size)[1].floor_rise + STEADY_DEPTH
        return super().rules(size) | {
            "Steady water in the upper chamber": self.conditions.lowest_steady - covered,
            "Crest below the top": size["top_m"] - size["weir_crest_m"] - LEAST_CREST,
            "Room around the riser": ring - self.variant.least_shaft_diameter_m,
        }
