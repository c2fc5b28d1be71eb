"""Lays the open channels out in the arrays of the time loop."""

import math

import numpy as np

from atlas.constants import GRAVITY
from atlas.engine.channel import SURCHARGE
from atlas.engine.network import Channel, Network
from atlas.engine.records import CELL, CHANNEL, SLAB, records

CELL_LENGTH = 8.0  # m
CELL_COUNTS = (5, 30)  # least and most in a channel
SLOT = 0.02  # width of the Preissmann slot above the crown, as a share of the mean width
NONE = records(CHANNEL, []), records(CELL, []), records(SLAB, [])


def _slabs(channel: Channel) -> list[dict[str, float]]:
    """At the bottom of each slab: the wet area, its moment, the wet perimeter and the Riemann invariant."""
    thickness, rows = channel.height / len(channel.widths), []
    area = moment = invariant = 0.0
    perimeter = before = channel.widths[0]
    for width in (*channel.widths, SLOT * sum(channel.widths) / len(channel.widths)):
        rows.append({"width": width, "area": area, "moment": moment, "perimeter": perimeter, "invariant": invariant})
        above = area + width * thickness
        invariant += 2 * math.sqrt(GRAVITY / width) * (math.sqrt(above) - math.sqrt(area))
        perimeter += math.hypot(2 * thickness, width - before)
        area, moment, before = above, moment + (area + above) / 2 * thickness, width
    return rows


def lay_channels(network: Network, heads: dict[str, float]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The channels, their cells and their slabs, with the water at rest at its shaft's level."""
    if not network.channels:
        return NONE
    channels: list[dict[str, float]] = []
    cells: list[dict[str, float]] = []
    slabs: list[dict[str, float]] = []
    for channel in network.channels:
        count = channel.cells or int(np.clip(channel.length / CELL_LENGTH, *CELL_COUNTS))
        own, spacing, thickness = _slabs(channel), channel.length / count, channel.height / len(channel.widths)
        beds = channel.invert + channel.slope * spacing * (np.arange(count) + 0.5)
        ceiling = beds[-1] + channel.height + SURCHARGE
        depths = np.maximum(min(heads[channel.storage], ceiling) - beds, 0)
        first = len(cells)
        for bed, depth in zip(beds.tolist(), depths.tolist(), strict=True):
            i = min(int(depth / thickness), len(own) - 1)
            area = own[i]["area"] + own[i]["width"] * (depth - i * thickness)
            cells.append({"bed": bed, "depth": depth, "deepest": depth, "slab": i, "area": area})
        channels.append(
            {
                "storage": [storage.name for storage in network.storages].index(channel.storage),
                "first": first,
                "after": len(cells),
                "first_slab": len(slabs),
                "after_slab": len(slabs) + len(own),
                "spacing": spacing,
                "thickness": thickness,
                "roughness": GRAVITY / channel.strickler**2,
                "ceiling": ceiling,
                "volume": spacing * sum(cell["area"] for cell in cells[first:]),
                "least_depth": float(depths.min()),
            }
        )
        slabs += own
    return records(CHANNEL, channels), records(CELL, cells), records(SLAB, slabs)
