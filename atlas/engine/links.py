"""The flows in links, weirs and machines.

Each node's head is linear in its inflow within a step. A link that shares no free node with another is then
a quadratic; a cluster of them is solved by Newton's method. Inertia uses the second-order backward difference,
which does not ring on stiff parts.
"""

import math

from atlas.engine.records import LOSS, Array, compiled

MAX_ITERATIONS = 60


@compiled
def _weir_flow(link: Array, start_head: float, end_head: float) -> tuple[float, float, float]:
    """The flow, and its slopes against the two heads."""
    high, low = max(start_head, end_head) - link.crest, max(min(start_head, end_head) - link.crest, 0.0)
    if high <= 0:
        return 0.0, 0.0, 0.0
    root, ratio = link.capacity * math.sqrt(high), low / high
    flow = root * high * (1 - ratio**4)
    by_high, by_low = root * (1.5 + 2.5 * ratio**4), -4 * root * ratio**3
    return (flow, by_high, by_low) if start_head >= end_head else (-flow, -by_low, -by_high)


@compiled
def _solve_single(link: Array, nodes: Array, per_step: float) -> None:
    start, end = nodes[link.start], nodes[link.end]
    head = start.base - end.base - link.drive
    linear = start.stiffness + end.stiffness + 1.5 * link.inertia * per_step
    loss = link.forward if head > 0 else link.backward
    if link.shut or head == 0:
        link.trial = 0.0
    elif loss == 0:
        link.trial = head / linear
    else:
        link.trial = 2 * head / (linear + math.sqrt(linear * linear + 4 * loss * abs(head)))
    start.inflow, end.inflow = -link.trial, link.trial


@compiled
def _sum_inflows(links: Array, nodes: Array) -> None:
    for i in range(links.size):
        nodes[links[i].start].inflow = nodes[links[i].end].inflow = 0.0
    for i in range(links.size):
        nodes[links[i].start].inflow -= links[i].trial
        nodes[links[i].end].inflow += links[i].trial


@compiled
def _linearise(links: Array, nodes: Array, matrix: Array, per_step: float) -> None:
    """Row i says how link i's flow must change; the last column is the right-hand side."""
    count = links.size
    for i in range(count):
        link = links[i]
        start, end = nodes[link.start], nodes[link.end]
        start_head, end_head = start.base + start.stiffness * start.inflow, end.base + end.stiffness * end.inflow
        if link.shut:
            residual, by_start, by_end, own = 0.0, 0.0, 0.0, 1.0
        elif link.kind == LOSS:
            linear = 1.5 * link.inertia * per_step
            quadratic = (link.forward if link.trial > 0 else link.backward) * abs(link.trial)
            residual = start_head - end_head - link.drive - (linear + quadratic) * link.trial
            by_start, by_end, own = 1.0, -1.0, linear + 2 * quadratic + 1e-12
        else:
            flow, by_start, by_end = _weir_flow(link, start_head, end_head)
            residual, own = flow - link.trial, 1.0
        by_start *= start.stiffness
        by_end *= end.stiffness
        for j in range(max(i - link.band, 0), min(i + link.band + 1, count)):
            other = links[j]
            matrix[i, j] = by_start * ((other.start == link.start) - (other.end == link.start)) + by_end * (
                (other.start == link.end) - (other.end == link.end)
            )
        matrix[i, i] += own
        matrix[i, count] = residual


@compiled
def _eliminate(matrix: Array, count: int, band: int) -> None:
    """Gauss's method within the band. The matrix is that of a passive network, so it needs no pivoting."""
    for i in range(count):
        matrix[i, i], after = 1 / matrix[i, i], min(i + band + 1, count)
        for row in range(i + 1, after):
            if matrix[row, i] != 0:
                factor = matrix[row, i] * matrix[i, i]
                for column in range(i + 1, after):
                    matrix[row, column] -= factor * matrix[i, column]
                matrix[row, count] -= factor * matrix[i, count]
    for i in range(count - 1, -1, -1):
        for column in range(i + 1, min(i + band + 1, count)):
            matrix[i, count] -= matrix[i, column] * matrix[column, count]
        matrix[i, count] *= matrix[i, i]


@compiled
def _solve_cluster(links: Array, nodes: Array, matrix: Array, per_step: float) -> bool:
    count = links.size
    for i in range(count):
        link = links[i]
        if link.shut:
            link.trial = 0.0
        elif link.flow == 0 and link.inertia == 0 and link.forward > 0:
            # From rest, Newton's first step would not see the loss of a valve that has barely opened.
            head = nodes[link.start].head - nodes[link.end].head - link.drive
            link.trial = math.sqrt(head / link.forward) if head > 0 else 0.0
    _sum_inflows(links, nodes)
    for iteration in range(MAX_ITERATIONS):
        _linearise(links, nodes, matrix, per_step)
        _eliminate(matrix, count, links[0].band)
        damping = 1.0 if iteration < 10 else 0.5  # a drowned weir can make full steps cycle
        change = size = 0.0
        for i in range(count):
            links[i].trial += damping * matrix[i, count]
            change, size = max(change, abs(matrix[i, count])), max(size, abs(links[i].trial))
        _sum_inflows(links, nodes)
        if change < 1e-4 * size + 1e-7:  # what is left after this step is of the order of its square
            return True
    return False


@compiled
def solve_links(links: Array, clusters: Array, nodes: Array, matrix: Array, per_step: float) -> bool:
    """Sets each link's trial flow and each node's inflow. False if a cluster did not converge."""
    converged = True
    for i in range(clusters.size - 1):
        first, after = clusters[i], clusters[i + 1]
        if after - first == 1 and links[first].kind == LOSS:
            _solve_single(links[first], nodes, per_step)
        elif not _solve_cluster(links[first:after], nodes, matrix, per_step):
            converged = False
    return converged
