"""Gates, check valves, moving reservoir levels and air valves within a step."""

import math

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY
from atlas.engine.compiled.jit import Array, compiled, subroutine
from atlas.engine.compiled.lanes import where
from atlas.engine.compiled.records import FLAG, INDEX, REAL, Row, record
from atlas.engine.network import Network
from atlas.engine.parts.machine import SHUT, read_schedule

GATE, CHECK_VALVE, LEVEL, AIR_VALVE = range(4)
AIR_RT = 287.0 * 283.0  # m²/s²; p/ρ of dry air at 10 °C
CHOKED = 0.528  # the ratio of pressures

BOUNDARY = record(  # a gate, a check valve, a reservoir whose level moves, or an air valve
    command=REAL,  # from the schedule: a gate's opening in pu, or the rise of a level in m
    load=REAL,  # unused; a schedule has it
    level=REAL,  # m; a reservoir's at the start, or the crown under an air valve
    forward=REAL,  # s²/m⁵; k of a gate that is wide open
    backward=REAL,  # s²/m⁵
    jet=REAL,  # s²/m⁵; 1/(2g·A²) of that opening
    inflow_area=REAL,  # m²; of an air valve, effective
    outflow_area=REAL,  # m²
    air=REAL,  # m³; in the conduit
    free_air=REAL,  # m³; the same at atmospheric pressure
    most_air=REAL,  # m³; so far
    free_base=REAL,  # m; its node's base_head without the air
    free_impedance=REAL,  # s/m²; likewise
    kind=INDEX,  # see boundary.py
    target=INDEX,  # its link or its node
    mode=INDEX,  # unused
    cursor=INDEX,  # the row of the schedule that was passed last
    last=INDEX,  # its last row of the schedule
    active=FLAG,  # an air valve has air beneath it
)


@subroutine
def install_boundaries(boundaries: Array, schedule: Array, first: int) -> None:
    """Points each boundary at its rows of the schedule, which follow those of the machines."""
    for i in range(boundaries.size):
        boundaries[i].cursor, boundaries[i].last = first, first + schedule[first].remaining
        first = boundaries[i].last + 1


@compiled
def follow_command(boundary: Array, nodes: Array, links: Array) -> None:
    """Sets a gate's loss, or a reservoir's level."""
    if boundary.kind == GATE:
        link, opening = links[boundary.target], max(boundary.command, SHUT)
        link.shut, added = where(boundary.command < SHUT, 1.0, 0.0), boundary.jet * (1 / (opening * opening) - 1)
        link.forward, link.backward = boundary.forward + added, boundary.backward + added
    elif boundary.kind == LEVEL:
        node = nodes[boundary.target]
        node.head = node.base_head = boundary.level + boundary.command
        node.highest, node.lowest = max(node.highest, node.head), min(node.lowest, node.head)


@subroutine
def move_boundaries(boundaries: Array, nodes: Array, links: Array, schedule: Array, time: float) -> None:
    for i in range(boundaries.size):
        each = boundaries[i]
        read_schedule(each, schedule, time)
        follow_command(each, nodes, links)
    for i in range(boundaries.size):
        if boundaries[i].kind == CHECK_VALVE:
            link = links[boundaries[i].target]
            link.shut = link.shut > 0 and nodes[link.start].head <= nodes[link.end].head


@subroutine
def shut_check_valves(boundaries: Array, links: Array) -> bool:
    """Shuts each check valve whose flow has turned. True if one has, so that the links must be solved again."""
    found = False
    for i in range(boundaries.size):
        if boundaries[i].kind == CHECK_VALVE and links[boundaries[i].target].trial < 0:
            links[boundaries[i].target].shut = found = True
    return found


@compiled
def _free_air(valve: Array, head: float, time_step: float) -> float:
    """The air under a valve after a step at this head, in m³ at atmospheric pressure. It passes as through a nozzle."""
    pressure = max((head - valve.level) / ATMOSPHERE_HEAD + 1, 1e-6)
    ratio = max(min(pressure, 1 / pressure), CHOKED)
    speed = math.sqrt(max(7 * AIR_RT * (ratio ** (10 / 7) - ratio ** (12 / 7)), 0.0))
    passing = valve.inflow_area if pressure < 1 else -valve.outflow_area * pressure
    return max(valve.free_air + passing * speed * time_step, 0.0)


@compiled
def _head_under_air(valve: Array, free_head: float, time_step: float) -> float:
    """Boyle's law, with the air's volume growing by what the water draws: (H − free_head)/impedance."""
    low, high = valve.level - ATMOSPHERE_HEAD, max(free_head, valve.level) + 1e4
    for _ in range(50):
        head = (low + high) / 2
        air = valve.air + time_step * (head - free_head) / valve.free_impedance
        if air * ((head - valve.level) / ATMOSPHERE_HEAD + 1) > _free_air(valve, head, time_step):
            high = head
        else:
            low = head
    return high


@subroutine
def open_air_valves(boundaries: Array, nodes: Array, time_step: float) -> None:
    """Puts the air into the linear head of its node."""
    for i in range(boundaries.size):
        valve = boundaries[i]
        if valve.kind == AIR_VALVE:
            node = nodes[valve.target]
            free_head = node.base_head + node.impedance * node.inflow
            valve.active = valve.air > 0 or free_head < valve.level
            if valve.active:
                valve.free_base, valve.free_impedance = node.base_head, node.impedance
                head = _head_under_air(valve, free_head, time_step)
                node.impedance *= max((_head_under_air(valve, free_head + 0.01, time_step) - head) / 0.01, 1e-9)
                node.base_head = head - node.impedance * node.inflow


@subroutine
def advance_air_valves(boundaries: Array, nodes: Array, time_step: float) -> None:
    for i in range(boundaries.size):
        valve = boundaries[i]
        if valve.active:
            node = nodes[valve.target]
            drawn = (node.head - valve.free_base) / valve.free_impedance - node.inflow
            valve.free_air = _free_air(valve, node.head, time_step)
            valve.air = max(valve.air + drawn * time_step, 0.0) if valve.free_air > 0 else 0.0
            valve.most_air, node.impedance = max(valve.most_air, valve.air), node.free_impedance


def lay_boundaries(network: Network, node_index: dict[str, int], link_index: dict[str, int]) -> dict[str, Row]:
    """The record of each boundary, by the name that a schedule calls it."""
    links, rows = {link.name: link for link in network.links}, dict[str, Row]()
    for gate in network.gates:
        link = links[gate.name]
        losses = {"forward": link.forward, "backward": link.backward, "jet": 1 / (2 * GRAVITY * gate.area**2)}
        rows[gate.name] = {"kind": GATE, "target": link_index[gate.name], "command": float(not link.shut), **losses}
    rows |= {name: {"kind": CHECK_VALVE, "target": link_index[name]} for name, link in links.items() if link.one_way}
    for node in network.moving_levels:
        rows[node] = {"kind": LEVEL, "target": node_index[node], "level": network.reservoirs[node]}
    for valve in network.air_valves:
        areas = {"inflow_area": valve.inflow_area, "outflow_area": valve.outflow_area}
        rows[valve.name] = {"kind": AIR_VALVE, "target": node_index[valve.node], "level": valve.crown, **areas}
    return rows
