"""The openings that give a plan area, and the level–area tables of chambers. Lengths are in m, and areas in m²."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from atlas.engine.network import Points
from atlas.plant.construction import Construction

SPAN_OVER_HEIGHT = 1.5  # at most, for a chamber beside a shaft
HEIGHT_LOST = 0.3  # the most that the slopes take from such a chamber's height at its far end
ARCH_FILLS = 2 / 3  # a parabola, of the rectangle around it
ROOF_POINTS = (0.2, 0.45, 0.7)  # of the roof's depth, from the crown down
DECIMALS = 4


@dataclass(frozen=True)
class Plan:
    """Equal openings, in plan."""

    count: int
    span: float
    length: float | None = None  # of each; None for a circle

    @property
    def text(self) -> str:
        each = f"Ø {self.span:.2f} m" if self.length is None else f"{self.span:.2f} × {self.length:.1f} m"
        return each if self.count == 1 else f"{self.count} of {each}"

    @property
    def perimeter(self) -> float:
        return self.count * (math.pi * self.span if self.length is None else 2 * (self.span + self.length))


def diameter(area: float) -> float:
    return math.sqrt(4 * area / math.pi)


def _count(whole: float, most: float) -> int:
    return max(math.ceil(whole / most - 1e-9), 1)


def shafts(area: float, rules: Construction) -> Plan:
    count = _count(area, math.pi * rules.greatest_shaft_diameter_m**2 / 4)
    return Plan(count, diameter(area / count))


def caverns(area: float, rules: Construction) -> Plan:
    span = min(math.sqrt(area), rules.greatest_cavern_span_m)
    count = _count(area / span, rules.greatest_cavern_length_m)
    return Plan(count, span, area / span / count)


def upright(area: float, height: float, rules: Construction) -> Plan:
    """One shaft if that will do; else caverns, or several shafts where a cavern would be too high."""
    plan = shafts(area, rules)
    return plan if plan.count == 1 or height > rules.greatest_cavern_height_m else caverns(area, rules)


class Chamber(NamedTuple):
    """Tunnels that leave a shaft. The floor falls toward the shaft, and a lower chamber's roof rises toward it."""

    area: float  # in plan
    height: float  # at the shaft: to a lower chamber's crown, or to the top of an upper one's walls
    is_lower: bool
    rules: Construction

    @property
    def span(self) -> float:
        return min(math.sqrt(self.area), SPAN_OVER_HEIGHT * self.height, self.rules.greatest_cavern_span_m)

    @property
    def whole_length(self) -> float:
        return self.area / self.span if self.area else 0.0

    @property
    def longest_arm(self) -> float:
        slopes = self.rules.floor_slope + self.is_lower * self.rules.roof_slope
        return min(HEIGHT_LOST * self.height / slopes, self.rules.greatest_cavern_length_m)

    @property
    def plan(self) -> Plan:
        count = _count(self.whole_length, self.longest_arm)
        return Plan(count, self.span, self.whole_length / count)

    @property
    def floor_rise(self) -> float:
        """Arms that share the length fall as much as the longest would, so that the table has no jumps."""
        return self.rules.floor_slope * min(self.whole_length, self.longest_arm)

    @property
    def roof_fall(self) -> float:
        return self.is_lower * self.rules.roof_slope * min(self.whole_length, self.longest_arm)

    @property
    def arch(self) -> float:
        return self.rules.arch_rise * self.span

    def _roof(self) -> list[tuple[float, float]]:
        """Depth under the crown at the shaft, and the share of the plan area that is open there."""
        arch, fall = self.arch, self.roof_fall

        def arch_section(depth: float) -> float:
            """Over the span: the width of a parabola goes with the root of the depth."""
            return ARCH_FILLS * arch * (min(max(depth, 0.0), arch) / arch) ** 1.5 + max(depth - arch, 0.0)

        whole = arch + fall
        inner = [(d, (arch_section(d) - arch_section(d - fall)) / fall) for d in (whole * p for p in ROOF_POINTS)]

        def volume(factor: float) -> float:
            points = [(0.0, 0.0), *((depth, factor * share) for depth, share in inner), (whole, 1.0)]
            return sum((d1 - d0) * (s0 + s1) / 2 for (d0, s0), (d1, s1) in pairwise(points))

        factor = (ARCH_FILLS * arch + fall / 2 - volume(0.0)) / (volume(1.0) - volume(0.0))  # keeps the true volume
        return [(whole, 1.0), *((depth, min(factor * share, 1.0)) for depth, share in reversed(inner)), (0.0, 0.0)]

    def table(self, floor: float, shaft: float) -> Points:
        """With the shaft's area, from the floor at the shaft to the crown or the top."""
        shares = [(0.0, 0.0), (self.floor_rise, 1.0)]
        shares += [(self.height - d, share) for d, share in self._roof()] if self.is_lower else [(self.height, 1.0)]
        return tuple((round(floor + z, DECIMALS), round(shaft + share * self.area, DECIMALS)) for z, share in shares)


NEARLY_ABOVE = 0.05  # m of rock beside a tank that count as none; sizing knows the crown to a centimetre


def connection_length(rise: float, pillar: float, area: float) -> float:
    """Along its centre line: through the rock beside the tank, on to the opening in its floor, and up.

    The bend under the opening adds half a diameter to each leg.
    """
    beside = max(pillar - rise, 0.0)
    return rise + beside + min(diameter(area), beside)


def rock_beside(length: float, rise: float, area: float) -> float:
    """Between the conduit and a tank whose connection has this length."""
    level = max(length - rise, 0.0)
    return level - min(diameter(area), level / 2)
