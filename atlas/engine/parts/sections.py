"""The cross-section of an open channel, as a stack of slabs of constant width."""

import math
from itertools import accumulate, pairwise

from atlas.constants import GRAVITY
from atlas.engine.network import Channel, Points

SLABS = 32
TABLE_POINTS = 14


def _relative_width(shape: str, rise: float) -> float:
    """A section's width over its greatest, at a `rise` from −1 at the invert to 1 at the crown.

    A horseshoe's walls and floor have twice its roof's radius.
    """
    if shape == "rectangular" or (shape == "d_shaped" and rise < 0):
        return 1.0
    if shape == "horseshoe" and rise < 0:
        return min(math.sqrt(4 - rise**2) - 1, math.sqrt(4 - (1 - rise) ** 2))
    return math.sqrt(1 - rise**2)


def slab_widths(shape: str, area: float, height: float) -> tuple[float, ...]:
    """The widths, in m, of equally thick slabs from the invert to the crown, scaled to the section's area."""
    widths = [_relative_width(shape, 2 * (i + 0.5) / SLABS - 1) for i in range(SLABS)]
    unscaled = sum(widths) * height
    return tuple(width * area * SLABS / unscaled for width in widths)


def slab_rows(widths: tuple[float, ...], height: float, slot: float) -> list[dict[str, float]]:
    """At the bottom of each slab, and of the slot above: wet area, its moment, wet perimeter and Riemann invariant."""
    thickness, rows = height / len(widths), []
    area = moment = invariant = 0.0
    perimeter = before = widths[0]
    for width in (*widths, slot):
        rows.append({"width": width, "area": area, "moment": moment, "perimeter": perimeter, "invariant": invariant})
        above = area + width * thickness
        invariant += 2 * math.sqrt(GRAVITY / width) * (math.sqrt(above) - math.sqrt(area))
        perimeter += math.hypot(2 * thickness, width - before)
        area, moment, before = above, moment + (area + above) / 2 * thickness, width
    return rows


def plan_areas(channel: Channel) -> Points:
    """The level–area table of a channel whose water stands level."""
    thickness = channel.height / len(channel.widths)
    below = list(accumulate((width * thickness for width in channel.widths), initial=0.0))

    def wet(depth: float) -> float:
        depth = min(max(depth, 0.0), channel.height)
        i = min(int(depth / thickness), len(channel.widths) - 1)
        return below[i] + channel.widths[i] * (depth - i * thickness)

    rise = max(channel.slope * channel.length, 1e-3 * channel.height)
    inner = (channel.height * i / (TABLE_POINTS - 1) for i in range(TABLE_POINTS))
    depths = sorted({*inner, rise, channel.height + rise / 2, channel.height + rise})
    table = [(depth, wet(depth) - wet(depth - rise)) for depth in depths]
    volume = sum((z1 - z0) * (a0 + a1) / 2 for (z0, a0), (z1, a1) in pairwise(table))
    return tuple((channel.invert + depth, area * below[-1] * channel.length / volume) for depth, area in table)
