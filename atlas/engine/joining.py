"""Pipes in a row that differ only in their slope share one mesh, so that splitting a conduit changes no result.

So do the many pieces of a surveyed tunnel whose section only scatters about its mean.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from atlas.engine.network import Link, Machine, Network, Pipe, Weir

MANY = 8  # a row of at least so many pieces counts as surveyed
EVEN = 0.01  # how far a surveyed row's shares of its inertia and of its loss may lie from those of its length
SCATTER = 1.25  # and its greatest area from their mean, or that from its least, as a ratio


class Piece(NamedTuple):
    """A pipe of the network, and its place in a joined pipe."""

    pipe: Pipe
    start: float  # as a share of the whole's length
    end: float


class Joined(NamedTuple):
    """Pipes in a row that are meshed as one."""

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
        is_uniform = all(pipe.area == first.area for pipe in pipes)
        area = first.area if is_uniform else ends[-1] / math.fsum(pipe.length / pipe.area for pipe in pipes)
        return cls(first._replace(end=last.end, length=ends[-1], area=area, loss=loss, crowns=crowns), tuple(pieces))


def _continues(one: Pipe, other: Pipe) -> bool:
    return not (one.widths or other.widths) and math.isclose(one.wave_speed, other.wave_speed, rel_tol=1e-6)


def _is_like(one: Pipe, other: Pipe) -> bool:
    a, b = ((p.area, p.hydraulic_diameter, p.loss / p.length) for p in (one, other))
    return all(math.isclose(x, y, rel_tol=1e-6) for x, y in zip(a, b, strict=True))


def _wholes(row: list[Pipe], totals: np.ndarray | None = None) -> Iterator[Joined]:
    """Splits a row of pipes into joined ones.

    `totals` are the length, inertia and loss of the row that it was cut from.
    """
    if len(row) < MANY:
        cuts = [0, *(i for i in range(1, len(row)) if not _is_like(row[i - 1], row[i])), len(row)]
        yield from (Joined.of(*row[start:end]) for start, end in pairwise(cuts))
        return
    sums = np.cumsum([(pipe.length, pipe.inertia, pipe.loss + 1e-15 * pipe.length) for pipe in row], axis=0)
    totals = sums[-1] if totals is None else totals
    uneven = (np.abs(sums - sums[-1] * sums[:, :1] / sums[-1, 0]) / totals).max(axis=1)
    areas = np.log([pipe.area for pipe in row])
    is_scatter = np.abs(areas - areas.mean()).max() < math.log(SCATTER)
    if is_scatter and uneven.max() < EVEN:
        yield Joined.of(*row)
    else:
        cut = 1 + int(uneven[:-1].argmax() if is_scatter else np.abs(np.diff(areas)).argmax())
        yield from (*_wholes(row[:cut], totals), *_wholes(row[cut:], totals))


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
            yield from _wholes(row)
