"""The step of the batch loop. It is that of time_loop.py, and calls the same laws on lanes.

Cavities, air valves, unsteady friction and free surfaces in conduits are left out.
"""

from collections.abc import Callable
from typing import NamedTuple

from numba import njit

from atlas.engine.batch.drives import DRIVE, STAGE, STROKE, move_boundary, move_machine, settle_machine, turn_free_rotor
from atlas.engine.batch.pipes import PIPE, STRETCH, WAVE, carry_waves, fill_pipe, gather
from atlas.engine.compiled.cache import cached_on_disk, source_hash
from atlas.engine.compiled.intrinsics import views
from atlas.engine.compiled.jit import OPTIONS, Array, compiled, subroutine
from atlas.engine.compiled.lanes import NUMBERS, WIDTH, Lanes, in_lanes, numba_type
from atlas.engine.elimination import COUPLING, REDUCTION
from atlas.engine.parts.boundary import BOUNDARY, follow_command
from atlas.engine.parts.junction import NODE, accept_heads
from atlas.engine.parts.link import LINK, accept_flows, solve_links
from atlas.engine.parts.machine import MACHINE
from atlas.engine.parts.tank import (
    MOST_SOLVES,
    SEGMENT,
    STORAGE,
    advance_storage,
    begin_step,
    refit_pockets,
    settle_storage,
    update_foot,
    watch_throttle,
)


class Parts(NamedTuple):
    clock: Array  # the time step
    nodes: Array
    links: Array
    storages: Array
    segments: Array
    machines: Array
    boundaries: Array
    drives: Array  # of the machines, then of the boundaries
    strokes: Array
    stages: Array
    pipes: Array
    stretches: Array
    couplings: Array
    reductions: Array
    matrix: Array
    waves: Array
    charts: Array


_RECORDS = NODE, LINK, STORAGE, SEGMENT, MACHINE, BOUNDARY, DRIVE, STROKE, STAGE, PIPE, STRETCH, COUPLING, REDUCTION
KINDS = dict(zip(Parts._fields, (NUMBERS, *map(in_lanes, _RECORDS), NUMBERS, in_lanes(WAVE)), strict=False))
_PARTS = views(list(KINDS.values()), 0, numba_type)


@subroutine
def _settle(parts: Parts) -> None:
    """Completes the steady state from the heads and flows that it was given."""
    for i in range(parts.nodes.size):
        node = parts.nodes[i]
        node.previous = node.highest = node.lowest = node.head
        node.impedance = node.free_impedance
    for i in range(parts.links.size):
        parts.links[i].previous = parts.links[i].trial = parts.links[i].flow
    for i in range(parts.pipes.size):
        fill_pipe(parts.pipes[i], parts)
    for i in range(parts.machines.size):
        settle_machine(parts.machines[i], parts.drives[i], parts)
    for i in range(parts.storages.size):
        storage = parts.storages[i]
        foot_head = parts.nodes[parts.links[storage.foot].start].head
        settle_storage(storage, parts.segments, parts.nodes[storage.node].head, foot_head)


@compiled
def _prepare(parts: Parts, time: Lanes, time_step: Lanes) -> None:
    nodes, links = parts.nodes, parts.links
    for i in range(parts.pipes.size):
        gather(parts.pipes[i], parts)
    for i in range(parts.boundaries.size):
        move_boundary(parts.boundaries[i], parts.drives[parts.machines.size + i], parts, time)
        follow_command(parts.boundaries[i], nodes, links)
    for i in range(parts.storages.size):
        storage = parts.storages[i]
        begin_step(storage, nodes[storage.node], parts.segments, time_step)
        foot, tunnel_flow = links[storage.foot], 0 * time
        if storage.velocity_pipe >= 0:
            pipe = parts.pipes[storage.velocity_pipe]
            arriving = pipe.plus if pipe.end == foot.start else pipe.minus
            tunnel_flow = (arriving - nodes[foot.start].head) * pipe.admittance
        elif storage.velocity_link >= 0:
            tunnel_flow = links[storage.velocity_link].flow
        update_foot(storage, foot, parts.segments, tunnel_flow)
    for i in range(parts.machines.size):
        move_machine(parts.machines[i], parts.drives[i], parts, time, time_step)


@compiled
def _commit(parts: Parts, free: int, time: Lanes, time_step: Lanes) -> None:
    nodes, links = parts.nodes, parts.links
    accept_heads(nodes, free)
    accept_flows(links)
    for i in range(parts.pipes.size):
        carry_waves(parts.pipes[i], parts)
    for i in range(parts.machines.size):
        turn_free_rotor(parts.machines[i], parts.drives[i], parts, time_step)
    for i in range(parts.storages.size):
        storage = parts.storages[i]
        node, foot = nodes[storage.node], links[storage.foot]
        advance_storage(storage, node, nodes[foot.start].head, parts.segments, time, time_step)
        watch_throttle(storage, foot, node.head)


def _compile(sources: int) -> Callable[..., None]:
    """The batch loop, cached on disk under the hash of its `sources`, as time_loop.py explains."""

    @cached_on_disk
    @njit(nogil=True, **OPTIONS)
    def march_all(
        block: Array,
        starts: Array,
        charts: Array,
        slots: Array,
        template: Array,
        targets: Array,
        inputs: Array,
        watched: Array,
        outputs: Array,
        steps: Array,
        free: int,
    ) -> None:
        """Runs WIDTH runs at a time in `block`, whose lanes are also the rows of `slots`.

        Those are filled from the `template`, and the `targets` among them from the `inputs`. When a run has taken its
        `steps`, which must be in rising order, its lane of the `watched` slots goes to the `outputs`.
        """
        nonlocal sources
        parts = Parts(*(_PARTS(block, starts) + (charts,)))  # noqa: RUF005
        for first in range(0, steps.size, WIDTH):
            for i in range(template.shape[0]):
                for lane in range(WIDTH):
                    slots[i, lane] = template[i, lane]
            for i in range(targets.size):
                for lane in range(WIDTH):
                    slots[targets[i], lane] = inputs[i, first + lane]
            _settle(parts)
            time_step, step = parts.clock[0], 0
            per_step = 1 / time_step
            for run in range(first, first + WIDTH):
                while step < steps[run]:
                    step += 1
                    _prepare(parts, step * time_step, time_step)
                    for _ in range(MOST_SOLVES):
                        solve_links(parts, per_step)
                        if not refit_pockets(parts, time_step):
                            break
                    _commit(parts, free, step * time_step, time_step)
                for i in range(watched.size):
                    outputs[run, i] = slots[watched[i], run - first]

    return march_all


march_all = _compile(source_hash("batch"))
