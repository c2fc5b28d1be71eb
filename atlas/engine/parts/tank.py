"""Tanks within a step: dV/dt = inflow, and head = level(V) + air pressure(V).

Volume is the state, so it is conserved whatever the table looks like.
"""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY
from atlas.engine.compiled import lane_functions  # noqa: F401
from atlas.engine.compiled.jit import Array, compiled, subroutine
from atlas.engine.compiled.lanes import Lanes, anywhere, precision, where
from atlas.engine.compiled.records import FLAG, INDEX, NEVER, OPTIONAL_INDEX, REAL, Row, record, records
from atlas.engine.network import Link, Network, Points, Storage
from atlas.engine.steady import air_volume, resting_level
from atlas.engine.tables import segments, volume_between

if TYPE_CHECKING:
    from atlas.engine.mesh import Mesh


THROTTLE_RAMP = 0.1  # m over which a throttle partway up a shaft takes hold
MUCH_INFLOW = 0.3  # of its peak; with less, the head under a throttle merges into the upsurge
MOST_SOLVES = 40  # of the links in one step, while cavities open or a pocket is linearised again
UNBOUNDED = 1e12  # m³/s
NO_END = 1e30  # m³
SOUND_SPEED = 337.0  # m/s; √(1.4·287·283) in dry air at 10 °C

SEGMENT = record(  # a piece of a level–area table; values are at its bottom
    volume=REAL,  # m³; above the tank's floor
    next_volume=REAL,  # m³; at its top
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
    throttle_vapour=REAL,  # m; the head of vapour pressure at the throttle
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
    uncovered_head=REAL,  # m; the head at the connection if the level stood at the throttle; NO_END while it is dry
    least_volume=REAL,  # m³; below this the surface leaves its segment
    next_level=REAL,  # m; predicted for the end of this step
    node=INDEX,
    foot=INDEX,  # the link that feeds it
    segment=INDEX,  # a copy of the one that holds the surface
    first=INDEX,  # its first segment
    last=INDEX,  # its last segment
    vented=FLAG,  # is an air pocket
    velocity_pipe=OPTIONAL_INDEX,  # the tunnel under the tank, if elastic
    velocity_link=OPTIONAL_INDEX,  # the same, if rigid
)


@subroutine
def _find_segment(storage: Array, segments: Array, volume: Lanes) -> None:
    found = segments[storage.segment]
    for i in range(storage.first, storage.last + 1):
        each = segments[i]
        reached = volume >= (each.volume if i > storage.first else -NO_END)
        if not anywhere(reached):
            break
        found.volume = where(reached, each.volume, found.volume)
        found.next_volume = where(reached, each.next_volume, found.next_volume)
        found.level, found.area = where(reached, each.level, found.level), where(reached, each.area, found.area)
        found.widening = where(reached, each.widening, found.widening)
        found.inertia = where(reached, each.inertia, found.inertia)
        found.inertia_slope = where(reached, each.inertia_slope, found.inertia_slope)
    storage.least_volume = where(volume < 0, -NO_END, found.volume)


@compiled
def surface(storage: Array, segments: Array, volume: Lanes) -> tuple[Lanes, Lanes]:
    """The level and the plan area at a volume."""
    segment = segments[storage.segment]
    if anywhere((volume < storage.least_volume) | (volume >= segment.next_volume)):
        _find_segment(storage, segments, volume)
    extra, area = volume - segment.volume, segment.area
    if anywhere(abs(segment.widening) > 0):
        area = math.sqrt(max(area * area + 2 * segment.widening * extra, 0.0))
    return segment.level + 2 * extra / (segment.area + area), area


@compiled
def air_above(storage: Array, volume: Lanes) -> Lanes:
    return max(storage.top_volume - volume, 1e-6 * storage.air_content)


@subroutine
def _vent(storage: Array, volume: Lanes, time_step: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A pocket's gauge head, its slope against the water's volume, and the free air left after a step.

    The air is adiabatic and leaves through a nozzle, which chokes at θ = 1.2. Here θ = 1 + s² is the ratio of
    temperatures, θ^2.5 that of densities and θ^3.5 that of pressures. Air enters freely.
    """
    room = max(storage.top_volume - volume, 0.0)
    trapped = room < storage.free_air
    if not anywhere(trapped):
        return 0 * room, 0 * room, room
    passing = storage.vent_area * SOUND_SPEED * time_step
    # Newton's method falls from above: from no air leaving, or from all of it.
    squeezed = max(storage.free_air / max(room, 1e-12), 1.0) ** 0.4
    s = min(math.sqrt(max(squeezed - 1, 0.0)), storage.free_air / (math.sqrt(5) * passing))
    slope = theta = density = 1 + 0 * s
    for _ in range(50):
        theta = 1 + s * s
        density, choking = theta * theta * math.sqrt(theta), theta * theta / 1.2**3
        lost = where(theta < 1.2, math.sqrt(5) * s, theta * choking)
        slope = max(5 * s * density / theta * room + passing * where(theta < 1.2, math.sqrt(5), 6 * s * choking), 1e-12)
        change = where(trapped, (density * room + passing * lost - storage.free_air) / slope, 0.0)
        s = max(s - change, s / 4)
        if not anywhere(abs(change) >= 1e-9 + precision(s) * (10 * s + storage.free_air / slope)):
            break
    impedance = where(room > 0, ATMOSPHERE_HEAD * 7 * s * density * density / slope, 0.0)
    return ATMOSPHERE_HEAD * (theta * density - 1), impedance, density * room


@compiled
def predict_storage(storage: Array, node: Array, segments: Array, time_step: Lanes) -> None:
    """Linearises the head about the volume that the present inflow would give.

    V = resting + (2/3)·Δt·Q is the second-order backward difference. H = z(V) + p − H_atm, with p·V_airⁿ constant.
    """
    share = 2 / 3 * time_step
    storage.resting = storage.volume + (storage.volume - storage.previous) * (1 / 3)
    volume = storage.resting + share * node.inflow - storage.side_volume
    head, area = surface(storage, segments, min(volume, storage.spill_volume))
    storage.next_level = head
    slope = where(volume < storage.spill_volume, 1 / area, 1e-9)
    if anywhere(storage.air_constant > 0):
        air = air_above(storage, volume)
        pressure = storage.air_constant * air**-storage.exponent
        head += pressure - ATMOSPHERE_HEAD
        slope += storage.exponent * pressure / air
    elif storage.vented:
        pressure, impedance, _ = _vent(storage, volume, time_step)
        head, slope = head + pressure, slope + impedance
    node.impedance = slope * share
    node.base_head = head - node.impedance * node.inflow


@subroutine
def settle_storage(storage: Array, segments: Array, head: Lanes, foot_head: Lanes) -> None:
    """Puts the tanks of a batch at rest under their heads, by bisection. An air cushion follows Boyle's law."""
    low, high = -1e4 * segments[storage.first].area, storage.top_volume
    for i in range(storage.first, storage.last + 1):
        high = max(high, storage.top_volume + 1e4 * segments[i].area)
    low = min(low, storage.top_volume - high)
    has_air, level = anywhere(storage.air_content > 0), head
    for _ in range(44):
        storage.volume = storage.previous = (low + high) / 2
        level = surface(storage, segments, storage.volume)[0]
        pressure = storage.air_content / air_above(storage, storage.volume) - ATMOSPHERE_HEAD if has_air else 0 * head
        too_full = level + pressure > head
        low, high = where(too_full, low, storage.volume), where(too_full, storage.volume, high)
    storage.level = storage.highest = storage.lowest = storage.under_throttle = level
    storage.least_foot_head = where(level > storage.throttle_level, foot_head, 1e4)
    storage.free_air = max(storage.top_volume - storage.volume, 0.0)
    if has_air:
        storage.air_constant = storage.air_content * air_above(storage, storage.volume) ** (storage.exponent - 1)


@compiled
def begin_step(storage: Array, node: Array, segments: Array, time_step: Lanes) -> None:
    predict_storage(storage, node, segments, time_step)
    if storage.vented:
        storage.fitted_flow, storage.too_little, storage.too_much = node.inflow, -UNBOUNDED, UNBOUNDED


@subroutine
def _refit(storage: Array, node: Array, segments: Array, time_step: Lanes) -> bool:
    """Linearises an air pocket's head again at its new inflow. True if it has moved.

    The head has a kink where the last air leaves, and Newton's method can cycle about it.

    So a bracket is kept on the pocket's inflow, and its middle is taken where the method does not converge.
    """
    base, impedance, inflow = node.base_head, node.impedance, node.inflow
    moved = wide = inflow > UNBOUNDED
    for halved in range(2):
        predict_storage(storage, node, segments, time_step)
        if halved:
            break
        moved = abs(node.base_head - base + (node.impedance - impedance) * inflow) > 0.01
        storage.too_little = where(moved & (inflow > storage.fitted_flow), storage.fitted_flow, storage.too_little)
        storage.too_much = where(moved & (inflow <= storage.fitted_flow), storage.fitted_flow, storage.too_much)
        width = storage.too_much - storage.too_little
        wide = moved & (width < UNBOUNDED / 2) & (abs(inflow - storage.fitted_flow) > width / 2)
        if not anywhere(wide):
            break
        node.inflow = where(wide, storage.too_little + width / 2, inflow)
    storage.fitted_flow = where(moved, node.inflow, storage.fitted_flow)
    node.base_head, node.impedance = where(moved, node.base_head, base), where(moved, node.impedance, impedance)
    return anywhere(moved)


@compiled
def refit_pockets(parts: Array, time_step: Lanes) -> bool:
    """Linearises each pocket again at the flow that came out. True if the links must be solved again.

    No inertia stands between a pocket and its shaft, so an error at the pocket's roof would grow from step to step.
    """
    moved = False
    for i in range(parts.storages.size):
        storage = parts.storages[i]
        if storage.vented:
            moved |= _refit(storage, parts.nodes[storage.node], parts.segments, time_step)
    return moved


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
def update_foot(storage: Array, foot: Array, segments: Array, tunnel_flow: Lanes) -> None:
    """Sets the tank connection's inertia ∫dz/(g·A), its throttle loss, and the velocity head v²/2g of the tunnel."""
    segment = segments[storage.segment]
    column = segment.inertia + segment.inertia_slope * (storage.level - segment.level)
    foot.inertia = storage.foot_inertia + column
    submerged, above = 1.0, (storage.level + storage.next_level) / 2 - storage.throttle_level
    if anywhere(above < 1e6):  # the share of this step that the throttle is under water
        submerged = min(max(above / max(abs(storage.next_level - storage.level), THROTTLE_RAMP) + 0.5, 0.0), 1.0)
    foot.forward, foot.backward = submerged * storage.forward, submerged * storage.backward
    foot.offset = storage.velocity_coefficient * tunnel_flow * tunnel_flow


@compiled
def watch_throttle(storage: Array, foot: Array, head: Lanes) -> None:
    """Keeps the extremes of a throttle's loads.

    `head` is the tank's own. The head beneath the throttle is that plus the loss, without the column's inertia.
    """
    flow = foot.flow
    difference = where(flow > 0, foot.forward, foot.backward) * flow * flow
    if not anywhere(difference > 0):
        return
    flow = where(difference > 0, flow, 0.0)
    storage.throttle_inflow = max(storage.throttle_inflow, flow)
    storage.throttle_outflow = max(storage.throttle_outflow, -flow)
    storage.throttle_difference = max(storage.throttle_difference, difference)
    behind = where(flow > 0, head, head - difference)
    storage.throttle_suction = max(storage.throttle_suction, difference / max(behind - storage.throttle_vapour, 0.1))
    beneath = where(flow > MUCH_INFLOW * storage.throttle_inflow, head + difference, storage.under_throttle)
    storage.under_throttle = max(storage.under_throttle, beneath)


@compiled
def advance_storage(
    storage: Array, node: Array, foot_head: Lanes, segments: Array, time: Lanes, time_step: Lanes
) -> bool:
    """Accepts the step's volume, spills the excess, and cools or vents the air. True if the tank has drained."""
    # What leaves by other ways than links is taken off the last volume too, so the backward difference ignores it.
    storage.previous = storage.volume - storage.side_volume
    storage.volume = storage.resting + 2 / 3 * time_step * node.inflow - storage.side_volume
    if anywhere(storage.volume > storage.spill_volume):
        excess = max(storage.volume - storage.spill_volume, 0.0)
        storage.spilled += excess
        storage.volume -= excess
        storage.previous -= excess
        storage.spilled_at = where((excess > 0) & (storage.spilled_at == NEVER), time, storage.spilled_at)
    storage.level = surface(storage, segments, storage.volume)[0]
    storage.highest, storage.lowest = max(storage.highest, storage.level), min(storage.lowest, storage.level)
    # The head under a throttle is least at the moment that the surface passes it.
    cover = storage.level - storage.throttle_level
    storage.least_foot_head = min(storage.least_foot_head, where(cover > 0, foot_head, storage.uncovered_head))
    storage.uncovered_head = where(cover > 0, foot_head - cover, NO_END)
    if anywhere(storage.cooling > 0):
        temperature = storage.air_constant * air_above(storage, storage.volume) ** (1 - storage.exponent)
        storage.air_constant *= 1 - storage.cooling * (1 - storage.air_content / temperature)
    elif storage.vented:
        storage.free_air = _vent(storage, storage.volume, time_step)[2]
    drained = storage.volume < 0
    if anywhere(drained):
        storage.drained_at = where(drained & (storage.drained_at == NEVER), time, storage.drained_at)
    return anywhere(drained)


Shape = tuple[Points, float, float]  # a table, the area below its floor, and the factor on its column's inertia


@lru_cache(maxsize=64)
def _tables(shapes: tuple[Shape, ...]) -> tuple[np.ndarray, list[Row]]:
    """The segments of all tanks, and which belong to each."""
    table: list[Row] = []
    spans: list[Row] = []
    for profile, area_below, column_inertia in shapes:
        copy, volume, inertia = len(table), 0.0, 0.0
        table += [{"next_volume": -NO_END}, {"level": profile[0][0], "area": area_below}]
        for bottom, top, area, top_area in segments(profile)[1:]:
            slope = 2 * column_inertia / (GRAVITY * (area + top_area))
            shape = {"level": bottom, "area": area, "widening": (top_area - area) / (top - bottom)}
            table.append(shape | {"volume": volume, "inertia": inertia, "inertia_slope": slope})
            volume, inertia = volume + (top - bottom) * (area + top_area) / 2, inertia + slope * (top - bottom)
            table[-1]["next_volume"] = volume
        table[-1]["next_volume"] = NO_END
        spans.append({"segment": copy, "first": copy + 1, "last": len(table) - 1, "top_volume": table[-1]["volume"]})
    return records(SEGMENT, table), spans


def _area_below(storage: Storage) -> float:
    return storage.area_below or storage.profile[0][1]


def tank_tables(network: Network) -> tuple[np.ndarray, list[Row]]:
    return _tables(tuple((each.profile, _area_below(each), each.column_inertia) for each in network.storages))


def tank_constants(storage: Storage, foot: Link, span: Row, mesh: "Mesh") -> Row:
    """The fields of a storage's record that neither the steady state nor the time step changes."""
    row = span | {
        "node": mesh.node_index[storage.name],
        "foot": mesh.link_index[storage.foot],
        "spilled_at": NEVER,
        "drained_at": NEVER,
        "throttle_vapour": storage.throttle_vapour,
        "uncovered_head": NO_END,
        "spill_volume": span["top_volume"] if storage.spills and not storage.cushion else NO_END,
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
        room = volume_between(storage.profile, storage.profile[0][0], pocket.roof)
        row |= {"vented": 1, "vent_area": pocket.vent_area, "top_volume": room}
    if cushion := storage.cushion:
        row |= {"air_content": cushion.content, "exponent": cushion.exponent}
    return row


def _at_rest(storage: Storage, head: float, foot_head: float, time_step: float) -> Row:
    profile, level = storage.profile, resting_level(storage, head)
    volume = volume_between(profile, profile[0][0], level) - _area_below(storage) * max(profile[0][0] - level, 0.0)
    row = dict.fromkeys(("level", "highest", "lowest", "under_throttle"), level) | {
        "volume": volume,
        "previous": volume,
    }
    row["least_foot_head"] = foot_head if level > storage.throttle_level else 1e4
    if storage.pocket:
        row["free_air"] = volume_between(profile, level, storage.pocket.roof)
    if cushion := storage.cushion:
        row["air_constant"] = (head - level + ATMOSPHERE_HEAD) * air_volume(storage, level) ** cushion.exponent
        row["cooling"] = -math.expm1(-time_step / cushion.thermal_time) if cushion.thermal_time else 0.0
    return row


def lay_tanks(network: Network, mesh: "Mesh", heads: dict[str, float]) -> tuple[np.ndarray, np.ndarray]:
    """The storages and their segments, at rest under these heads."""
    (table, spans), links = tank_tables(network), {link.name: link for link in network.links}
    rows = [
        tank_constants(each, links[each.foot], span, mesh)
        | _at_rest(each, heads[each.name], heads[links[each.foot].start], mesh.time_step)
        for each, span in zip(network.storages, spans, strict=True)
    ]
    return records(STORAGE, rows), table
