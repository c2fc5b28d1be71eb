"""A two-chamber tank whose chambers are sloping tunnels, with or without a shower head (Richter 2020, §6.7–6.8)."""

import math

from atlas.constants import GRAVITY
from atlas.engine.sections import SLABS, slab_widths
from atlas.plant.tanks import Gallery, OpenTank, ShowerHead, section_height
from atlas.tanks.kind import Detail, Dimension, Extras, Kind, Size, level
from atlas.tanks.kinds.two_chamber import TwoChambers

SLOPES = {"upper": 0.015, "lower": 0.01}
LENGTHS = (20.0, 1500.0)
# At Krespa, 432 holes of 0.18 m pass a fall of 84 m³/s, which is 0.56 of the discharge.
HOLE_SPEED, FALL_SHARE = 84 / (432 * math.pi * 0.09**2), 0.56


class LongChambers(Kind):
    name = "long_chamber"

    def _area(self, height: float) -> float:
        return (height / section_height(self.variant.gallery_shape, 1.0)) ** 2

    def dimensions(self) -> list[Dimension]:
        conditions, least = self.conditions, self.variant.least_chamber_height_m
        areas = self._area(least), self._area(self.variant.greatest_chamber_height_m)
        upper = max(conditions.highest_steady, conditions.crown + least)
        return [
            self.shaft(),
            level(
                "lower_gallery_invert_m",
                "Lower gallery invert",
                conditions.crown,
                conditions.lowest_steady - least,
                min(conditions.allowable_surge, least),
            ),
            Dimension("lower_gallery_area_m2", "Lower gallery section", *areas),
            Dimension("lower_gallery_length_m", "Lower gallery length", *LENGTHS),
            level("upper_gallery_invert_m", "Upper gallery invert", upper, upper + 1400, conditions.allowable_surge),
            Dimension("upper_gallery_area_m2", "Upper gallery section", *areas),
            Dimension("upper_gallery_length_m", "Upper gallery length", *LENGTHS),
            self.top(),
        ]

    def starts(self) -> list[Size]:
        compact = TwoChambers(self.variant, self.conditions).starts()[-1]
        height = self.variant.least_chamber_height_m
        section = self._area((height + self.variant.greatest_chamber_height_m) / 2)
        start = {"shaft_area_m2": compact["shaft_area_m2"], "top_m": compact["top_m"] + height}
        for role in SLOPES:
            start[f"{role}_gallery_invert_m"] = compact[f"{role}_chamber_floor_m"]
            start[f"{role}_gallery_area_m2"] = section
            start[f"{role}_gallery_length_m"] = 1.3 * compact[f"{role}_chamber_area_m2"] * height / section
        return [start]

    def gallery(self, size: Size, role: str, least_invert: float) -> Gallery:
        return Gallery.model_validate(
            {
                "role": role,
                "invert_m": max(size[f"{role}_gallery_invert_m"], least_invert),
                "length_m": size[f"{role}_gallery_length_m"],
                "area_m2": size[f"{role}_gallery_area_m2"],
                "shape": self.variant.gallery_shape,
                "slope": SLOPES[role],
                "layout": self.variant.gallery_layout,
            }
        )

    def build(self, size: Size) -> OpenTank:
        shaft, floor = size["shaft_area_m2"], size["lower_gallery_invert_m"]
        lower, upper = (self.gallery(size, role, floor) for role in ("lower", "upper"))
        return OpenTank(
            type="open",
            profile=((floor, shaft), (max(size["top_m"], upper.invert_m + upper.height), shaft)),
            riser=True,
            galleries=(lower, upper),
            connection=self.connection(floor, shaft),
            throttle=self.throttle(size, round(floor + lower.height, 2)),
        )

    def rules(self, size: Size) -> dict[str, float]:
        lower, upper = (self.gallery(size, role, -2000) for role in ("lower", "upper"))
        width = slab_widths(lower.shape, lower.area_m2, lower.height)[SLABS // 4]
        choking = 1.5 * (self.conditions.discharge**2 / (GRAVITY * width**2)) ** (1 / 3)  # the head of critical flow
        return {
            "Lower gallery passes the discharge half full": lower.height / 2 - choking,
            "Galleries apart": upper.invert_m - lower.invert_m - lower.height,
            "Shaft reaches the gallery's crown": size["top_m"] - upper.invert_m - upper.height,
        }


class ShowerHeadTank(LongChambers):
    name = "shower_head"

    def dimensions(self) -> list[Dimension]:
        return [*super().dimensions(), Dimension("hole_diameter_m", "Hole diameter", 0.1, 0.3, grows=False)]

    def starts(self) -> list[Size]:
        return [
            start | {"hole_diameter_m": 0.18, "shaft_area_m2": 4 * start["shaft_area_m2"]} for start in super().starts()
        ]

    def gallery(self, size: Size, role: str, least_invert: float) -> Gallery:
        shower = ShowerHead(hole_diameter_m=size["hole_diameter_m"]) if role == "upper" else None
        return super().gallery(size, role, least_invert).changed(shower_head=shower)

    def extras(self, size: Size, peak_pressure: float) -> Extras:
        open_area = FALL_SHARE * self.conditions.discharge / HOLE_SPEED
        holes = math.ceil(open_area / (math.pi * size["hole_diameter_m"] ** 2 / 4))
        return Extras(
            (Detail("Holes, scaled from Krespa", holes, ""), Detail("Open area", open_area, "m²")), unpriced="the ledge"
        )
