"""Gates, check valves, moving reservoir levels and air valves within a step."""

import math

from atlas.constants import ATMOSPHERE_HEAD
from atlas.engine.jit import Array, compiled, subroutine
from atlas.engine.machine import SHUT, read_schedule

GATE, CHECK_VALVE, LEVEL, AIR_VALVE = range(4)
AIR_RT = 287.0 * 283.0  # m²/s²; p/ρ of dry air at 10 °C
CHOKED = 0.528  # the ratio of pressures


@subroutine
def install_boundaries(boundaries: Array, schedule: Array, first: int) -> None:
    """Their rows of the schedule follow those of the machines."""
    for i in range(boundaries.size):
        boundaries[i].cursor, boundaries[i].last = first, first + schedule[first].remaining
        first = boundaries[i].last + 1


@subroutine
def move_boundaries(boundaries: Array, nodes: Array, links: Array, schedule: Array, time: float) -> None:
    for i in range(boundaries.size):
        each = boundaries[i]
        read_schedule(each, schedule, time)
        if each.kind == GATE:
            link = links[each.target]
            link.shut = each.command < SHUT
            added = each.jet * (1 / max(each.command, SHUT) ** 2 - 1)
            link.forward, link.backward = each.forward + added, each.backward + added
        elif each.kind == LEVEL:
            node = nodes[each.target]
            node.head = node.base_head = each.level + each.command
            node.highest, node.lowest = max(node.highest, node.head), min(node.lowest, node.head)
    for i in range(boundaries.size):
        if boundaries[i].kind == CHECK_VALVE:
            link = links[boundaries[i].target]
            link.shut = link.shut and nodes[link.start].head <= nodes[link.end].head


@subroutine
def shut_check_valves(boundaries: Array, links: Array) -> bool:
    """True if one has just shut against reverse flow, so that the links must be solved again."""
    found = False
    for i in range(boundaries.size):
        if boundaries[i].kind == CHECK_VALVE and links[boundaries[i].target].trial < 0:
            links[boundaries[i].target].shut = found = True
    return found


@compiled
def _free_air(valve: Array, head: float, time_step: float) -> float:
    """After a step at this head: it passes as through a nozzle, which chokes."""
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
