"""Closes a WHAMO network around its units, and lays it out as the lines of a plant file."""

from collections import Counter
from typing import NamedTuple

from atlas.plant.errors import Refusal, shown
from atlas.whamo.network import Edge, Network

HEADWATER, TAILWATER = "headwater", "tailwater"  # nodes on the side that a model lacks; its own are in capitals
Way = list[Edge]


class Lines(NamedTuple):
    paths: list[Way]  # the waterway first
    junctions: set[str]


def _merge(network: Network, kept: str, gone: str) -> None:
    for edge in network.edges:
        edge.start, edge.end = (kept if node == gone else node for node in (edge.start, edge.end))
    if gone in network.tanks:
        network.tanks[kept] = network.tanks.pop(gone)
    if gone in network.reservoirs:
        network.reservoirs[kept] = network.reservoirs.pop(gone)


def connect_units(network: Network, reversed_flows: set[str]) -> None:
    """Puts the units into the network.

    One that ends a line gets the side that it lacks, or is paired with its other side.
    """
    drawing, feeding = [], []
    for name, at in network.ends:
        node, kind = at.nodes[0], network.model.elements[at.id].kind
        into = [edge for edge in network.edges if edge.end == node]
        out = [edge for edge in network.edges if edge.start == node]
        unit = Edge(name, node, node, at, axes=(network.levels[node],) * 2, is_unit=True)
        if kind != "flow" and into and out:
            for edge in out:
                edge.start = f"{node} outlet"
            ends = (node, f"{node} outlet")
            unit.start, unit.end = ends[::-1] if kind == "pump" else ends
            network.edges.append(unit)
        elif bool(into) != (kind == "pump" or at.id in reversed_flows):
            drawing.append(unit)
        else:
            feeding.append(unit)
    if len(drawing) == len(feeding):
        for unit, twin in zip(drawing, feeding, strict=True):
            unit.end = twin.start
            network.report.assumed.append(
                f"{unit.name} and {twin.name} are the two sides of one unit, on the schedule of {unit.name}"
            )
        network.edges += drawing
    elif drawing and feeding:
        message = (
            f"{shown(feeding[0].name)} feeds water in where others draw it, which cannot be imported; "
            "in a plant file such an inflow is a `creek`"
        )
        raise Refusal(feeding[0].placement.line, message, "SYSTEM")
    else:
        for unit in drawing:
            unit.end = TAILWATER
        for unit in feeding:
            unit.start = HEADWATER
        network.edges += drawing + feeding
    if not any(edge.is_unit for edge in network.edges):
        raise Refusal(None, "has no FLOWBC, TURBINE or PUMP in its SYSTEM, so there is no unit")


def simplify(network: Network) -> None:
    """Merges the places of a reservoir that is used several times, and moves each dummy's loss to a conduit in line
    with it.
    """
    first: dict[str, str] = {}
    for node, at in list(network.reservoirs.items()):
        if first.setdefault(at.id, node) != node:
            _merge(network, first[at.id], node)
    for dummy in [edge for edge in network.edges if not (edge.length or edge.is_unit)]:
        surfaces = [node for node in (dummy.start, dummy.end) if node in network.tanks or node in network.reservoirs]
        in_line = [
            (node, edge)
            for node in (dummy.start, dummy.end)
            for edge in network.at(node)
            if edge.length and len(network.at(node)) == 2 and node not in surfaces
        ]
        if any(dummy.losses) and in_line:
            node, conduit = in_line[0]
            along = dummy.away_from(dummy.other(node) if conduit.start == node else node).losses
            conduit.losses = conduit.losses[0] + along[0], conduit.losses[1] + along[1]
        if (in_line or not any(dummy.losses)) and len(surfaces) < 2:
            network.edges.remove(dummy)
            _merge(network, dummy.start, dummy.end)


def _way(network: Network, start: str, goals: set[str]) -> Way | None:
    """The way from a node to one of the `goals` with the fewest elements, passing no unit; None if there is none."""
    ways: dict[str, Way] = {start: []}
    queue = [start]
    for node in queue:
        if node in goals:
            return ways[node]
        for edge in network.at(node):
            if not edge.is_unit and edge.other(node) not in ways:
                ways[edge.other(node)] = [*ways[node], edge]
                queue.append(edge.other(node))
    return None


def _walked(start: str, edges: Way) -> Way:
    path: Way = []
    for edge in edges:
        path.append(edge.away_from(path[-1].end if path else start))
    return path


def _main_line(network: Network) -> tuple[str, Way]:
    unit, surfaces = next(edge for edge in network.edges if edge.is_unit), {*network.reservoirs, HEADWATER, TAILWATER}
    above, below = (_way(network, node, surfaces) for node in (unit.start, unit.end))
    if above is None or below is None:
        side = "upstream" if above is None else "downstream"
        raise Refusal(
            unit.placement.line,
            f"{shown(unit.name)} reaches no reservoir {side} without passing another unit",
            "SYSTEM",
        )
    return (_walked(unit.start, above)[-1].end if above else unit.start), [*above[::-1], unit, *below]


def lines_of(network: Network) -> Lines:
    """The network as a main line through the first unit, and branches."""
    start, used = _main_line(network)
    paths, left = [_walked(start, used)], [edge for edge in network.edges if edge not in used]
    reached = {start, *(edge.end for edge in paths[0])}
    while edge := next((edge for edge in left if reached & {edge.start, edge.end}), None):
        start = node = edge.start if edge.start in reached else edge.end
        edges: Way = []
        while edge:
            left.remove(edge)
            edges.append(edge)
            node = edge.other(node)
            ends = node in reached or node in network.reservoirs
            reached.add(node)
            edge = None if ends else next((each for each in left if node in (each.start, each.end)), None)
        path = _walked(start, edges)
        # A unit sets the direction of its line; else the model's own links do.
        votes = [(edge.is_unit, walked is edge) for walked, edge in zip(path, edges, strict=True)]
        paths.append(path if max(votes, key=lambda vote: vote[0])[1] else _walked(node, edges[::-1]))
    if left:
        raise Refusal(left[0].placement.line, f"{shown(left[0].name)} is not joined to the rest of the model", "SYSTEM")
    visits = Counter(node for path in paths for node in (path[0].start, *(edge.end for edge in path)))
    return Lines(paths, {node for node, count in visits.items() if count > 1})
