"""A shaft with a lower chamber for the downsurge and an upper one for the upsurge.

    top ┌───────────┐
        └────┐ ┌────┘ upper floor
     steady  │≈│
        ┌────┘ └────┐
        └────┐ ┌────┘ lower floor
      crown ─┘ └─

A chamber is one to four tunnels off the shaft (shapes.py). Its area is what it adds to the shaft's, and may come out
as zero, unless the variant asks for its true form. The tank's floor is the lower chamber's: below it the level would
plunge, and a design that counts on that has no reserve.
"""

import math
from typing import Any, ClassVar

from atlas.engine.network import Points
from atlas.plant.tanks import OpenTank
from atlas.tanks.kind import LARGEST_AREA, Dimension, Kind, Size, level
from atlas.tanks.shapes import Chamber, diameter

LEAST_TRUE_CHAMBER = 50.0  # m² in plan


class TwoChambers(Kind):
    name = "two_chamber"
    contains: ClassVar[str | None] = "shaft"
    optional_chambers: ClassVar[tuple[str, ...]] = ("lower", "upper")

    def dimensions(self) -> list[Dimension]:
        conditions, least, greatest = (
            self.conditions,
            self.variant.least_chamber_height_m,
            self.variant.greatest_chamber_height_m,
        )
        shift, reach = conditions.area_for(conditions.allowable_surge), min(conditions.allowable_surge, least)
        upper, smallest = self.lowest_upper_floor(), self.least_chamber_area
        return [
            self.through_shaft(),
            Dimension("lower_chamber_area_m2", "Lower chamber area", smallest, LARGEST_AREA, shift=shift),
            level(
                "lower_chamber_floor_m",
                "Lower chamber floor",
                conditions.crown,
                conditions.lowest_steady - least,
                reach,
                belongs_to="lower_chamber_area_m2",
            ),
            Dimension(
                "lower_chamber_height_m",
                "Lower chamber height",
                least,
                greatest,
                span=reach,
                belongs_to="lower_chamber_area_m2",
            ),
            Dimension("upper_chamber_area_m2", "Upper chamber area", smallest, LARGEST_AREA, shift=shift),
            level(
                "upper_chamber_floor_m",
                "Upper chamber floor",
                upper,
                upper + 1400,
                conditions.allowable_surge,
                belongs_to="upper_chamber_area_m2",
            ),
            self.top(),
        ]

    @property
    def needed_shaft_area(self) -> float:
        """For stability by Thoma's formula, and for the velocity in it."""
        return max(self.through_shaft().low, self.conditions.stability_area)

    @property
    def least_chamber_area(self) -> float:
        """In the true form a chamber at least doubles the water surface, and is large enough to work in."""
        return float(f"{max(self.needed_shaft_area, LEAST_TRUE_CHAMBER):.3g}") if self.variant.true_form else 0.0

    def form_penalty(self, size: Size) -> float:
        """No saving makes up for it, so the shaft widens only where a limit leaves no other way."""
        return (size["shaft_area_m2"] / self.needed_shaft_area) ** 2 if self.variant.true_form else 1.0

    def lowest_upper_floor(self) -> float:
        """It is dry in steady operation. A long sheet of shallow water would not keep the shaft's level."""
        known = self.conditions
        return math.ceil(10 * max(known.highest_steady, known.crown + self.variant.least_chamber_height_m) - 1e-6) / 10

    def starts(self) -> list[Size]:
        conditions, height = self.conditions, self.variant.least_chamber_height_m
        shaft = max(conditions.stability_area, self.least_shaft_area)
        # The tunnel's kinetic energy over ρ·g, in m⁴. A chamber takes it as volume × distance from the steady level.
        energy = conditions.inertia * conditions.discharge**2 / 2
        depth = min(max(conditions.lowest_steady - conditions.lowest_allowed, 1.0), conditions.amplitude(shaft))
        headroom = min(max(conditions.highest_allowed - conditions.highest_steady, 1.0), conditions.amplitude(shaft))
        tall, squat = (
            {
                "shaft_area_m2": shaft * wider,
                "lower_chamber_area_m2": 2 * energy / depth / height,
                "lower_chamber_floor_m": conditions.lowest_steady - depth,
                "lower_chamber_height_m": height,
                "upper_chamber_area_m2": energy / (share * headroom) / height,
                "upper_chamber_floor_m": conditions.highest_steady + share * headroom - height / 2,
                "top_m": conditions.highest_steady + share * headroom + height,
            }
            for share, wider in ((0.7, 1.6), (0.3, 3.0))
        )
        if self.variant.true_form:
            return [each | {"shaft_area_m2": 1.02 * self.needed_shaft_area} for each in (tall, squat)]
        # A chamber's adit costs the same at any size, so no small step leads to a design without that chamber.
        lone = [squat | {f"{part}_chamber_area_m2": 0.0} for part in self.optional_chambers]
        return [tall, *lone, squat]

    def from_contained(self, size: Size) -> Size:
        height = self.variant.least_chamber_height_m
        return {
            "lower_chamber_area_m2": 0.0,
            "lower_chamber_floor_m": self.lowest_floor(),
            "lower_chamber_height_m": height,
            "upper_chamber_area_m2": 0.0,
            "upper_chamber_floor_m": round(size["top_m"] - height, 1),
        }

    def chambers(self, size: Size) -> tuple[Chamber, Chamber]:
        rules, height = self.conditions.construction, size["top_m"] - size["upper_chamber_floor_m"]
        return (
            Chamber(size["lower_chamber_area_m2"], size["lower_chamber_height_m"], True, rules),
            Chamber(size["upper_chamber_area_m2"], max(height, self.variant.least_chamber_height_m / 2), False, rules),
        )

    def profile(self, size: Size) -> Points:
        shaft, floor, (lower, upper) = size["shaft_area_m2"], size["lower_chamber_floor_m"], self.chambers(size)
        is_left_out = "lower" in self.optional_chambers and not lower.area
        if is_left_out and not self.throttle_connection(shaft, size):  # the shaft goes down to the conduit anyway
            floor = self.lowest_floor()
        points = list(lower.table(floor, shaft) if lower.area else [(floor, shaft)])
        if upper.area:
            points += upper.table(max(size["upper_chamber_floor_m"], points[-1][0]), shaft)
        else:
            points.append((max(size["top_m"], points[-1][0] + 0.01), shaft))
        return tuple(dict.fromkeys(points))

    def built_as(self, size: Size) -> str | None:
        lower, upper = (chamber.area > 0 for chamber in self.chambers(size))
        parts = "an upper chamber" if upper else "a lower chamber" if lower else "no chamber"
        return None if lower and upper else f"Shaft with {parts}"

    def parts_left_out(self, size: Size) -> int:
        return max(super().parts_left_out(size), sum(not chamber.area for chamber in self.chambers(size)))

    def lower_roof(self, size: Size) -> float:
        return round(size["lower_chamber_floor_m"] + size["lower_chamber_height_m"], 9)

    def build(self, size: Size) -> OpenTank:
        return self.shaft_with(size, self.profile(size))

    def shaft_with(self, size: Size, profile: Points, **chambers: Any) -> OpenTank:
        shaft, (lower, _) = size["shaft_area_m2"], self.chambers(size)
        connection = self.shaft_connection(profile[0][0], shaft, lower.span)
        if shared := self.throttle_connection(shaft, size):
            connection = self.connection(profile[0][0], shared.area_m2, self.plan(shaft, 0, 0).span)
        throttle = self.throttle(size, self.lower_roof(size))
        return OpenTank(type="open", profile=profile, riser=True, throttle=throttle, connection=connection, **chambers)

    def rules(self, size: Size) -> dict[str, float]:
        height, rules = size["top_m"] - size["upper_chamber_floor_m"], self.conditions.construction
        lower, upper = self.chambers(size)
        between = size["upper_chamber_floor_m"] - self.lower_roof(size)
        found = {
            # Without that chamber there is nothing to keep, so a plain shaft is among this kind's designs.
            "Least chamber height": max(height - self.variant.least_chamber_height_m, -upper.span),
            "Greatest chamber height": self.variant.greatest_chamber_height_m - height,
            "Rock between the chambers": between - rules.pillar_factor * min(lower.span, upper.span),
        }
        known = self.conditions
        if self.variant.true_form:
            found["Lower chamber under the steady level"] = known.lowest_steady - self.lower_roof(size)
        if known.in_rock and not self.throttle_connection(size["shaft_area_m2"], size):  # else it stands to one side
            pillar = rules.pillar_factor * min(upper.span, diameter(known.tunnel_area))
            found["Rock under the upper chamber"] = size["upper_chamber_floor_m"] - known.crown - pillar
        for name, chamber in (("lower", lower), ("upper", upper)):
            spare = rules.most_chamber_arms - chamber.whole_length / chamber.longest_arm
            found[f"Greatest length of the {name} chamber"] = spare
        return found
