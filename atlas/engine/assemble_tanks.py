"""Lays the tanks and their level–area tables out in the arrays of the time loop."""

import math
from functools import lru_cache

import numpy as np

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY
from atlas.engine.mesh import Mesh
from atlas.engine.network import Link, Network, Points, Storage
from atlas.engine.records import NEVER, SEGMENT, STORAGE, Row, records
from atlas.engine.steady import air_volume, resting_level
from atlas.engine.tables import segments, volume_between

Shape = tuple[Points, float, float]  # a table, the area below its floor, and the factor on its column's inertia


@lru_cache(maxsize=64)
def _tables(shapes: tuple[Shape, ...]) -> tuple[np.ndarray, list[Row]]:
    """The segments of all tanks, and which belong to each."""
    table: list[Row] = []
    spans: list[Row] = []
    for profile, area_below, column_inertia in shapes:
        first, volume, inertia = len(table), 0.0, 0.0
        table.append({"level": profile[0][0], "area": area_below})
        for bottom, top, area, top_area in segments(profile)[1:]:
            slope = 2 * column_inertia / (GRAVITY * (area + top_area))
            shape = {"level": bottom, "area": area, "widening": (top_area - area) / (top - bottom)}
            table.append(shape | {"volume": volume, "inertia": inertia, "inertia_slope": slope})
            volume, inertia = volume + (top - bottom) * (area + top_area) / 2, inertia + slope * (top - bottom)
        spans.append({"first": first, "segment": first, "last": len(table) - 1, "top_volume": table[-1]["volume"]})
    return records(SEGMENT, table), spans


def _area_below(storage: Storage) -> float:
    return storage.area_below or storage.profile[0][1]


def _storage(storage: Storage, foot: Link, span: Row, mesh: Mesh, heads: dict[str, float]) -> Row:
    profile, head = storage.profile, heads[storage.name]
    floor, level = profile[0][0], resting_level(storage, head)
    volume = volume_between(profile, floor, level) - _area_below(storage) * max(floor - level, 0.0)
    row = span | {
        "node": mesh.node_index[storage.name],
        "foot": mesh.link_index[storage.foot],
        "volume": volume,
        "previous": volume,
        "level": level,
        "highest": level,
        "lowest": level,
        "spilled_at": NEVER,
        "drained_at": NEVER,
        "throttle_vapour": storage.throttle_vapour,
        "under_throttle": level,
        "least_foot_head": heads[foot.start] if level > storage.throttle_level else 1e4,
        "spill_volume": span["top_volume"] if storage.spills and not storage.cushion else 1e300,
        "foot_inertia": foot.inertia,
        "forward": foot.forward,
        "backward": foot.backward,
        "throttle_level": storage.throttle_level,
        "velocity_pipe": -1,
        "velocity_link": -1,
    }
    if tunnel := storage.velocity_pipe:
        row["velocity_pipe"] = mesh.places[tunnel][0] if tunnel in mesh.places else -1
        row["velocity_link"] = mesh.link_index.get(tunnel, -1)
        row["velocity_coefficient"] = 1 / (2 * GRAVITY * mesh.network.pipes[mesh.conduit_index[tunnel]].area ** 2)
    if pocket := storage.pocket:
        row |= {"vented": 1, "vent_area": pocket.vent_area, "top_volume": volume_between(profile, floor, pocket.roof)}
        row["free_air"] = volume_between(profile, level, pocket.roof)
    if cushion := storage.cushion:
        row["air_constant"] = (head - level + ATMOSPHERE_HEAD) * air_volume(storage, level) ** cushion.exponent
        row["air_content"], row["exponent"] = cushion.content, cushion.exponent
        row["cooling"] = -math.expm1(-mesh.time_step / cushion.thermal_time) if cushion.thermal_time else 0.0
    return row


def lay_tanks(network: Network, mesh: Mesh, heads: dict[str, float]) -> tuple[np.ndarray, np.ndarray]:
    """The storages and their segments, at rest under these heads."""
    table, spans = _tables(tuple((each.profile, _area_below(each), each.column_inertia) for each in network.storages))
    links = {link.name: link for link in network.links}
    rows = [_storage(s, links[s.foot], span, mesh, heads) for s, span in zip(network.storages, spans, strict=True)]
    return records(STORAGE, rows), table
