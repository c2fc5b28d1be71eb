"""A point where conduits, links and machines meet, and the vapour cavity that may open there."""

from atlas.engine.compiled.intrinsics import keep_scalar
from atlas.engine.compiled.jit import Array, compiled
from atlas.engine.compiled.records import REAL, record

# Within a step, a node's head is base_head + impedance·inflow.
NODE = record(
    head=REAL,  # m
    previous=REAL,  # m; the head a step earlier
    base_head=REAL,  # m; the head if no water came through links
    impedance=REAL,  # s/m²; 0 for a reservoir, and while held at vapour pressure
    inflow=REAL,  # m³/s; net, through links
    highest=REAL,  # m; maximum head so far
    lowest=REAL,  # m; minimum head so far
    external=REAL,  # m³/s; constant inflow from outside the network
    capacity=REAL,  # m²/s; elastic storage of the adjoining rigid pipes, over Δt
    vapour=REAL,  # m; the head of column separation
    free_base=REAL,  # m; base_head before the node was held at vapour pressure
    free_impedance=REAL,  # s/m²; impedance when it is not held
)


@compiled
def hold_at_vapour(nodes: Array, junctions: int) -> bool:
    """Pins each junction that would fall below vapour pressure. True if the links must be solved again."""
    pinned = False
    for i in range(junctions):
        node = nodes[i]
        if node.impedance > 0 and node.base_head + node.impedance * node.inflow < node.vapour:
            node.free_base, node.base_head, node.impedance = node.base_head, node.vapour, 0.0
            pinned = True
    return pinned


@compiled
def release_cavities(nodes: Array, junctions: int) -> None:
    """Frees the junctions held at vapour pressure. Their flow deficit is a cavity, which the next step fills first."""
    for i in range(junctions):
        node = nodes[i]
        if node.impedance == 0:
            node.base_head -= max(node.head - node.free_base - node.free_impedance * node.inflow, 0.0)
            node.impedance = node.free_impedance


@compiled
def accept_heads(nodes: Array, free: int) -> None:
    """Accepts the step's heads at the first `free` nodes, which are no reservoirs, and starts their next base heads."""
    for i in range(free):
        keep_scalar()
        node = nodes[i]
        node.previous, node.head = node.head, node.base_head + node.impedance * node.inflow
        node.highest, node.lowest = max(node.highest, node.head), min(node.lowest, node.head)
        node.base_head = (node.external + node.capacity * (2 * node.head - 0.5 * node.previous)) * node.free_impedance
