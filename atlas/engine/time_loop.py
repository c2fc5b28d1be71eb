"""The general time loop: the method of characteristics in the pipes, with all else as their boundary conditions.

pipe.py carries C⁺ = H + B·Q and C⁻ = H − B·Q along each pipe. Here they are solved at its ends:

    at the end,   C⁺ arrives:   Q = (C⁺ − H)/B,   and C⁻ = 2H − C⁺ leaves
    at the start, C⁻ arrives:   Q = (H − C⁻)/B,   and C⁺ = 2H − C⁻ leaves

Continuity at a junction, with the inflow q through links, then makes its head linear in q:

    H = (Σ C/B + q) / Σ(1/B) = base_head + impedance·q

Heads are in m, flows in m³/s, and B = a/(g·A) in s/m². A tank's head takes the same form (tank.py), so a step
is: gather the characteristics, linearise tanks and machines, solve the links for q (link.py), and reflect.
"""

from collections.abc import Callable

from numba import njit

from atlas.engine.compiled.cache import cached_on_disk, source_hash
from atlas.engine.compiled.intrinsics import keep_scalar
from atlas.engine.compiled.jit import OPTIONS, Array, compiled, subroutine
from atlas.engine.parts.boundary import (
    advance_air_valves,
    install_boundaries,
    move_boundaries,
    open_air_valves,
    shut_check_valves,
)
from atlas.engine.parts.gallery import exchange, open_mouth
from atlas.engine.parts.junction import accept_heads, hold_at_vapour, release_cavities
from atlas.engine.parts.link import accept_flows, solve_links
from atlas.engine.parts.machine import HELD, POWER, advance_machine, install, set_machine
from atlas.engine.parts.part_full import advance_tunnels, predict_tunnels, refit_tunnels
from atlas.engine.parts.pipe import (
    LANES,
    ROOM,
    apply_cavities,
    apply_friction,
    apply_friction_and_track,
    apply_unsteady_friction,
    slide,
    slot_of,
    windows,
)
from atlas.engine.parts.tank import (
    MOST_SOLVES,
    advance_storage,
    begin_step,
    draw_sideways,
    refit_pockets,
    update_foot,
    watch_throttle,
)
from atlas.engine.state import Parts, lines_in, parts_in


@compiled
def _pipe_flow(pipe: Array, nodes: Array, minus: Array) -> float:
    """Q = (H − C⁻)/B at the pipe's start, in m³/s."""
    return (nodes[pipe.start].head - minus[pipe.first]) * pipe.admittance


@compiled
def _gather(parts: Parts, plus: Array, minus: Array) -> None:
    """Adds (C/B)/Σ(1/B) to each junction's base head, for each C⁺ and C⁻ that arrives there."""
    for i in range(parts.pipes.size):
        keep_scalar()
        pipe = parts.pipes[i]
        start, end = parts.nodes[pipe.start], parts.nodes[pipe.end]
        start.base_head += minus[pipe.first] * (pipe.admittance * start.impedance)
        end.base_head += plus[pipe.last] * (pipe.admittance * end.impedance)


@compiled
def _prepare(parts: Parts, schedule: Array, plus: Array, minus: Array, time: float, time_step: float) -> None:
    """Linearises tanks and galleries for this step, and moves the machines' openings."""
    nodes, links = parts.nodes, parts.links
    for i in range(parts.storages.size):
        storage = parts.storages[i]
        begin_step(storage, nodes[storage.node], parts.segments, time_step)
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
        set_machine(parts.machines[i], links[parts.machines[i].link], nodes, parts.charts, schedule, time, time_step)


@compiled
def _commit(parts: Parts, plus: Array, minus: Array, free: int, time: float, time_step: float, recording: bool) -> bool:
    """Accepts the step and reflects the characteristics. True if a tank has run empty."""
    nodes, links = parts.nodes, parts.links
    accept_heads(nodes, free)
    for i in range(parts.pipes.size):
        keep_scalar()
        pipe = parts.pipes[i]
        plus[pipe.first] = 2 * nodes[pipe.start].head - minus[pipe.first]  # C⁺ = 2H − C⁻
        minus[pipe.last] = 2 * nodes[pipe.end].head - plus[pipe.last]  # C⁻ = 2H − C⁺
    accept_flows(links)
    for i in range(parts.machines.size):
        machine = parts.machines[i]
        if recording or machine.mode not in (HELD, POWER):  # at a fixed speed, only the record needs the power
            link = links[machine.link]
            advance_machine(machine, link, parts.charts, nodes[link.start].head - nodes[link.end].head, time_step)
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
        watch_throttle(storage, links[storage.foot], nodes[storage.node].head)
    return drained


@compiled
def _between(values: Array, probe: Array) -> float:
    return values[probe.before] + probe.share * (values[probe.after] - values[probe.before])


@compiled
def _record(row: Array, starts: Array, parts: Parts, plus: Array, minus: Array, time: float) -> None:
    """Writes one row of the time series. `starts` has the first column of each quantity."""
    row[starts.time] = time
    for i in range(parts.nodes.size):
        row[starts.head + i] = parts.nodes[i].head
    for i in range(parts.links.size):
        row[starts.link_flow + i] = parts.links[i].flow
    for i in range(parts.pipes.size):
        row[starts.pipe_flow + i] = _pipe_flow(parts.pipes[i], parts.nodes, minus)
    for i in range(parts.storages.size):
        row[starts.level + i] = parts.storages[i].level
    for i in range(parts.channels.size):
        channel = parts.channels[i]
        row[starts.channel_flow + i] = channel.flow
        row[starts.channel_volume + i] = channel.volume + channel.gathered
    for i in range(parts.cells.size):
        row[starts.depth + i] = parts.cells[i].depth
    for i in range(parts.machines.size):
        machine = parts.machines[i]
        row[starts.opening + i] = machine.opening
        row[starts.speed + i] = machine.speed
        row[starts.power + i] = machine.power
    for i in range(parts.reaches.size):
        row[starts.reach_head + i], row[starts.reach_flow + i] = parts.reaches[i].head, parts.reaches[i].flow
    for i in range(parts.probes.size):
        forward, back = _between(plus, parts.probes[i]), _between(minus, parts.probes[i])
        row[starts.probe_head + i] = (forward + back) / 2
        if parts.probes[i].joint >= 0:
            row[starts.head + parts.probes[i].joint] = (forward + back) / 2
        row[starts.probe_flow + i] = (forward - back) / 2 * parts.probes[i].admittance
    for i in range(parts.boundaries.size):
        row[starts.air + i] = parts.boundaries[i].air


@subroutine
def _extremes_at_joints(probes: Array, nodes: Array, highest: Array, lowest: Array) -> None:
    for i in range(probes.size):
        if probes[i].joint >= 0:
            node = nodes[probes[i].joint]
            node.highest, node.lowest = _between(highest, probes[i]) / 2, _between(lowest, probes[i]) / 2


@subroutine
def _least_pressures(conduits: Array, nodes: Array, lowest: Array, crowns: Array) -> None:
    for i in range(conduits.size):
        conduit = conduits[i]
        least = min(nodes[conduit.start].lowest - conduit.start_crown, nodes[conduit.end].lowest - conduit.end_crown)
        for point in range(conduit.first, conduit.after):
            slot = slot_of(point, crowns.size)
            least = min(least, lowest[slot] / 2 - crowns[slot])
        conduit.least = least


def _compile(sources: int) -> Callable[..., tuple[int, int, int]]:
    """The time loop, cached on disk under a key that includes the hash of the `sources`.

    numba notices changes to this file only, and would run stale code after an edit of machine.py. But its key
    includes the values in a function's closure, so the hash of the loop's sources is put there.
    """

    @cached_on_disk
    @njit(nogil=True, **OPTIONS)
    def march(
        block: Array,
        starts: Array,
        charts: Array,
        schedule: Array,
        series: Array,
        column_starts: Array,
        junctions: int,
        time_step: float,
        done: int,
        steps: int,
        record_every: int,
        stop_when_drained: bool,
    ) -> tuple[int, int, int]:
        """From step `done` to step `steps`. Returns the step reached, the rows recorded, and how many steps failed."""
        nonlocal sources  # puts it in the closure, and so in the key of numba's cache
        lines, parts = lines_in(block, starts), parts_in(block, starts, charts)
        cavities = lines.vapour.size > 0
        rows = failures = 0
        slid = (done - 1) * LANES % ROOM + LANES if done else 0  # how far the windows on C⁺ and C⁻ have moved
        # Inside the pipes, extremes are sampled 250 times in the quickest stroke; at nodes, in every step.
        stroke_per_step = max(install(parts.machines, schedule, done == 0) * time_step, 1e-9)
        special = parts.boundaries.size + parts.tunnels.size > 0  # most plants have none, and pay one test for them
        if special:
            after = parts.machines[parts.machines.size - 1].last + 1 if parts.machines.size else 0
            install_boundaries(parts.boundaries, schedule, int(after))
        track_every = int(min(max(1 / 250 / stroke_per_step + 1e-6, 1), 4))
        to_record, to_track = record_every, track_every - done % track_every
        plus, minus = windows(lines.plus, lines.minus, slid)
        if series.shape[0]:
            _record(series[0], column_starts[0], parts, plus, minus, done * time_step)
            rows = 1
        if not done:
            apply_friction(plus, minus, lines.friction)
        for step in range(done + 1, steps + 1):
            slid = slide(lines.plus, lines.minus, slid)
            plus, minus = windows(lines.plus, lines.minus, slid)
            time = step * time_step
            _gather(parts, plus, minus)
            if special:
                move_boundaries(parts.boundaries, parts.nodes, parts.links, schedule, time)
                failures += not predict_tunnels(parts.tunnels, parts.reaches, parts.slabs, parts.nodes, time_step)
                open_air_valves(parts.boundaries, parts.nodes, time_step)
            _prepare(parts, schedule, plus, minus, time, time_step)
            for again in range(MOST_SOLVES, -1, -1):
                solved = solve_links(parts, 1 / time_step)
                settled = not ((cavities and hold_at_vapour(parts.nodes, junctions)) | refit_pockets(parts, time_step))
                if special:
                    settled &= not shut_check_valves(parts.boundaries, parts.links)
                    settled &= not refit_tunnels(parts.tunnels, parts.reaches, parts.slabs, parts.nodes, time_step)
                if settled or not again:
                    failures += not (solved and settled)
                    break
            drained = _commit(parts, plus, minus, junctions + parts.storages.size, time, time_step, rows > 0)
            if special:
                advance_air_valves(parts.boundaries, parts.nodes, time_step)
                advance_tunnels(parts.tunnels, parts.reaches, parts.nodes, time_step)
            last = step == steps or (drained and stop_when_drained)
            to_record -= 1
            if (to_record == 0 or last) and rows < series.shape[0]:
                _record(series[rows], column_starts[0], parts, plus, minus, time)
                rows, to_record = rows + 1, record_every
            to_track -= 1
            if cavities:
                release_cavities(parts.nodes, junctions)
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
        _extremes_at_joints(parts.probes, parts.nodes, lines.highest, lines.lowest)
        _least_pressures(parts.conduits, parts.nodes, lines.lowest, lines.crowns)
        return done, rows, failures

    return march


march = _compile(source_hash())
