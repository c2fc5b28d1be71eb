"""The flows in links, weirs and machines.

Each node's head is linear in its inflow within a step. A link that shares no free node with another is then
a quadratic; the others are solved together by Newton's method. Inertia uses the second-order backward difference,
which does not ring on stiff parts.
"""

import math

from atlas.engine.compiled.intrinsics import keep_scalar
from atlas.engine.compiled.jit import Array, compiled
from atlas.engine.compiled.lanes import Lanes, anywhere, precision, where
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
    shut=REAL,  # 1 if it passes no water
    start=INDEX,  # node
    end=INDEX,  # node
    is_weir=FLAG,
)


@compiled
def _weir_flow(link: Array, start_head: Lanes, end_head: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Q = capacity·h^1.5·(1 − (h_low/h)⁴) in m³/s, with heads over the crest, and dQ/dH at the start and the end.

    The first factor is Poleni's. The second is an assumed law of submergence, with a finite slope at equal levels.
    """
    high, low = max(max(start_head, end_head) - link.crest, 0.0), max(min(start_head, end_head) - link.crest, 0.0)
    if not anywhere(high > 0):
        return high, high, high
    root, ratio = link.capacity * math.sqrt(high), low / max(high, 1e-12)
    cube = ratio * ratio * ratio
    flow, by_high, by_low = root * high * (1 - cube * ratio), root * (1.5 + 2.5 * cube * ratio), -4 * root * cube
    forward = start_head >= end_head
    return where(forward, flow, -flow), where(forward, by_high, -by_low), where(forward, by_low, -by_high)


@compiled
def _driving_head(link: Array, nodes: Array, per_step: Lanes) -> float:
    """The terms of the link's equation that do not depend on the new flow, in m. `per_step` is 1/Δt.

    With dQ/dt = (1.5·Q − 2·flow + 0.5·previous)/Δt, the equation is: driving head = linear·Q + k·Q·|Q|.
    """
    momentum = link.inertia * per_step * (2 * link.flow - 0.5 * link.previous)
    return nodes[link.start].base_head - nodes[link.end].base_head - link.offset + momentum


@compiled
def _solve_single(link: Array, nodes: Array, per_step: Lanes) -> None:
    """Solves driving head = linear·Q + k·Q·|Q|, in the form of the root that is free of cancellation."""
    start, end = nodes[link.start], nodes[link.end]
    head = _driving_head(link, nodes, per_step)
    linear = start.impedance + end.impedance + link.resistance + 1.5 * link.inertia * per_step
    loss, flowing = where(head > 0, link.forward, link.backward), (link.shut == 0) & (abs(head) > 0)
    root = math.sqrt(linear * linear + 4 * loss * abs(head)) if anywhere(flowing & (loss > 0)) else linear
    link.trial = where(flowing, 2 * head / (linear + root), 0.0)
    start.inflow, end.inflow = -link.trial, link.trial


@compiled
def _linearise(link: Array, nodes: Array, per_step: Lanes, first: bool) -> tuple[Lanes, Lanes]:
    """The diagonal and the right-hand side of a link's equation. Sets what its nodes' inflows count for in it."""
    start, end = nodes[link.start], nodes[link.end]
    if link.is_weir:
        rise, next_rise = start.impedance * start.inflow, end.impedance * end.inflow
        link.trial, by_start, by_end = _weir_flow(link, start.base_head + rise, end.base_head + next_rise)
        link.by_start, link.by_end = by_start * start.impedance, by_end * end.impedance
        return 1 + link.by_start - link.by_end, link.trial - by_start * rise - by_end * next_rise
    is_open = link.shut == 0
    from_rest = is_open & (link.flow == 0) & (link.inertia == 0) & (link.forward > 0)
    if first and anywhere(from_rest):  # Newton's first step would not see the loss of a valve that has barely opened
        guess = math.sqrt(max(start.head - end.head - link.offset, 0.0) / max(link.forward, 1e-30))
        link.trial = where(from_rest, guess, link.trial)
    link.trial = where(is_open, link.trial, 0.0)
    quadratic = where(link.trial > 0, link.forward, link.backward) * abs(link.trial)
    link.by_start, link.by_end = where(is_open, start.impedance, 0.0), where(is_open, -end.impedance, 0.0)
    linear = start.impedance + end.impedance + link.resistance + 1.5 * link.inertia * per_step + 1e-12
    return linear + 2 * quadratic, where(is_open, _driving_head(link, nodes, per_step) + quadratic * link.trial, 0.0)


@compiled
def _flow_error(flow: Lanes) -> Lanes:
    """The error allowed in a flow, in m³/s."""
    return (FLOW_ERROR + 1e3 * precision(flow)) * abs(flow) + 1e-7


@compiled
def _newton_step(parts: Array, count: int, per_step: Lanes, first: bool, share: float) -> bool:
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
        settled &= not anywhere(max(link.forward, link.backward) * change * change * per_step >= HEAD_ERROR)
        settled &= share == 1 or not anywhere(abs(change) >= _flow_error(link.trial) + 1e3 * precision(change))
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
        head = start.base_head + start.impedance * start.inflow
        flow, by_start, by_end = _weir_flow(link, head, end.base_head + end.impedance * end.inflow)
        rounding = (by_start - by_end) * precision(head) * (abs(head) + 1)
        if anywhere(abs(flow - link.trial) > _flow_error(flow) + rounding):
            return False
    return True


@compiled
def solve_links(parts: Array, per_step: Lanes) -> bool:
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


@compiled
def accept_flows(links: Array) -> None:
    """Accepts the step's flows, and extrapolates them as the next step's first estimates."""
    for i in range(links.size):
        keep_scalar()
        link = links[i]
        link.previous, link.flow, link.trial = link.flow, link.trial, 2 * link.trial - link.flow
