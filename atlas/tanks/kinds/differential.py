"""Johnson's differential tank: a riser inside a chamber.

top │   ╷ ╷   │
    │   │≈│   │  the riser spills over its rim, the weir
    │≈≈≈│ │≈≈≈│
    └╴╶─┤ ├─╴╶┘  throttle ports in the chamber's floor
"""

import math

from atlas.constants import GRAVITY
from atlas.plant.tanks import DifferentialTank, Weir
from atlas.tanks.kind import LEAST_LOSS, Dimension, Kind, Size, level
from atlas.tanks.kinds.shaft import Shaft
from atlas.tanks.shapes import diameter
from atlas.tanks.steel import wall_thickness

PORT_RING = 1.5  # m; the least width around a riser's wall, for the throttle's ports
OPEN_SHARE = 0.4  # of that ring, at most; one row of round ports then has concrete between them
SHARP_EDGE, ROUNDED_EDGE = 0.59, 0.85  # the discharge coefficients of a port in a wide slab
OPEN_SHAFT = 0.25  # of twin shafts, the open one's area over the throttled one's
LEAST_CREST = 0.5  # m above the highest steady level, and below the top


def _weir(size: Size) -> Weir:
    """The riser's whole rim."""
    return Weir(crest_m=size["weir_crest_m"], length_m=round(math.pi * diameter(size["riser_area_m2"]), 6))


class Differential(Kind):
    name = "differential"
    needs_throttle = True

    def dimensions(self) -> list[Dimension]:
        conditions = self.conditions
        crest = max(conditions.highest_steady, conditions.crown) + LEAST_CREST
        riser = self.through_shaft() if self.variant.true_form else self.shaft()
        return [
            riser._replace(name="riser_area_m2", label="Riser area"),
            self.shaft("chamber_area_m2", "Chamber area"),
            level("weir_crest_m", "Weir crest", crest, crest + 1400, conditions.allowable_surge),
            self.top(),
        ]

    def starts(self) -> list[Size]:
        conditions = self.conditions
        area = max(conditions.area_for(conditions.allowable_surge) / 2, conditions.stability_area)
        rise = min(conditions.amplitude(area), max(conditions.highest_allowed - conditions.highest_steady, 1.0))
        riser_fall = min(conditions.lowest_steady - conditions.lowest_allowed, conditions.amplitude(0.1 * area))
        strong, weak = max(riser_fall, conditions.allowable_surge), conditions.allowable_surge
        return [
            {
                "riser_area_m2": share * area,
                "chamber_area_m2": (1 - share) * area,
                "weir_crest_m": conditions.highest_steady + (1.0 if self.variant.true_form else crest) * rise,
                "top_m": conditions.highest_steady + rise + 3,
                "inflow_loss_m": inflow,
                "outflow_loss_m": outflow,
            }
            # Johnson's way, in which the chamber fills over the weir; and one in which it fills through the throttle.
            for share, crest, inflow, outflow in (
                (0.1, 0.5, 1.6 * strong, 0.8 * strong),
                (0.3, 0.1, weak / 2, weak / 2),
            )
        ]

    def _ring_for_the_ports(self, size: Size) -> float:
        """The area, in m², that the ports need around the riser. The greater loss is that of their sharp edge."""
        less, more = sorted(max(size[f"{way}_loss_m"], LEAST_LOSS) for way in ("inflow", "outflow"))
        speed = math.sqrt(2 * GRAVITY) * min(SHARP_EDGE * math.sqrt(more), ROUNDED_EDGE * math.sqrt(less))
        return self.conditions.discharge / speed / OPEN_SHARE

    def _under_the_riser(self, size: Size) -> float:
        """The section, in m², of a connection that leads both into the riser and to the ports around it."""
        radius, known = diameter(size["riser_area_m2"]) / 2, self.conditions
        outer = radius + wall_thickness(size["weir_crest_m"] - known.crown, radius, known.construction)
        return round(max(math.pi * (outer + PORT_RING) ** 2, math.pi * outer**2 + self._ring_for_the_ports(size)), 2)

    def build(self, size: Size) -> DifferentialTank:
        floor, top = self.conditions.crown, max(size["top_m"], size["weir_crest_m"])
        riser, chamber = size["riser_area_m2"], size["chamber_area_m2"]
        return DifferentialTank(
            type="differential",
            riser=((floor, riser), (top, riser)),
            chamber=((floor, chamber), (top, chamber)),
            weir=_weir(size),
            connection=self.throttle_connection(riser + chamber, size, self._under_the_riser(size)),
            throttle=self.throttle(size),
        )

    def rules(self, size: Size) -> dict[str, float]:
        chamber = math.sqrt(size["chamber_area_m2"])
        rules = {
            "Crest below the top": size["top_m"] - size["weir_crest_m"] - LEAST_CREST,
            "Riser narrower than the chamber": chamber - math.sqrt(size["riser_area_m2"]),
            "Room for the throttle's ports": chamber - math.sqrt(self._ring_for_the_ports(size)),
        }
        if self.variant.true_form and "weir_crest_m" not in self.variant.bounds:
            capped = size["weir_crest_m"] + _weir(size).overflow_depth(self.conditions.discharge)
            rules["Weir caps the upsurge"] = capped + self.conditions.limits.freeboard_m - size["top_m"]
        return rules


class TwinShaft(Kind):
    """Sandvåg's (2016) stand-in for it: a throttled shaft, and an open one of half its diameter. Both are taken to
    meet the tunnel at one point."""

    name = "twin_shaft"
    needs_throttle = True

    def dimensions(self) -> list[Dimension]:
        wide = self.shaft(label="Throttled shaft area")
        return [wide._replace(low=wide.low / OPEN_SHAFT), self.top()]

    def starts(self) -> list[Size]:
        return Shaft(self.variant, self.conditions).starts()

    def build(self, size: Size) -> DifferentialTank:
        area, levels = size["shaft_area_m2"], (self.conditions.crown, max(size["top_m"], self.conditions.crown + 0.1))
        riser, chamber = (tuple((level, share * area) for level in levels) for share in (OPEN_SHAFT, 1))
        return DifferentialTank(
            type="differential",
            riser=riser,
            chamber=chamber,
            throttle=self.throttle(size),
            connection=self.throttle_connection(area, size),
        )

    def rules(self, size: Size) -> dict[str, float]:
        """A wider one would be a cavern beside the tunnel, and the open shaft would have no way to the tunnel."""
        known = self.conditions
        needed = max(size["shaft_area_m2"], known.stability_area / (1 + OPEN_SHAFT))
        return {"Greatest diameter of a twin shaft": known.construction.greatest_shaft_diameter_m - diameter(needed)}
