"""Tanks within a step: dV/dt = inflow, and head = level(V) + air pressure(V).

Volume is the state, so it is conserved whatever the table looks like.
"""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY
from atlas.engine.compiled.jit import Array, compiled, subroutine
from atlas.engine.compiled.records import FLAG, INDEX, NEVER, OPTIONAL_INDEX, REAL, Row, record, records
from atlas.engine.network import Link, Network, Points, Storage
from atlas.engine.steady import air_volume, resting_level
from atlas.engine.tables import segments, volume_between

if TYPE_CHECKING:
    from atlas.engine.mesh import Mesh


THROTTLE_RAMP = 0.1  # m over which a throttle partway up a shaft takes hold
MUCH_INFLOW = 0.3  # of its peak; with less, the head under a throttle merges into the upsurge
SOUND_SPEED = 337.0  # m/s; √(1.4·287·283) in dry air at 10 °C

SEGMENT = record(  # a piece of a level–area table; values are at its bottom
    volume=REAL,  # m³; above the tank's floor
    level=REAL,  # m
    area=REAL,  # m²; in plan
    widening=REAL,  # m; d(area)/d(level)
    inertia=REAL,  # s²/m²; of the water column below
    inertia_slope=REAL,  # s²/m³; d(inertia)/d(level)
)
STORAGE = record(
    highest=REAL,  # m; maximum level so far
    lowest=REAL,  # m; minimum level so far
    drained_at=REAL,  # s, or NEVER
    spilled_at=REAL,  # s, or NEVER
    spilled=REAL,  # m³
    least_foot_head=REAL,  # m; minimum head at the tank connection while the throttle is submerged
    throttle_inflow=REAL,  # m³/s; the greatest flow into the tank through its throttle
    throttle_outflow=REAL,  # m³/s; and out of it
    throttle_difference=REAL,  # m; the greatest head difference across the throttle
    throttle_suction=REAL,  # the greatest inverse of its cavitation index
    under_throttle=REAL,  # m; the maximum of level plus throttle loss, while much water flows in
    throttle_vapour=REAL,  # m; the head at which water boils at the throttle
    volume=REAL,  # m³; above the floor, and negative once drained
    previous=REAL,  # m³; the volume a step earlier
    resting=REAL,  # m³; the volume that the backward difference gives for this step without inflow
    level=REAL,  # m
    top_volume=REAL,  # m³; up to the top, or to the roof over trapped air
    spill_volume=REAL,  # m³; above this the tank spills
    foot_inertia=REAL,  # s²/m²; of the connection, without the water column in the tank
    forward=REAL,  # s²/m⁵; the throttle's k for inflow
    backward=REAL,  # s²/m⁵; the throttle's k for outflow
    throttle_level=REAL,  # m; the throttle has no loss while the level is below this
    velocity_coefficient=REAL,  # s²/m⁵; 1/(2g·A²) of the tunnel under the tank, or 0
    air_constant=REAL,  # m·(m³)ⁿ; p·Vⁿ of an air cushion, with p as absolute head; 0 without one
    air_content=REAL,  # m⁴; p·V at the rock's temperature
    exponent=REAL,  # the polytropic n
    cooling=REAL,  # share of the air's excess temperature that is lost in a step
    free_air=REAL,  # m³; a pocket's air, at atmospheric pressure
    vent_area=REAL,  # m²; effective
    fitted_flow=REAL,  # m³/s; the inflow about which a pocket's head was last linearised
    too_little=REAL,  # m³/s; lower bracket of a pocket's inflow in this step
    too_much=REAL,  # m³/s; upper bracket
    side_volume=REAL,  # m³; taken by galleries in this step
    uncovered_head=REAL,  # m; the head at the connection if the level stood at the throttle; 0 while it is dry
    next_level=REAL,  # m; predicted for the end of this step
    node=INDEX,
    foot=INDEX,  # the link that feeds it
    segment=INDEX,  # the one that holds the surface
    first=INDEX,  # its first segment
    last=INDEX,  # its last segment
    vented=FLAG,  # is an air pocket
    velocity_pipe=OPTIONAL_INDEX,  # the tunnel under the tank, if elastic
    velocity_link=OPTIONAL_INDEX,  # the same, if rigid
)


@compiled
def _surface(storage: Array, segments: Array, volume: float) -> tuple[float, float]:
    """The level and the plan area at a volume."""
    while storage.segment < storage.last and volume > segments[storage.segment + 1].volume:
        storage.segment += 1
    while storage.segment > storage.first and volume < segments[storage.segment].volume:
        storage.segment -= 1
    segment = segments[storage.segment]
    extra = volume - segment.volume
    if segment.widening == 0:
        return segment.level + extra / segment.area, segment.area
    area = math.sqrt(segment.area**2 + 2 * segment.widening * extra)
    return segment.level + 2 * extra / (segment.area + area), area


@compiled
def _air_volume(storage: Array, volume: float) -> float:
    return max(storage.top_volume - volume, 1e-6 * storage.air_content)


@subroutine
def _vent(storage: Array, volume: float, time_step: float) -> tuple[float, float, float]:
    """A pocket's gauge head, its slope against the water's volume, and the free air left after a step.

    The air is adiabatic and leaves through a nozzle, which chokes at θ = 1.2. Here θ = 1 + s² is the ratio of
    temperatures, θ^2.5 that of densities and θ^3.5 that of pressures. Air enters freely.
    """
    room = max(storage.top_volume - volume, 0.0)
    if room >= storage.free_air:
        return 0.0, 0.0, room
    passing = storage.vent_area * SOUND_SPEED * time_step
    # Newton's method falls from above: from no air leaving, or from all of it.
    s = min(math.sqrt((storage.free_air / max(room, 1e-12)) ** 0.4 - 1), storage.free_air / (math.sqrt(5) * passing))
    slope = theta = 1.0
    for _ in range(50):
        theta = 1 + s * s
        lost, by_s = (
            (math.sqrt(5) * s, math.sqrt(5)) if theta < 1.2 else ((theta / 1.2) ** 3, 6 * s * theta**2 / 1.2**3)
        )
        slope = 5 * s * theta**1.5 * room + passing * by_s
        change = (theta**2.5 * room + passing * lost - storage.free_air) / max(slope, 1e-12)
        s = max(s - change, s / 4)
        if abs(change) < 1e-9:
            break
    impedance = ATMOSPHERE_HEAD * 7 * s * theta**5 / max(slope, 1e-12) if room > 0 else 0.0
    return ATMOSPHERE_HEAD * (theta**3.5 - 1), impedance, theta**2.5 * room


@compiled
def predict_storage(storage: Array, node: Array, segments: Array, time_step: float) -> None:
    """Linearises the head about the volume that the present inflow would give.

    V = resting + (2/3)·Δt·Q is the second-order backward difference. H = z(V) + p − H_atm, with p·V_airⁿ constant.
    """
    share = 2 / 3 * time_step
    storage.resting = storage.volume + (storage.volume - storage.previous) * (1 / 3)
    volume = storage.resting + share * node.inflow - storage.side_volume
    head, area = _surface(storage, segments, min(volume, storage.spill_volume))
    storage.next_level = head
    slope = 1 / area if volume < storage.spill_volume else 1e-9
    if storage.air_constant > 0:
        air = _air_volume(storage, volume)
        pressure = storage.air_constant * air**-storage.exponent
        head += pressure - ATMOSPHERE_HEAD
        slope += storage.exponent * pressure / air
    elif storage.vented:
        pressure, impedance, _ = _vent(storage, volume, time_step)
        head, slope = head + pressure, slope + impedance
    node.impedance = slope * share
    node.base_head = head - node.impedance * node.inflow


@compiled
def draw_sideways(node: Array, level: float, surplus: float, slope: float) -> None:
    """Adds a gallery to the tank's linearised head.

    The gallery draws `surplus` + `slope`·(H − `level`) more than predict_storage assumed, in m³/s.
    """
    impedance = 1.5 * node.impedance  # the backward difference weighs an inflow by 2/3, and this counts in full
    yielding = 1 / (1 + impedance * slope)
    node.base_head = (node.base_head - impedance * (surplus - slope * level)) * yielding
    node.impedance *= yielding


@compiled
def update_foot(storage: Array, foot: Array, segments: Array, tunnel_flow: float) -> None:
    """Sets the tank connection's inertia ∫dz/(g·A), its throttle loss, and the velocity head v²/2g of the tunnel."""
    segment = segments[storage.segment]
    column = segment.inertia + segment.inertia_slope * (storage.level - segment.level)
    foot.inertia = storage.foot_inertia + column
    submerged, above = 1.0, (storage.level + storage.next_level) / 2 - storage.throttle_level
    if above < 1e6:  # the share of this step that the throttle is under water
        submerged = min(max(above / max(abs(storage.next_level - storage.level), THROTTLE_RAMP) + 0.5, 0.0), 1.0)
    foot.forward, foot.backward = submerged * storage.forward, submerged * storage.backward
    foot.offset = storage.velocity_coefficient * tunnel_flow * tunnel_flow


@compiled
def watch_throttle(storage: Array, foot: Array, head: float) -> None:
    """`head` is the tank's own. The head beneath the throttle is that and the loss, without the column's inertia."""
    flow = foot.flow
    difference = (foot.forward if flow > 0 else foot.backward) * flow * flow
    if difference == 0:
        return
    storage.throttle_inflow = max(storage.throttle_inflow, flow)
    storage.throttle_outflow = max(storage.throttle_outflow, -flow)
    storage.throttle_difference = max(storage.throttle_difference, difference)
    behind = head if flow > 0 else head - difference
    storage.throttle_suction = max(storage.throttle_suction, difference / max(behind - storage.throttle_vapour, 0.1))
    if flow > MUCH_INFLOW * storage.throttle_inflow:
        storage.under_throttle = max(storage.under_throttle, head + difference)


@compiled
def advance_storage(
    storage: Array, node: Array, foot_head: float, segments: Array, time: float, time_step: float
) -> bool:
    """Accepts the step's volume, spills the excess, and cools or vents the air. True if the tank has drained."""
    # What leaves by other ways than links is taken off the last volume too, so the backward difference ignores it.
    storage.previous = storage.volume - storage.side_volume
    storage.volume = storage.resting + 2 / 3 * time_step * node.inflow - storage.side_volume
    if storage.volume > storage.spill_volume:
        excess = storage.volume - storage.spill_volume
        storage.spilled += excess
        storage.volume -= excess
        storage.previous -= excess
        if storage.spilled_at == NEVER:
            storage.spilled_at = time
    storage.level = _surface(storage, segments, storage.volume)[0]
    storage.highest, storage.lowest = max(storage.highest, storage.level), min(storage.lowest, storage.level)
    if storage.level > storage.throttle_level:
        storage.least_foot_head = min(storage.least_foot_head, foot_head)
        storage.uncovered_head = foot_head - storage.level + storage.throttle_level
    elif storage.uncovered_head:  # the head is least at the moment that the surface passes the throttle
        storage.least_foot_head, storage.uncovered_head = min(storage.least_foot_head, storage.uncovered_head), 0.0
    if storage.cooling > 0:
        temperature = storage.air_constant * _air_volume(storage, storage.volume) ** (1 - storage.exponent)
        storage.air_constant *= 1 - storage.cooling * (1 - storage.air_content / temperature)
    elif storage.vented:
        storage.free_air = _vent(storage, storage.volume, time_step)[2]
    if storage.volume < 0 and storage.drained_at == NEVER:
        storage.drained_at = time
    return storage.volume < 0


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


def _storage(storage: Storage, foot: Link, span: Row, mesh: "Mesh", heads: dict[str, float]) -> Row:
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


def lay_tanks(network: Network, mesh: "Mesh", heads: dict[str, float]) -> tuple[np.ndarray, np.ndarray]:
    """The storages and their segments, at rest under these heads."""
    table, spans = _tables(tuple((each.profile, _area_below(each), each.column_inertia) for each in network.storages))
    links = {link.name: link for link in network.links}
    rows = [_storage(s, links[s.foot], span, mesh, heads) for s, span in zip(network.storages, spans, strict=True)]
    return records(STORAGE, rows), table
