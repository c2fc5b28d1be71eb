"""The one time loop."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from numba import njit

from atlas.engine.channel import exchange, open_mouth
from atlas.engine.lines import apply_cavities, apply_friction, apply_friction_and_track, apply_unsteady_friction
from atlas.engine.links import solve_links
from atlas.engine.machine import HELD, advance_machine, install, set_machine
from atlas.engine.records import OPTIONS, Array, Lines, Parts, compiled, keep_scalar, subroutine
from atlas.engine.storage import advance_storage, draw_sideways, predict_storage, update_foot

MOST_SOLVES = 40
UNBOUNDED = 1e12  # m³/s


@compiled
def _pipe_flow(pipe: Array, nodes: Array, minus: Array) -> float:
    """At the pipe's start."""
    return (nodes[pipe.start].head - minus[pipe.first]) * pipe.admittance


@compiled
def _gather(parts: Parts, plus: Array, minus: Array) -> None:
    """Adds the characteristics that arrive at each junction to its base head."""
    for i in range(parts.pipes.size):
        pipe = parts.pipes[i]
        start, end = parts.nodes[pipe.start], parts.nodes[pipe.end]
        start.base += minus[pipe.first] * (pipe.admittance * start.impedance)
        end.base += plus[pipe.last] * (pipe.admittance * end.impedance)


@compiled
def _prepare(parts: Parts, schedule: Array, plus: Array, minus: Array, time: float, time_step: float) -> None:
    nodes, links = parts.nodes, parts.links
    for i in range(parts.storages.size):
        storage = parts.storages[i]
        predict_storage(storage, nodes[storage.node], parts.segments, time_step)
        storage.fitted_flow, storage.too_little, storage.too_much = nodes[storage.node].inflow, -UNBOUNDED, UNBOUNDED
        tunnel_flow = 0.0
        if storage.velocity_pipe >= 0:
            pipe, node = parts.pipes[storage.velocity_pipe], links[storage.foot].start
            arriving = plus[pipe.last] if pipe.end == node else minus[pipe.first]
            tunnel_flow = (arriving - nodes[node].head) * pipe.admittance
        elif storage.velocity_link >= 0:
            tunnel_flow = links[storage.velocity_link].flow
        update_foot(storage, links[storage.foot], parts.segments, tunnel_flow)
    for i in range(parts.channels.size):
        channel = parts.channels[i]
        storage, before = parts.storages[channel.storage], channel.flow
        cells, slabs = parts.cells[channel.first : channel.after], parts.slabs[channel.first_slab : channel.after_slab]
        channel.level, storage.side_volume = storage.level, 0.0
        channel.slope = open_mouth(channel, cells, slabs, storage.level)
        draw_sideways(nodes[storage.node], storage.level, channel.flow - before, channel.slope)
    for i in range(parts.machines.size):
        link = links[parts.machines[i].link]
        head = nodes[link.start].head - nodes[link.end].head
        set_machine(parts.machines[i], link, head, schedule, time, time_step)


@compiled
def _hold_at_vapour(nodes: Array, junctions: int) -> bool:
    """Pins each junction that would fall below vapour pressure. True if the links must be solved again."""
    pinned = False
    for i in range(junctions):
        node = nodes[i]
        if node.impedance > 0 and node.base + node.impedance * node.inflow < node.vapour:
            node.free_base, node.base, node.impedance = node.base, node.vapour, 0.0
            pinned = True
    return pinned


@compiled
def _bracket(storage: Array, node: Array, segments: Array, time_step: float) -> None:
    """Newton's method can cycle round the corner where a pocket's air runs out. Bisects when it stops closing in."""
    if node.inflow > storage.fitted_flow:
        storage.too_little = storage.fitted_flow
    else:
        storage.too_much = storage.fitted_flow
    width = storage.too_much - storage.too_little
    if width < UNBOUNDED / 2 and abs(node.inflow - storage.fitted_flow) > width / 2:
        node.inflow = storage.too_little + width / 2
        predict_storage(storage, node, segments, time_step)
    storage.fitted_flow = node.inflow


@compiled
def _refit(parts: Parts, time_step: float) -> bool:
    """Linearises each pocket again at the flow that came out. True if the links must be solved again.

    No inertia stands between a pocket and its shaft, so an error at the pocket's roof would grow from step to step.
    """
    moved = False
    for i in range(parts.storages.size):
        storage = parts.storages[i]
        if storage.vented:
            node = parts.nodes[storage.node]
            head = node.base + node.impedance * node.inflow
            base, impedance = node.base, node.impedance
            predict_storage(storage, node, parts.segments, time_step)
            if abs(node.base + node.impedance * node.inflow - head) > 0.01:
                moved = True
                _bracket(storage, node, parts.segments, time_step)
            else:
                node.base, node.impedance = base, impedance
    return moved


@compiled
def _release_cavities(nodes: Array, junctions: int) -> None:
    """What a pinned junction lacked is its cavity, which the next step has to fill first."""
    for i in range(junctions):
        node = nodes[i]
        if node.impedance == 0:
            node.base -= max(node.head - node.free_base - node.free_impedance * node.inflow, 0.0)
            node.impedance = node.free_impedance


@compiled
def _commit(parts: Parts, plus: Array, minus: Array, free: int, time: float, time_step: float, recording: bool) -> bool:
    """Accepts the step and reflects the characteristics. True if a tank has run empty."""
    nodes, links = parts.nodes, parts.links
    for i in range(free):
        keep_scalar()
        node = nodes[i]
        node.previous, node.head = node.head, node.base + node.impedance * node.inflow
        node.highest, node.lowest = max(node.highest, node.head), min(node.lowest, node.head)
        node.base = (node.external + node.capacity * (2 * node.head - 0.5 * node.previous)) * node.free_impedance
    for i in range(parts.pipes.size):
        pipe = parts.pipes[i]
        plus[pipe.first] = 2 * nodes[pipe.start].head - minus[pipe.first]
        minus[pipe.last] = 2 * nodes[pipe.end].head - plus[pipe.last]
    for i in range(links.size):
        keep_scalar()
        link = links[i]
        link.previous, link.flow, link.trial = link.flow, link.trial, 2 * link.trial - link.flow
    for i in range(parts.machines.size):
        machine = parts.machines[i]
        if recording or machine.mode != HELD:  # nothing but the record depends on a held machine's power
            link = links[machine.link]
            advance_machine(machine, link, nodes[link.start].head - nodes[link.end].head, time_step)
    for i in range(parts.channels.size):
        channel = parts.channels[i]
        storage = parts.storages[channel.storage]
        cells, slabs = parts.cells[channel.first : channel.after], parts.slabs[channel.first_slab : channel.after_slab]
        storage.side_volume += exchange(channel, cells, slabs, nodes[storage.node].head, time_step)
    drained = False
    for i in range(parts.storages.size):
        storage = parts.storages[i]
        drained |= advance_storage(
            storage, nodes[storage.node], nodes[links[storage.foot].start].head, parts.segments, time, time_step
        )
    return drained


@compiled
def _record(row: Array, parts: Parts, minus: Array, time: float) -> None:
    """The order of the columns is that of `Assembly.columns`."""
    row[0] = time
    column = 1
    for i in range(parts.nodes.size):
        row[column + i] = parts.nodes[i].head
    column += parts.nodes.size
    for i in range(parts.links.size):
        row[column + i] = parts.links[i].flow
    column += parts.links.size
    for i in range(parts.pipes.size):
        row[column + i] = _pipe_flow(parts.pipes[i], parts.nodes, minus)
    column += parts.pipes.size
    for i in range(parts.storages.size):
        row[column + i] = parts.storages[i].level
    column += parts.storages.size
    for i in range(parts.channels.size):
        channel = parts.channels[i]
        row[column], row[column + 1] = channel.flow, channel.volume + channel.gathered
        column += 2
    for i in range(parts.cells.size):
        row[column + i] = parts.cells[i].depth
    column += parts.cells.size
    for i in range(parts.machines.size):
        machine = parts.machines[i]
        row[column], row[column + 1], row[column + 2] = machine.opening, machine.speed, machine.power
        column += 3


@subroutine
def _least_pressures(conduits: Array, nodes: Array, lowest: Array, crowns: Array) -> None:
    for i in range(conduits.size):
        conduit = conduits[i]
        least = min(nodes[conduit.start].lowest - conduit.start_crown, nodes[conduit.end].lowest - conduit.end_crown)
        for point in range(conduit.first, conduit.after):
            least = min(least, lowest[point] / 2 - crowns[point])
        conduit.least = least


def _compile(source_hash: int) -> Callable[..., tuple[int, int, int]]:
    # numba's cache notices changes to this file only, but it is also keyed on the values in a closure.
    @njit(cache=True, nogil=True, **OPTIONS)
    def march(
        lines: Lines,
        parts: Parts,
        schedule: Array,
        series: Array,
        junctions: int,
        time_step: float,
        done: int,
        steps: int,
        record_every: int,
        stop_when_drained: bool,
    ) -> tuple[int, int, int]:
        """From step `done` to step `steps`. Returns the step reached, the rows recorded, and how many steps failed."""
        size = lines.friction.size
        room = lines.plus.size - size
        cavities = lines.vapour.size > 0
        rows = failures = 0 * source_hash
        slid = (done - 1) % room + 1 if done else 0
        # Inside the pipes, extremes are sampled 250 times in the quickest stroke; at nodes, in every step.
        share_a_step = max(install(parts.machines, schedule, done == 0) * time_step, 1e-9)
        track_every = int(min(max(1 / 250 / share_a_step + 1e-6, 1), 4))
        to_record, to_track = record_every, track_every - done % track_every
        plus, minus = lines.plus[room - slid : room - slid + size], lines.minus[slid : slid + size]
        if series.shape[0]:
            _record(series[0], parts, minus, done * time_step)
            rows = 1
        if not done:
            apply_friction(plus, minus, lines.friction)
        for step in range(done + 1, steps + 1):
            if slid == room:
                for i in range(size):
                    lines.plus[room + size - 1 - i] = lines.plus[size - 1 - i]
                    lines.minus[i] = lines.minus[room + i]
                slid = 0
            slid += 1
            plus, minus = lines.plus[room - slid : room - slid + size], lines.minus[slid : slid + size]
            time = step * time_step
            _gather(parts, plus, minus)
            _prepare(parts, schedule, plus, minus, time, time_step)
            for again in range(MOST_SOLVES, -1, -1):
                solved = solve_links(parts, 1 / time_step)
                settled = not ((cavities and _hold_at_vapour(parts.nodes, junctions)) | _refit(parts, time_step))
                if settled or not again:
                    failures += not (solved and settled)
                    break
            drained = _commit(parts, plus, minus, junctions + parts.storages.size, time, time_step, rows > 0)
            last = step == steps or (drained and stop_when_drained)
            to_record -= 1
            if (to_record == 0 or last) and rows < series.shape[0]:
                _record(series[rows], parts, minus, time)
                rows, to_record = rows + 1, record_every
            to_track -= 1
            if cavities:
                _release_cavities(parts.nodes, junctions)
                apply_cavities(plus, minus, lines.vapour, lines.cavity, lines.highest, lines.lowest)
            if lines.difference.size:
                apply_unsteady_friction(plus, minus, lines.difference, lines.memory, lines.decay, lines.weight)
            if to_track == 0 and not cavities:
                apply_friction_and_track(plus, minus, lines.friction, lines.highest, lines.lowest)
                to_track = track_every
            else:
                apply_friction(plus, minus, lines.friction)
            if last:
                done = step
                break
        _least_pressures(parts.conduits, parts.nodes, lines.lowest, lines.crowns)
        return done, rows, failures

    return march


def _source_hash() -> int:
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py")), here.parent / "constants.py"]
    return int(hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12], 16)


march = _compile(_source_hash())
