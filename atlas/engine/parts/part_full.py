"""A conduit that runs full or part full: Saint-Venant's equations with a Preissmann slot above the crown.

    ∂A/∂t + ∂Q/∂x = 0        ∂Q/∂t + ∂(Q²/A)/∂x + g·A·∂H/∂x = −g·A·(k/L)·Q·|Q|·(K_full/K)²

K is the conveyance A·R^(2/3). The slot is g·A/a² wide, so pressure waves keep their true speed. Heads lie in the
cells and flows on their faces. Both equations are implicit, by the backward difference that tanks and links use, so
the volume is conserved with theirs. Momentum is carried upwind in conservative form (Stelling and Duinmeijer 2003),
which gives bores their speed. Air is taken to come and go freely.

A cell that filled at full speed would send out a water hammer that the real front does not. So a filling cell pushes
back with the momentum of the jump, ΔQ²/(A_full − A), and the water comes to rest as the cell closes.
"""

import numpy as np

from atlas.constants import GRAVITY
from atlas.engine.compiled.jit import Array, compiled, subroutine
from atlas.engine.compiled.records import FLAG, INDEX, REAL, record, records
from atlas.engine.network import Pipe
from atlas.engine.parts.backwater import profile_of
from atlas.engine.parts.gallery import SLAB
from atlas.engine.steady import SteadyState

DRY = 1e-3  # of the height
MOST_ITERATIONS = 60
FRONT_COURANT = 0.3  # limits that push, which is explicit
HEAD_ERROR = 1e-7  # m

TUNNEL = record(  # a conduit that may run part full
    spacing=REAL,  # m; length of a cell
    thickness=REAL,  # m; of a slab
    loss=REAL,  # s²/m⁶; k for each metre, when full
    perimeter=REAL,  # m; when full
    start_yield=REAL,  # m²/s; how the flow in at its start rises with the head there
    end_yield=REAL,  # m²/s; and the flow in at its end, with the head there
    start_base=REAL,  # m; the base_head of its start node without it
    end_base=REAL,  # m
    start=INDEX,  # node
    end=INDEX,  # node
    first=INDEX,  # its first reach, which stands for its start node
    after=INDEX,  # one past its last, which stands for its end node
    first_slab=INDEX,
    after_slab=INDEX,
    start_falls=FLAG,  # the water leaves over a free overfall there
    end_falls=FLAG,
)
REACH = record(  # a cell of such a conduit, with the face before it
    bed=REAL,  # m
    head=REAL,  # m
    highest=REAL,  # m; maximum head so far
    lowest=REAL,  # m
    area=REAL,  # m²; wetted, with the slot's
    previous_area=REAL,  # m²; a step earlier
    flow=REAL,  # m³/s; through the face
    previous_flow=REAL,  # m³/s
    wet=REAL,  # m²; the face's area, from its upstream side
    push=REAL,  # m⁴/s²; of a front that fills the cell
    free_flow=REAL,  # m³/s; the new flow is this less conductance times the rise in head across the face
    conductance=REAL,  # m²/s
    pivot=REAL,  # m²; of the tridiagonal system
    change=REAL,  # m; Newton's step
    by_start=REAL,  # d(head)/d(head at the start)
    by_end=REAL,
)


@compiled
def _slab(slabs: Array, thickness: float, depth: float) -> int:
    return min(int(depth / thickness), slabs.size - 1) if depth > 0 else 0


@compiled
def _wetted(slabs: Array, thickness: float, depth: float) -> tuple[float, float]:
    """Area and width. Below the invert the first slab goes on, which lets a cell that was overdrawn recover."""
    i = _slab(slabs, thickness, depth)
    return slabs[i].area + slabs[i].width * (depth - i * thickness), slabs[i].width


@compiled
def _depth_of(slabs: Array, thickness: float, area: float, near: float) -> float:
    i = _slab(slabs, thickness, near)
    while i < slabs.size - 1 and area > slabs[i + 1].area:
        i += 1
    while i > 0 and area < slabs[i].area:
        i -= 1
    return i * thickness + (area - slabs[i].area) / slabs[i].width


@compiled
def _moment(slabs: Array, thickness: float, depth: float) -> float:
    """The first moment of the wetted area about the surface, without the slot's water, which bears no flow."""
    i = _slab(slabs, thickness, depth)
    above, width = depth - i * thickness, slabs[i].width if i < slabs.size - 1 else 0.0
    return slabs[i].moment + (slabs[i].area + width * above / 2) * above


@compiled
def _critical_depth(slabs: Array, thickness: float, flow: float) -> float:
    for i in range(slabs.size - 1):
        area = (flow * flow * slabs[i].width / GRAVITY) ** (1 / 3)
        if area < slabs[i + 1].area:
            return i * thickness + max(area - slabs[i].area, 0.0) / slabs[i].width
    return (slabs.size - 1) * thickness


@compiled
def _end_head(tunnel: Array, slabs: Array, head: float, bed: float, outflow: float) -> float:
    """Water that leaves into a lower pool passes its critical depth."""
    is_low = head < bed + (slabs.size - 1) * tunnel.thickness
    return max(head, bed + _critical_depth(slabs, tunnel.thickness, max(outflow, 0.0))) if is_low else head


@subroutine
def _momentum(tunnel: Array, cells: Array, slabs: Array, share: float) -> None:
    """Makes each face's new flow linear in the heads beside it."""
    thickness, last, full = tunnel.thickness, cells.size - 1, slabs[slabs.size - 1].area
    height = thickness * (slabs.size - 1)
    for j in range(1, last + 1):
        before, cell = cells[j - 1], cells[j]
        forward = cell.flow > 0 if cell.flow else before.head > cell.head
        depth = before.head - before.bed if forward else cell.head - cell.bed
        depth = min(
            depth,
            max(before.head, cell.head) - max(before.bed, cell.bed) + abs(before.bed - cell.bed) * (cell.flow != 0),
        )
        cell.wet = min(_wetted(slabs, thickness, depth)[0], full) if depth > DRY * height else 0.0
        cell.pivot, converging = depth, max(cell.flow - cells[j + 1].flow, 0.0) if j < last else 0.0
        front = min(converging / max(full - cell.area, 1e-9), FRONT_COURANT * tunnel.spacing / share)
        cell.push = front * converging if cell.area < full else 0.0
    for j in range(1, last + 1):
        before, cell = cells[j - 1], cells[j]
        if cell.wet == 0:
            cell.free_flow = cell.conductance = 0.0
            continue
        low, high = max(before.head - before.bed, 0.0), max(cell.head - cell.bed, 0.0)
        area, friction = full, tunnel.loss
        if min(low, high) < height:
            moments = _moment(slabs, thickness, high + 1e-6) - _moment(slabs, thickness, low)
            area = moments / (high + 1e-6 - low) if abs(high - low) > 1e-4 * height else cell.wet
        if cell.pivot < height:
            i = _slab(slabs, thickness, cell.pivot)
            perimeter = slabs[i].perimeter + (slabs[i + 1].perimeter - slabs[i].perimeter) * (
                cell.pivot / thickness - i
            )
            narrowing = full / cell.wet
            by_radius = narrowing * perimeter / tunnel.perimeter
            friction *= narrowing * narrowing * by_radius * np.cbrt(by_radius)
        length = tunnel.spacing / 2 if j in (1, last) else tunnel.spacing
        left = (cells[j - 1].flow + cell.flow) / 2 if j > 1 else cell.flow
        right = (cell.flow + cells[j + 1].flow) / 2 if j < last else cell.flow
        leaving, arriving = (max(right, 0.0) - min(left, 0.0)) / cell.wet, 0.0
        if left > 0:
            arriving += left * (before.flow / before.wet if j > 1 and before.wet else cell.flow / cell.wet)
        if right < 0:
            arriving -= right * (
                cells[j + 1].flow / cells[j + 1].wet if j < last and cells[j + 1].wet else cell.flow / cell.wet
            )
        drag = share * GRAVITY * area * friction * abs(cell.flow)
        resting = cell.flow + (cell.flow - cell.previous_flow) / 3
        # In a full conduit the two terms of momentum cancel, and must do so at the same instant.
        carried, stiffness = share * (arriving - leaving * cell.flow) / length, share * leaving / length
        stiffness = stiffness if area < full else 0.0
        carried += share * (before.push - cell.push) / length
        damping = 1 + 2 * drag + stiffness
        cell.free_flow = (resting + carried + (drag + stiffness) * cell.flow) / damping
        cell.conductance = share * GRAVITY * area / length / damping


@compiled
def _face_flow(cells: Array, j: int) -> float:
    return cells[j].free_flow - cells[j].conductance * (cells[j].head - cells[j - 1].head)


@subroutine
def _continuity(tunnel: Array, cells: Array, slabs: Array, share: float) -> bool:
    """Newton's method on the heads. Where a step crosses the crown, the smaller of head and volume is followed."""
    thickness, last = tunnel.thickness, cells.size - 1
    for _ in range(MOST_ITERATIONS):
        for i in range(1, last):
            cell, before = cells[i], cells[i - 1]
            area, width = _wetted(slabs, thickness, cell.head - cell.bed)
            resting = cell.area + (cell.area - cell.previous_area) / 3
            cell.change = share * (_face_flow(cells, i) - _face_flow(cells, i + 1)) - tunnel.spacing * (area - resting)
            cell.pivot = tunnel.spacing * width + share * (cell.conductance + cells[i + 1].conductance)
            if i > 1:
                weight = share * cell.conductance / before.pivot
                cell.pivot -= weight * share * cell.conductance
                cell.change += weight * before.change
        error = following = 0.0
        for i in range(last - 1, 0, -1):
            cell = cells[i]
            following = (cell.change + share * cells[i + 1].conductance * following) / cell.pivot
            depth = cell.head - cell.bed
            step = following
            if _slab(slabs, thickness, depth + step) != _slab(slabs, thickness, depth):
                area, width = _wetted(slabs, thickness, depth)
                by_volume = _depth_of(slabs, thickness, area + width * step, depth) - depth
                step, error = by_volume if abs(by_volume) < abs(step) else step, max(error, abs(following))
            cell.head += step
        if error < HEAD_ERROR:
            return True
    return False


@subroutine
def _answer_to_ends(cells: Array, share: float) -> None:
    """Sets how each cell's head changes with the heads at the two ends."""
    last = cells.size - 1
    for i in range(1, last):
        cells[i].by_start = (
            share * cells[i].conductance * (cells[i - 1].by_start / cells[i - 1].pivot if i > 1 else 1.0)
        )
    by_start, by_end = 0.0, 1.0
    for i in range(last - 1, 0, -1):
        cell, coupling = cells[i], share * cells[i + 1].conductance
        cell.by_start = by_start = (cell.by_start + coupling * by_start) / cell.pivot
        cell.by_end = by_end = coupling * by_end / cell.pivot


@compiled
def _join(node: Array, drawn: float, yielding: float, head: float) -> None:
    """The node gives up `drawn` + `yielding`·(H − `head`) more, in m³/s."""
    scale = 1 / (1 + node.impedance * yielding)
    node.base_head = (node.base_head - node.impedance * (drawn - yielding * head)) * scale
    node.impedance *= scale


@subroutine
def _solve_and_join(tunnels: Array, reaches: Array, all_slabs: Array, nodes: Array, share: float) -> bool:
    """Solves each tunnel for the heads at its ends, and adds its linear response to the heads of its two nodes."""
    solved = True
    for n in range(tunnels.size):
        tunnel = tunnels[n]
        cells, slabs = reaches[tunnel.first : tunnel.after], all_slabs[tunnel.first_slab : tunnel.after_slab]
        last = cells.size - 1
        solved &= _continuity(tunnel, cells, slabs, share)
        _answer_to_ends(cells, share)
        tunnel.start_yield = 0.0 if tunnel.start_falls else cells[1].conductance * (1 - cells[1].by_start)
        tunnel.end_yield = 0.0 if tunnel.end_falls else cells[last].conductance * (1 - cells[last - 1].by_end)
        _join(nodes[tunnel.start], _face_flow(cells, 1), tunnel.start_yield, cells[0].head)
        _join(nodes[tunnel.end], -_face_flow(cells, last), tunnel.end_yield, cells[last].head)
    return solved


@subroutine
def predict_tunnels(tunnels: Array, reaches: Array, all_slabs: Array, nodes: Array, time_step: float) -> bool:
    """Solves each tunnel with the heads that its nodes had a step ago. False if Newton's method did not converge."""
    for n in range(tunnels.size):
        tunnel = tunnels[n]
        cells, slabs = reaches[tunnel.first : tunnel.after], all_slabs[tunnel.first_slab : tunnel.after_slab]
        start, end, last = nodes[tunnel.start], nodes[tunnel.end], cells.size - 1
        cells[0].head = _end_head(tunnel, slabs, start.head, cells[0].bed, -cells[1].flow)
        cells[last].head = _end_head(tunnel, slabs, end.head, cells[last].bed, cells[last].flow)
        tunnel.start_falls = cells[0].head > start.head
        tunnel.end_falls = cells[last].head > end.head
        tunnel.start_base, tunnel.end_base = start.base_head, end.base_head
        _momentum(tunnel, cells, slabs, 2 / 3 * time_step)
    return _solve_and_join(tunnels, reaches, all_slabs, nodes, 2 / 3 * time_step)


@compiled
def _changes(tunnel: Array, cells: Array, start_head: float, end_head: float) -> tuple[float, float]:
    at_start, at_end = start_head - cells[0].head, end_head - cells[cells.size - 1].head
    return 0.0 if tunnel.start_falls else at_start, 0.0 if tunnel.end_falls else at_end


@compiled
def _solved_head(node: Array) -> float:
    return node.base_head + node.impedance * node.inflow


@compiled
def _floods(end: Array, face: Array, falls: bool, head: float, height: float) -> bool:
    """Whether a node has risen over an end that was dry, or had a free overfall."""
    return head > (end.head + 1e-3 * height if falls else end.bed + 0.1 * height) and (falls or face.wet == 0)


@subroutine
def refit_tunnels(tunnels: Array, reaches: Array, all_slabs: Array, nodes: Array, time_step: float) -> bool:
    """Solves the tunnels again if the new heads take a cell past its crown, or reach the far end. True if it did."""
    again = False
    for n in range(tunnels.size):
        tunnel = tunnels[n]
        cells, start, end = reaches[tunnel.first : tunnel.after], nodes[tunnel.start], nodes[tunnel.end]
        last, height = cells.size - 1, tunnel.thickness * (tunnel.after_slab - tunnel.first_slab - 1)
        at_start, at_end = _changes(tunnel, cells, _solved_head(start), _solved_head(end))
        again |= abs(start.impedance * cells[1].conductance * cells[1].by_end * at_end) > 1e-3
        again |= abs(end.impedance * cells[last].conductance * cells[last - 1].by_start * at_start) > 1e-3
        again |= _floods(cells[0], cells[1], tunnel.start_falls, _solved_head(start), height)
        again |= _floods(cells[last], cells[last], tunnel.end_falls, _solved_head(end), height)
        for i in range(1, last if at_start or at_end else 0):
            above, change = (
                cells[i].head - cells[i].bed - height,
                cells[i].by_start * at_start + cells[i].by_end * at_end,
            )
            again |= above * (above + change) < 0 and abs(above + change) > 1e-3
    for n in range(tunnels.size if again else 0):
        tunnel = tunnels[n]
        cells, slabs = reaches[tunnel.first : tunnel.after], all_slabs[tunnel.first_slab : tunnel.after_slab]
        first, last, height = cells[0], cells[cells.size - 1], tunnel.thickness * (slabs.size - 1)
        start_head, end_head = _solved_head(nodes[tunnel.start]), _solved_head(nodes[tunnel.end])
        at_start = _floods(first, cells[1], tunnel.start_falls, start_head, height)
        at_end = _floods(last, last, tunnel.end_falls, end_head, height)
        if at_start:
            tunnel.start_falls, start_head = False, min(start_head, first.bed + height)
        if at_end:
            tunnel.end_falls, end_head = False, min(end_head, last.bed + height)
        first.head = first.head if tunnel.start_falls else start_head
        last.head = last.head if tunnel.end_falls else end_head
        if at_start or at_end:
            _momentum(tunnel, cells, slabs, 2 / 3 * time_step)
    for n in range(tunnels.size if again else 0):
        tunnel = tunnels[n]
        start, end = nodes[tunnel.start], nodes[tunnel.end]
        start.base_head, start.impedance = tunnel.start_base, start.free_impedance
        end.base_head, end.impedance = tunnel.end_base, end.free_impedance
    if again:
        _solve_and_join(tunnels, reaches, all_slabs, nodes, 2 / 3 * time_step)
    return again


@subroutine
def advance_tunnels(tunnels: Array, reaches: Array, nodes: Array, time_step: float) -> None:
    """Accepts the step in each tunnel. An end passes exactly what its node gave up, and a reservoir takes any flow."""
    for n in range(tunnels.size):
        tunnel = tunnels[n]
        cells, start, end = reaches[tunnel.first : tunnel.after], nodes[tunnel.start], nodes[tunnel.end]
        last = cells.size - 1
        at_start, at_end = _changes(tunnel, cells, start.head, end.head)
        entering = _face_flow(cells, 1) + tunnel.start_yield * at_start
        leaving = _face_flow(cells, last) - tunnel.end_yield * at_end
        cells[0].head, cells[last].head = cells[0].head + at_start, cells[last].head + at_end
        for i in range(1, last):
            cells[i].head += cells[i].by_start * at_start + cells[i].by_end * at_end
        for j in range(1, last + 1):
            flow = entering if j == 1 and start.impedance else _face_flow(cells, j)
            flow = leaving if j == last and end.impedance else flow
            cells[j].previous_flow, cells[j].flow = cells[j].flow, flow
        for i in range(last + 1):
            cell = cells[i]
            if 0 < i < last:
                gained = 2 / 3 * time_step * (cell.flow - cells[i + 1].flow) / tunnel.spacing
                cell.previous_area, cell.area = cell.area, cell.area + (cell.area - cell.previous_area) / 3 + gained
            cell.highest, cell.lowest = max(cell.highest, cell.head), min(cell.lowest, cell.head)
        start.impedance, end.impedance = start.free_impedance, end.free_impedance


def lay_tunnels(
    pipes: list[Pipe], steady: SteadyState, node_index: dict[str, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The records of the tunnels, of their reaches and of their slabs, at the steady state."""
    slabs: list[dict[str, float]] = []
    tunnels: list[dict[str, float]] = []
    reaches: list[dict[str, float]] = []
    for pipe in pipes:
        profile, flow, first, first_slab = profile_of(pipe), steady.flows[pipe.name], len(reaches), len(slabs)
        for bed, head in zip(
            profile.beds, profile.heads(flow, steady.heads[pipe.start], steady.heads[pipe.end]), strict=True
        ):
            reach = dict.fromkeys(("head", "highest", "lowest"), head) | dict.fromkeys(("flow", "previous_flow"), flow)
            reaches.append(reach | dict.fromkeys(("area", "previous_area"), profile.area(head - bed)) | {"bed": bed})
        slabs += profile.slabs
        places = {"first": first, "after": len(reaches), "first_slab": first_slab, "after_slab": len(slabs)}
        places |= {"start": node_index[pipe.start], "end": node_index[pipe.end]}
        sizes = {"spacing": profile.spacing, "thickness": profile.thickness, "perimeter": profile.perimeter}
        tunnels.append({**places, **sizes, "loss": pipe.loss / pipe.length})
    return records(TUNNEL, tunnels), records(REACH, reaches), records(SLAB, slabs)
