"""The steady state of a network whose machines pass given flows."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY
from atlas.engine.network import Network, Pipe, Storage
from atlas.engine.parts.backwater import profile_of
from atlas.engine.tables import area_at, volume_between

Pairs = tuple[tuple[str, float], ...]


class Edge(NamedTuple):
    """H_start − H_end = k·Q·|Q|."""

    name: str
    start: str
    end: str
    forward: float  # s²/m⁵; k for positive flow
    backward: float  # s²/m⁵


class NoSteadyStateError(ValueError):
    pass


class SteadyState(NamedTuple):
    heads: dict[str, float]  # m, by node
    flows: dict[str, float]  # m³/s, by pipe, link and machine


def solve_steady(network: Network, loads: dict[str, float]) -> SteadyState:
    """The heads and flows in the steady state.

    `loads` gives each machine's flow as a share of its discharge.
    """
    feet = {storage.foot for storage in network.storages}
    edges = [Edge(p.name, p.start, p.end, p.loss, p.loss) for p in network.pipes]
    edges += [
        Edge(k.name, k.start, k.end, k.forward, k.backward) for k in network.links if not (k.shut or k.name in feet)
    ]
    inflows = dict(network.inflows)
    through = {machine.name: machine.discharge * loads.get(machine.name, 0.0) for machine in network.machines}
    for machine in network.machines:
        inflows[machine.start] = inflows.get(machine.start, 0.0) - through[machine.name]
        inflows[machine.end] = inflows.get(machine.end, 0.0) + through[machine.name]
    given = tuple(network.reservoirs.items()), tuple(inflows.items())
    mixed, one_way = tuple(pipe for pipe in network.pipes if pipe.widths), [k.name for k in network.links if k.one_way]
    while True:
        solved = _with_backwater(tuple(edges), *given, mixed) if mixed else _solve(tuple(edges), *given)
        if not (backwards := [name for name in one_way if solved.flows.get(name, 0.0) < -1e-9]):
            break
        edges = [edge for edge in edges if edge.name != backwards[0]]
    heads = dict(solved.heads)
    flows = {link.name: 0.0 for link in network.links if link.shut or link.one_way} | solved.flows | through
    areas = {pipe.name: pipe.area for pipe in network.pipes}
    starts = {link.name: link.start for link in network.links}
    for storage in network.storages:
        pipe = storage.velocity_pipe
        velocity = flows[pipe] / areas[pipe] if pipe else 0.0
        heads[storage.name] = max(heads[starts[storage.foot]] - velocity**2 / (2 * GRAVITY), storage.least_level)
        flows[storage.foot] = 0.0
    return SteadyState(heads, flows)


@lru_cache(maxsize=512)
def _with_backwater(edges: tuple[Edge, ...], reservoirs: Pairs, inflows: Pairs, mixed: tuple[Pipe, ...]) -> SteadyState:
    """Finds for each conduit that runs part full the k that gives the drop of its backwater curve."""
    losses = {pipe.name: pipe.loss for pipe in mixed}

    def solved() -> SteadyState:
        changed = (
            e._replace(forward=losses[e.name], backward=losses[e.name]) if e.name in losses else e for e in edges
        )
        return _solve(tuple(changed), reservoirs, inflows)

    def lacking(loss: float, pipe: Pipe) -> float:
        """In m, of head at its upstream end."""
        losses[pipe.name] = loss
        heads, flows = solved()
        flow, ends = flows[pipe.name], (heads[pipe.start], heads[pipe.end])
        return profile_of(pipe).heads(flow, *ends)[-(flow < 0)] - ends[flow < 0] if abs(flow) > 1e-9 else 0.0

    for _ in range(20):
        wrong = [
            pipe
            for pipe in mixed
            if abs(off := lacking(losses[pipe.name], pipe)) > 1e-5 and (off > 0 or losses[pipe.name] > 1e-12)
        ]
        for pipe in wrong:
            high = next(
                (k for k in max(pipe.loss, 1e-5 / pipe.area) * 2.0 ** np.arange(1, 13) if lacking(k, pipe) < 0), None
            )
            if high is None:
                raise NoSteadyStateError(f"{pipe.name}: running part full, it cannot carry the discharge")
            losses[pipe.name] = (
                brentq(lacking, 1e-12, high, (pipe,), 1e-14, 1e-9) if lacking(1e-12, pipe) > 0 else 1e-12
            )
        if not wrong:
            break
    return solved()


@lru_cache(maxsize=512)
def _solve(edges: tuple[Edge, ...], reservoirs: Pairs, inflows: Pairs) -> SteadyState:
    """Newton's method on flows and heads together, so that an edge may have no loss."""
    fixed = dict(reservoirs)
    free = sorted({node for edge in edges for node in (edge.start, edge.end)} - fixed.keys())
    row = {node: i for i, node in enumerate(free)}
    count = len(edges)
    matrix, given = np.zeros((count + len(free),) * 2), np.zeros(count + len(free))
    for i, edge in enumerate(edges):
        for node, sign in ((edge.start, 1.0), (edge.end, -1.0)):
            if node in fixed:
                given[i] -= sign * fixed[node]
            else:
                matrix[i, count + row[node]] += sign
                matrix[count + row[node], i] += sign
    for node, inflow in inflows:
        if node in row:
            given[count + row[node]] = inflow
    forward, backward = np.array([edge.forward for edge in edges]), np.array([edge.backward for edge in edges])
    scale = max([abs(inflow) for _, inflow in inflows] + [1e-3])
    unknowns, diagonal = np.zeros(len(given)), np.arange(count)
    for iteration in range(200):
        flows = unknowns[:count]
        loss = np.where(flows >= 0, forward, backward)
        matrix[diagonal, diagonal] = -loss * np.abs(flows)
        residual = given - matrix @ unknowns
        if iteration and np.abs(residual).max(initial=0.0) < 1e-10:
            heads = fixed | dict(zip(free, unknowns[count:].tolist(), strict=True))
            return SteadyState(heads, {edge.name: flow for edge, flow in zip(edges, flows.tolist(), strict=True)})
        matrix[diagonal, diagonal] = -2 * loss * (np.abs(flows) if iteration else scale) - 1e-12
        try:
            unknowns = unknowns + np.linalg.solve(matrix, residual)
        except np.linalg.LinAlgError:
            break
    raise NoSteadyStateError(
        "the waterway has no steady state; reservoirs at different levels need a loss between them"
    )


def air_volume(storage: Storage, level: float) -> float:
    """The volume between a water level and the storage's roof, in m³."""
    return volume_between(storage.profile, level, storage.profile[-1][0])


def resting_level(storage: Storage, head: float) -> float:
    """The water level z under a steady head H, in m.

    An air cushion is at the rock's temperature, so Boyle's law holds: (H − z + H_atm)·V(z) = content.
    """
    if storage.cushion is None:
        return head
    content, roof = storage.cushion.content, storage.profile[-1][0]

    def excess(level: float) -> float:
        return (head - level + ATMOSPHERE_HEAD) * air_volume(storage, level) - content

    highest = min(roof, head + ATMOSPHERE_HEAD)
    least_area = min(area for _, area in storage.profile)
    return float(brentq(excess, highest - (content / least_area) ** 0.5 - 1, highest, xtol=1e-12))


def equivalent_area(storage: Storage, head: float) -> float:
    """dV/dH for a small surge, in m²: 1/A_eq = 1/A + n·p/V, with the air's absolute head p and volume V."""
    level = resting_level(storage, head)
    head_per_volume = 1 / area_at(storage.profile, level)
    if storage.cushion:
        head_per_volume += storage.cushion.exponent * (head - level + ATMOSPHERE_HEAD) / air_volume(storage, level)
    return 1 / head_per_volume
