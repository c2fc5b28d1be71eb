"""Lays the open channels, and the conduits that may run part full, out in the arrays of the time loop."""

import numpy as np

from atlas.constants import GRAVITY
from atlas.engine.backwater import profile_of
from atlas.engine.channel import SURCHARGE
from atlas.engine.network import Network, Pipe
from atlas.engine.records import CELL, CHANNEL, REACH, SLAB, TUNNEL, records
from atlas.engine.sections import slab_rows
from atlas.engine.steady import SteadyState

CELL_LENGTH = 8.0  # m
CELL_COUNTS = (5, 30)  # least and most in a channel
SLOT = 0.02  # width of the Preissmann slot above the crown, as a share of the mean width
NONE = records(CHANNEL, []), records(CELL, []), records(SLAB, [])
NO_TUNNELS = records(TUNNEL, []), records(REACH, [])


def lay_channels(network: Network, heads: dict[str, float]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The channels, their cells and their slabs, with the water at rest at its shaft's level."""
    if not network.channels:
        return NONE
    channels: list[dict[str, float]] = []
    cells: list[dict[str, float]] = []
    slabs: list[dict[str, float]] = []
    for channel in network.channels:
        count = channel.cells or int(np.clip(channel.length / CELL_LENGTH, *CELL_COUNTS))
        own = slab_rows(channel.widths, channel.height, SLOT * sum(channel.widths) / len(channel.widths))
        spacing, thickness = channel.length / count, channel.height / len(channel.widths)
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


def lay_tunnels(
    pipes: list[Pipe], steady: SteadyState, node_index: dict[str, int], slabs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tunnels, their reaches, and the channels' `slabs` with theirs added."""
    if not pipes:
        return *NO_TUNNELS, slabs
    tunnels: list[dict[str, float]] = []
    reaches: list[dict[str, float]] = []
    for pipe in pipes:
        profile, flow, first, first_slab = profile_of(pipe), steady.flows[pipe.name], len(reaches), len(slabs)
        for bed, head in zip(
            profile.beds, profile.heads(flow, steady.heads[pipe.start], steady.heads[pipe.end]), strict=True
        ):
            reach = dict.fromkeys(("head", "highest", "lowest"), head) | dict.fromkeys(("flow", "previous_flow"), flow)
            reaches.append(reach | dict.fromkeys(("area", "previous_area"), profile.area(head - bed)) | {"bed": bed})
        slabs = np.concatenate((slabs, records(SLAB, profile.slabs)), dtype=SLAB)
        places = {"first": first, "after": len(reaches), "first_slab": first_slab, "after_slab": len(slabs)}
        places |= {"start": node_index[pipe.start], "end": node_index[pipe.end]}
        sizes = {"spacing": profile.spacing, "thickness": profile.thickness, "perimeter": profile.perimeter}
        tunnels.append({**places, **sizes, "loss": pipe.loss / pipe.length})
    return records(TUNNEL, tunnels), records(REACH, reaches), slabs
