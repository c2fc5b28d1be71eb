"""Pipes in a row that differ only in their slope share one mesh, so that splitting a conduit changes no result."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from atlas.engine.network import Link, Machine, Network, Pipe, Weir


class Piece(NamedTuple):
    pipe: Pipe
    start: float  # as a share of the whole's length
    end: float


class Joined(NamedTuple):
    whole: Pipe  # has the name of its first piece
    pieces: tuple[Piece, ...]

    @classmethod
    def of(cls, *pipes: Pipe) -> "Joined":
        first, last = pipes[0], pipes[-1]
        if first is last:
            return cls(first, (Piece(first, 0.0, 1.0),))
        ends = list(accumulate((pipe.length for pipe in pipes), initial=0.0))
        loss, crowns = math.fsum(pipe.loss for pipe in pipes), (first.crowns[0], last.crowns[1])
        pieces = (Piece(pipe, ends[i] / ends[-1], ends[i + 1] / ends[-1]) for i, pipe in enumerate(pipes))
        return cls(first._replace(end=last.end, length=ends[-1], loss=loss, crowns=crowns), tuple(pieces))


def _continues(one: Pipe, other: Pipe) -> bool:
    a, b = ((p.area, p.wave_speed, p.hydraulic_diameter, p.loss / p.length) for p in (one, other))
    return not (one.widths or other.widths) and all(math.isclose(x, y, rel_tol=1e-6) for x, y in zip(a, b, strict=True))


def joined(network: Network) -> Iterator[Joined]:
    """Every pipe, alone or with those that continue it."""
    starting = {pipe.start: pipe for pipe in network.pipes}
    following = {p.end: starting[p.end] for p in network.pipes if p.end in starting and _continues(p, starting[p.end])}
    if following:
        edges: list[Pipe | Link | Weir | Machine] = [*network.pipes, *network.links, *network.weirs, *network.machines]
        uses = Counter(node for edge in edges for node in (edge.start, edge.end))
        uses.update((*network.reservoirs, *network.inflows, *(valve.node for valve in network.air_valves)))
        uses.update(storage.name for storage in network.storages)
        following = {node: pipe for node, pipe in following.items() if uses[node] == 2}
    for pipe in network.pipes:
        if pipe.start not in following:
            row = [pipe]
            while row[-1].end in following:
                row.append(following[row[-1].end])
            yield Joined.of(*row)
