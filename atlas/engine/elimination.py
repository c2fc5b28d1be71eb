"""Plans Gauss's method for the links that share nodes, so that the time loop only has a list to work through.

The matrix is one flat array: each link's diagonal and right-hand side in turn, then the entries between links.
It is that of a passive network, so it needs no pivoting.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from atlas.engine.compiled.records import INDEX, REAL, record, records

RIGHT_SIDE = -1

COUPLING = record(  # an entry of the matrix between one link and another
    at_start=REAL,  # 1 if the other link leaves this one's start node, −1 if it enters it, else 0
    at_end=REAL,  # the same for the end node
    link=INDEX,  # the entry's row
)
REDUCTION = record(  # a step of Gauss's method: target −= left·above/pivot, each a place in the matrix
    target=INDEX,
    left=INDEX,  # in the target's row and the pivot's column
    above=INDEX,  # in the pivot's row and the target's column
    pivot=INDEX,
)


class Elimination(NamedTuple):
    couplings: np.ndarray
    reductions: np.ndarray


def _by_depth(reductions: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """Sorts the steps so that independent ones are adjacent, which lets the processor overlap them."""
    ready: dict[int, int] = defaultdict(int)
    depths = []
    for entries in reductions:
        ready[entries[0]] = 1 + max(ready[entry] for entry in entries)
        depths.append(ready[entries[0]])
    return [entries for _, entries in sorted(zip(depths, reductions, strict=True))]


@lru_cache(maxsize=256)
def plan_elimination(ends: tuple[tuple[int, int], ...], free: int) -> Elimination:
    """The steps of Gauss's method for links between these nodes.

    Nodes from `free` on are reservoirs, and couple nothing.
    """
    count = len(ends)
    places = {(i, column): 2 * i + (column == RIGHT_SIDE) for i in range(count) for column in (i, RIGHT_SIDE)}
    neighbours = {
        i: {j for j in range(count) if j != i and any(node < free and node in ends[j] for node in ends[i])}
        for i in range(count)
    }
    done: dict[int, set[int]] = {}
    depth = dict.fromkeys(neighbours, 0)
    reductions: list[tuple[int, ...]] = []

    def reduce(row: int, column: int, pivot: int) -> None:
        entries = (row, column), (row, pivot), (pivot, column), (pivot, pivot)
        reductions.append(tuple(places.setdefault(entry, len(places)) for entry in entries))

    def new_entries(i: int) -> int:
        return sum(b not in neighbours[a] for a, b in permutations(neighbours[i], 2))

    while neighbours:
        pivot = min(neighbours, key=lambda i: (new_entries(i), depth[i], len(neighbours[i])))
        done[pivot] = neighbours.pop(pivot)
        for row in sorted(done[pivot]):
            neighbours[row] = (neighbours[row] | done[pivot]) - {row, pivot}
            depth[row] = max(depth[row], depth[pivot] + 1)
            for column in (*sorted(done[pivot]), RIGHT_SIDE):
                reduce(row, column, pivot)
    for row, later in reversed(done.items()):
        for pivot in sorted(later):
            reduce(row, RIGHT_SIDE, pivot)

    def leaves(link: int, node: int) -> float:
        return (ends[link][0] == node) - (ends[link][1] == node)

    couplings = [
        {"link": i, "at_start": leaves(j, ends[i][0]), "at_end": leaves(j, ends[i][1])}
        for i, j in list(places)[2 * count :]
    ]
    steps: list[dict[str, float]] = [
        {"target": target, "left": left, "above": above, "pivot": pivot}
        for target, left, above, pivot in _by_depth(reductions)
    ]
    return Elimination(records(COUPLING, couplings), records(REDUCTION, steps))
