"""The cross-section of an open channel, as a stack of slabs of constant width."""

import math
from itertools import accumulate, pairwise

from atlas.engine.network import Channel, Points

SLABS = 32
TABLE_POINTS = 14


def slab_widths(shape: str, area: float, height: float) -> tuple[float, ...]:
    """A circle, or a D with upright walls and a half-round roof."""
    rises = [2 * (i + 0.5) / SLABS - 1 for i in range(SLABS)]
    widths = [1.0 if rise < 0 and shape != "circular" else math.sqrt(1 - rise**2) for rise in rises]
    return tuple(width * area * SLABS / (sum(widths) * height) for width in widths)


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
