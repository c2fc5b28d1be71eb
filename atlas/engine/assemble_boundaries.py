"""Lays gates, check valves, moving levels and air valves out in the arrays of the time loop."""

from atlas.constants import GRAVITY
from atlas.engine.boundaries import AIR_VALVE, CHECK_VALVE, GATE, LEVEL
from atlas.engine.network import Network
from atlas.engine.records import Row


def lay_boundaries(network: Network, node_index: dict[str, int], link_index: dict[str, int]) -> dict[str, Row]:
    """By the name that a schedule calls each."""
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
