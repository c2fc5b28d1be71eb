"""A two-chamber tank whose chambers are sloping tunnels, with or without a shower head (Richter 2020, §6.7–6.8)."""

import math
from functools import cached_property

from atlas.constants import GRAVITY
from atlas.engine.parts.sections import SLABS, slab_widths
from atlas.plant.tanks import MOST_GALLERIES, Gallery, OpenTank, ShowerHead, section_height
from atlas.tanks.kind import Detail, Dimension, Extras, Kind, Size, level
from atlas.tanks.kinds.two_chamber import TwoChambers

SLOPES = {"upper": 0.015, "lower": 0.01}
LENGTHS = (20.0, 1500.0)
LONG = 5  # heights; a shorter gallery is no long chamber
ROOM_TO_CHOOSE = 0.8  # of the greatest height: galleries of this height must pass the discharge
# At Krespa, 432 holes of 0.18 m pass a fall of 84 m³/s, which is 0.56 of the discharge.
HOLE_SPEED, FALL_SHARE = 84 / (432 * math.pi * 0.09**2), 0.56


class LongChambers(Kind):
    name = "long_chamber"
    keeps_its_parts = True

    def _area(self, height: float) -> float:
        return (height / section_height(self.variant.gallery_shape, 1.0)) ** 2

    def _choking_margin(self, height: float, count: int) -> float:
        """How far the head of critical flow stays below half the height of the lower galleries, in m."""
        width = count * slab_widths(self.variant.gallery_shape, self._area(height), height)[SLABS // 4]
        return float(height / 2 - 1.5 * (self.conditions.discharge**2 / (GRAVITY * width**2)) ** (1 / 3))

    @cached_property
    def count(self) -> int:
        """Of equal galleries in each chamber."""
        height = max(ROOM_TO_CHOOSE * self.variant.greatest_chamber_height_m, self.variant.least_chamber_height_m)
        most = min(self.conditions.construction.most_chamber_arms, MOST_GALLERIES // 2)
        return next((count for count in range(1, most) if self._choking_margin(height, count) >= 0), most)

    def dimensions(self) -> list[Dimension]:
        conditions, least = self.conditions, self.variant.least_chamber_height_m
        areas = self._area(least), self._area(self.variant.greatest_chamber_height_m)
        upper = max(conditions.highest_steady, conditions.crown + least)
        return [
            self.through_shaft(),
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
            start[f"{role}_gallery_length_m"] = 1.3 * compact[f"{role}_chamber_area_m2"] * height / section / self.count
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
            galleries=(lower,) * self.count + (upper,) * self.count,
            connection=self.shaft_connection(floor, shaft, lower.height),
            throttle=self.throttle(size, round(floor + lower.height, 2)),
        )

    def built_as(self, size: Size) -> str | None:
        galleries = (self.gallery(size, role, -2000) for role in SLOPES)
        if any(gallery.length_m > LONG * gallery.height for gallery in galleries):
            return None
        return "Shaft with short galleries" + (" and a shower head" if "hole_diameter_m" in size else "")

    def rules(self, size: Size) -> dict[str, float]:
        lower, upper = (self.gallery(size, role, -2000) for role in ("lower", "upper"))
        pillar = self.conditions.construction.pillar_factor * min(lower.height, upper.height)
        ground, far_crown = self.conditions.ground, upper.invert_m + upper.slope * upper.length_m + upper.height
        cover = self.conditions.construction.pillar_factor * upper.height
        return ({} if ground is None else {"Rock over the upper gallery": ground - far_crown - cover}) | {
            "Lower gallery passes the discharge half full": self._choking_margin(lower.height, self.count),
            "Rock between the galleries": upper.invert_m - lower.invert_m - lower.height - pillar,
            "Shaft reaches the gallery's crown": size["top_m"] - upper.invert_m - upper.height,
        }

    def extras(self, size: Size, peak_pressure: float) -> Extras:
        return Extras((Detail("Galleries in each chamber", self.count, ""),) if self.count > 1 else ())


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
        details = Detail("Holes, scaled from Krespa", holes, ""), Detail("Open area", open_area, "m²")
        return Extras((*super().extras(size, peak_pressure).details, *details), unpriced="the ledge")
