"""A shaft of one area from the conduit's crown to its top."""

from atlas.plant.tanks import OpenTank
from atlas.tanks.kind import Dimension, Kind, Size


class Shaft(Kind):
    name = "shaft"

    def dimensions(self) -> list[Dimension]:
        return [self.shaft(), self.top()]

    def starts(self) -> list[Size]:
        brief = self.brief
        area = max(brief.area_for(min(brief.room, max(brief.highest_allowed - brief.highest_steady, 0.5))), brief.stability_area)
        return [{"shaft_area_m2": area, "top_m": brief.highest_steady + 1.5 * brief.amplitude(area)}]

    def build(self, size: Size) -> OpenTank:
        area = size["shaft_area_m2"]
        profile = ((self.brief.crown, area), (size["top_m"], area))
        return OpenTank(type="open", profile=profile, riser=True, throttle=self.throttle(size))
