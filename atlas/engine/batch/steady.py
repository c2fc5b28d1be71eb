"""The steady states of many runs at once."""

import numpy as np
from scipy.linalg import null_space

from atlas.constants import GRAVITY
from atlas.engine.batch.runs import Column, Runs
from atlas.engine.network import Network


class SteadyStates:
    """Continuity gives all flows but one in each loop, or path between two reservoirs. Newton's method finds those."""

    def __init__(self, network: Network) -> None:
        self.network, feet = network, {storage.foot for storage in network.storages}
        edges = [(p.name, p.start, p.end, p.loss, p.loss) for p in network.pipes]
        edges += [link[:5] for link in network.links if not (link.shut or link.name in feet)]
        self._edges = [edge[0] for edge in edges]
        self._free = sorted({node for edge in edges for node in edge[1:3]} - network.reservoirs.keys())
        self._forward, self._backward = (np.array([edge[i] for edge in edges]).reshape(-1, 1) for i in (3, 4))

        def incidence(nodes: list[str]) -> np.ndarray:
            leaving = [[(edge[1] == node) - (edge[2] == node) for edge in edges] for node in nodes]
            return np.array(leaving, float).reshape(len(nodes), len(edges))

        free, self._fixed = incidence(self._free), incidence(list(network.reservoirs)).T
        self._carry, self._loops = np.linalg.pinv(free), null_space(free) if self._free else np.eye(len(edges))

    def solve(self, runs: Runs, through: dict[str, Column]) -> tuple[dict[str, Column], dict[str, Column]]:
        """The heads and the flows, where the machines pass these flows in m³/s."""
        network, count = self.network, len(runs.duration)
        levels, inflows = np.empty((len(network.reservoirs), count)), np.zeros((len(self._free), count))
        for row, (node, level) in zip(levels, network.reservoirs.items(), strict=True):
            row[:] = runs.levels.get(node, level)
        sources = [(node, runs.inflow * inflow) for node, inflow in network.inflows.items()]
        sources += [
            (node, sign * through[m.name]) for m in network.machines for node, sign in ((m.start, -1), (m.end, 1))
        ]
        for node, inflow in sources:
            if node in self._free:
                inflows[self._free.index(node)] += inflow
        given, flows, loops = self._fixed @ levels, self._carry @ inflows, self._loops
        least = max(abs(machine.discharge) for machine in network.machines)  # a flow, for the first slopes
        friction = runs.friction
        if runs.pipe_friction:
            friction = friction * np.array(
                [np.broadcast_to(runs.pipe_friction.get(e, 1.0), count) for e in self._edges]
            )
        for _ in range(100):
            loss = friction * np.where(flows >= 0, self._forward, self._backward)
            drops = loss * flows * np.abs(flows) - given
            excess = loops.T @ drops
            if np.abs(excess).max(initial=0.0) < 1e-7:
                break
            slopes = np.einsum("ei,er,ej->rij", loops, 2 * loss * np.maximum(np.abs(flows), least) + 1e-12, loops)
            flows, least = flows - loops @ np.linalg.solve(slopes, excess.T[:, :, None])[:, :, 0].T, 0.0
        heads = dict(zip((*self._free, *network.reservoirs), (*self._carry.T @ drops, *levels), strict=True))
        found = dict(zip(self._edges, flows, strict=True)) | through
        feet, areas = {link.name: link for link in network.links}, {pipe.name: pipe.area for pipe in network.pipes}
        for storage in network.storages:
            velocity = found[storage.velocity_pipe] / areas[storage.velocity_pipe] if storage.velocity_pipe else 0.0
            head = heads[feet[storage.foot].start] - velocity**2 / (2 * GRAVITY)
            heads[storage.name] = np.maximum(head, storage.least_level)
        return heads, found
