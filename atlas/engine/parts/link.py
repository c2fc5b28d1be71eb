"""The flows in links, weirs and machines.

Each node's head is linear in its inflow within a step. A link that shares no free node with another is then
a quadratic; the others are solved together by Newton's method. Inertia uses the second-order backward difference,
which does not ring on stiff parts.
"""

import math

from atlas.engine.compiled.intrinsics import keep_scalar
from atlas.engine.compiled.jit import Array, compiled
from atlas.engine.compiled.records import FLAG, INDEX, REAL, record

MAX_ITERATIONS = 60
HEAD_ERROR = 1e-3  # m left in a loss, for each second of the time step
FLOW_ERROR = 1e-5  # of a weir's flow

LINK = record(  # H_start − H_end = offset + resistance·Q + inertia·dQ/dt + k·Q·|Q|, or a weir
    flow=REAL,  # m³/s; from start to end
    previous=REAL,  # m³/s; the flow a step earlier
    trial=REAL,  # m³/s; the estimate for the end of this step
    inertia=REAL,  # s²/m²; L/(g·A)
    forward=REAL,  # s²/m⁵; k for positive flow
    backward=REAL,  # s²/m⁵; k for negative flow
    offset=REAL,  # m; a machine's speed term, or the velocity head under a tank
    resistance=REAL,  # s/m²; of a machine with a chart
    by_start=REAL,  # s/m², or 1 for a weir; weight of the start node's inflow in the linearised equation
    by_end=REAL,  # the same for the end node
    crest=REAL,  # m; of a weir
    capacity=REAL,  # m^1.5/s; a weir's coefficient times its length
    start=INDEX,  # node
    end=INDEX,  # node
    is_weir=FLAG,
    shut=FLAG,  # passes no water
)


@compiled
def _weir_flow(link: Array, start_head: float, end_head: float) -> tuple[float, float, float]:
    """Q = capacity·h^1.5·(1 − (h_low/h)⁴) in m³/s, with heads over the crest, and dQ/dH at the start and the end.

    The first factor is Poleni's. The second is an assumed law of submergence, with a finite slope at equal levels.
    """
    high, low = max(start_head, end_head) - link.crest, max(min(start_head, end_head) - link.crest, 0.0)
    if high <= 0:
        return 0.0, 0.0, 0.0
    root, ratio = link.capacity * math.sqrt(high), low / high
    flow = root * high * (1 - ratio**4)
    by_high, by_low = root * (1.5 + 2.5 * ratio**4), -4 * root * ratio**3
    return (flow, by_high, by_low) if start_head >= end_head else (-flow, -by_low, -by_high)


@compiled
def _driving_head(link: Array, nodes: Array, per_step: float) -> float:
    """The terms of the link's equation that do not depend on the new flow, in m. `per_step` is 1/Δt.

    With dQ/dt = (1.5·Q − 2·flow + 0.5·previous)/Δt, the equation is: driving head = linear·Q + k·Q·|Q|.
    """
    momentum = link.inertia * per_step * (2 * link.flow - 0.5 * link.previous)
    return nodes[link.start].base_head - nodes[link.end].base_head - link.offset + momentum


@compiled
def _solve_single(link: Array, nodes: Array, per_step: float) -> None:
    """Solves driving head = linear·Q + k·Q·|Q|, in the form of the root that is free of cancellation."""
    start, end = nodes[link.start], nodes[link.end]
    head = _driving_head(link, nodes, per_step)
    linear = start.impedance + end.impedance + link.resistance + 1.5 * link.inertia * per_step
    loss = link.forward if head > 0 else link.backward
    if link.shut or head == 0:
        link.trial = 0.0
    elif loss == 0:
        link.trial = head / linear
    else:
        link.trial = 2 * head / (linear + math.sqrt(linear * linear + 4 * loss * abs(head)))
    start.inflow, end.inflow = -link.trial, link.trial


@compiled
def _linearise(link: Array, nodes: Array, per_step: float, first: bool) -> tuple[float, float]:
    """The diagonal and the right-hand side of a link's equation. Sets what its nodes' inflows count for in it."""
    start, end = nodes[link.start], nodes[link.end]
    if link.shut:
        link.trial = link.by_start = link.by_end = 0.0
        return 1.0, 0.0
    if link.is_weir:
        rise, next_rise = start.impedance * start.inflow, end.impedance * end.inflow
        link.trial, by_start, by_end = _weir_flow(link, start.base_head + rise, end.base_head + next_rise)
        link.by_start, link.by_end = by_start * start.impedance, by_end * end.impedance
        return 1 + link.by_start - link.by_end, link.trial - by_start * rise - by_end * next_rise
    if first and link.flow == 0 and link.inertia == 0 and link.forward > 0:
        # From rest, Newton's first step would not see the loss of a valve that has barely opened.
        link.trial = math.sqrt(max(start.head - end.head - link.offset, 0.0) / link.forward)
    quadratic = (link.forward if link.trial > 0 else link.backward) * abs(link.trial)
    link.by_start, link.by_end = start.impedance, -end.impedance
    linear = start.impedance + end.impedance + link.resistance + 1.5 * link.inertia * per_step + 1e-12
    return linear + 2 * quadratic, _driving_head(link, nodes, per_step) + quadratic * link.trial


@compiled
def _newton_step(parts: Array, count: int, per_step: float, first: bool, share: float) -> bool:
    """Moves the trial flows by a share of the step. True if the losses are then as good as linear."""
    links, nodes, matrix = parts.links, parts.nodes, parts.matrix
    for i in range(count):
        matrix[2 * i], matrix[2 * i + 1] = _linearise(links[i], nodes, per_step, first)
    for i in range(parts.couplings.size):
        keep_scalar()
        coupling = parts.couplings[i]
        link = links[coupling.link]
        matrix[2 * count + i] = link.by_start * coupling.at_start + link.by_end * coupling.at_end
    for i in range(parts.reductions.size):
        step = parts.reductions[i]
        matrix[step.target] -= matrix[step.left] * matrix[step.above] / matrix[step.pivot]
    settled = True
    for i in range(count):
        link = links[i]
        change = matrix[2 * i + 1] / matrix[2 * i] - link.trial
        link.trial += share * change
        settled &= max(link.forward, link.backward) * change * change * per_step < HEAD_ERROR
        settled &= share == 1 or abs(change) < FLOW_ERROR * abs(link.trial) + 1e-7
        nodes[link.start].inflow = nodes[link.end].inflow = 0.0
    for i in range(count):
        link = links[i]
        nodes[link.start].inflow -= link.trial
        nodes[link.end].inflow += link.trial
    return settled


@compiled
def _weirs_agree(links: Array, nodes: Array, count: int) -> bool:
    """Whether each weir passes what its heads now ask for. The weirs come first among the links."""
    for i in range(count):
        link = links[i]
        if not link.is_weir:
            break
        start, end = nodes[link.start], nodes[link.end]
        flow = _weir_flow(
            link, start.base_head + start.impedance * start.inflow, end.base_head + end.impedance * end.inflow
        )[0]
        if abs(flow - link.trial) > FLOW_ERROR * abs(flow) + 1e-7:
            return False
    return True


@compiled
def solve_links(parts: Array, per_step: float) -> bool:
    """Sets each link's trial flow and each node's inflow. False if Newton's method did not converge."""
    coupled = (parts.matrix.size - parts.couplings.size) // 2
    for i in range(coupled, parts.links.size):
        _solve_single(parts.links[i], parts.nodes, per_step)
    for iteration in range(MAX_ITERATIONS if coupled else 0):
        share = 1.0 if iteration < 10 else 0.5  # a drowned weir can make full steps cycle
        settled = _newton_step(parts, coupled, per_step, iteration == 0, share)
        if settled and _weirs_agree(parts.links, parts.nodes, coupled):
            return True
    return not coupled
