"""The time step, and how each pipe is divided for it."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from atlas.engine.joining import Joined, joined
from atlas.engine.network import Link, Network, Pipe
from atlas.engine.parts.backwater import profile_of

# A pipe that a wave crosses in less than this share of a step becomes a rigid link.
RIGID_BELOW = 0.75
AFFORDABLE_STEPS, AFFORDABLE_UPDATES = 2.5e4, 5e7
MOST_STEPS, MOST_UPDATES = 4e5, 3e8  # hard limits; the check with half the time step shows what they cost


class PipeGrid(NamedTuple):
    reaches: int  # 0 for a rigid link
    wave_speed_change: float  # as a fraction; a pipe's inertia is kept exactly


def divide(pipe: Pipe, time_step: float) -> PipeGrid:
    """A pipe's number of reaches at this time step, and the wave-speed adjustment that makes it whole."""
    if pipe.widths:
        return PipeGrid(len(profile_of(pipe).beds) - 2, 0.0)
    steps = pipe.travel_time / time_step
    return PipeGrid(0, 0.0) if steps < RIGID_BELOW else PipeGrid(round(steps), steps / round(steps) - 1)


def meshed(network: Network, time_step: float) -> list[Joined]:
    """The pipes as the time loop has them. The pieces of one that is rigid stay apart."""
    return [
        each
        for row in joined(network)
        for each in ([row] if divide(row.whole, time_step).reaches else [Joined.of(p.pipe) for p in row.pieces])
    ]


def grids(rows: list[Joined], time_step: float) -> dict[str, PipeGrid]:
    """For each pipe, its share of the reaches of the joined pipe that it belongs to."""
    return {
        pipe.name: PipeGrid(max(round(end * reaches) - round(start * reaches), min(reaches, 1)), change)
        for row in rows
        for reaches, change in [divide(row.whole, time_step)]
        for pipe, start, end in row.pieces
    }


def path_to_surface(network: Network, node: str) -> list[Pipe]:
    """The pipes from a node to the nearest free surface, not through a machine."""
    surfaces = network.reservoirs.keys() | {storage.name for storage in network.storages}
    edges: list[Pipe | Link] = [*network.pipes, *(link for link in network.links if not link.shut)]

    def onward(here: str) -> Iterator[tuple[str, list[Pipe]]]:
        for edge in edges:
            if here in (edge.start, edge.end):
                yield (edge.end if here == edge.start else edge.start), [edge] if isinstance(edge, Pipe) else []

    queue: list[tuple[float, str, list[Pipe]]] = [(0.0, node, [])]
    seen = set()
    while queue:
        length, here, path = heapq.heappop(queue)
        if here in surfaces:
            return path
        if here not in seen:
            seen.add(here)
            for there, pipes in onward(here):
                heapq.heappush(queue, (length + sum(pipe.length for pipe in pipes), there, path + pipes))
    return []


def pick_time_step(network: Network, manoeuvre_time: float, duration: float = 0.0) -> float:
    """A time step, in s, that resolves the manoeuvre and the penstock's water hammer, and adjusts wave speeds least.

    It is lengthened where a run of this duration would take more than a fraction of a second.
    """
    hammer_time = min(sum(p.travel_time for p in path_to_surface(network, m.start)) for m in network.machines)
    # Only a test rig, whose valve shuts in milliseconds, needs steps below 2 ms.
    shortest = min(max(hammer_time / 6, manoeuvre_time / 20) or 0.002, 0.002)
    floor = max(manoeuvre_time / 400, shortest)
    longest = min(0.05, max(min(hammer_time / 6, manoeuvre_time / 200), min(floor, 0.05)))
    times = np.array([row.whole.travel_time for row in joined(network)])
    affordable = max(duration / AFFORDABLE_STEPS, (times.sum() * duration / AFFORDABLE_UPDATES) ** 0.5)
    longest = max(longest, min(affordable, max(manoeuvre_time / 50, 0.02)))
    # A rigid penstock would lose the ringing that adds to the surge, so it stays elastic unless it is very short.
    longest = min(longest, max(hammer_time / 1.5, manoeuvre_time / 1500, shortest))
    longest = max(longest, duration / MOST_STEPS, (times.sum() * duration / MOST_UPDATES) ** 0.5)
    steps = np.geomspace(longest, longest / 2, 400)[:, None]
    ratio = times / steps
    rigid = ratio < RIGID_BELOW
    # An error in travel time matters against the penstock's whole travel time, so a short pipe counts for little.
    errors = np.where(rigid, ratio / 4, np.abs(np.round(ratio) - ratio)) * steps / np.maximum(times, hammer_time)
    adjustment = np.where(rigid, 0, np.abs(ratio / np.maximum(np.round(ratio), 1) - 1)).max(axis=1, initial=0)
    score = errors.sum(axis=1) + 0.1 * adjustment + 0.004 * longest / steps[:, 0]
    return float(f"{steps[np.argmin(score), 0]:.4g}")
