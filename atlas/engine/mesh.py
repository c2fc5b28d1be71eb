"""A network divided for one time step: where each part lies in the arrays of the time loop.

It knows neither the loads nor the sizes of the tanks, so the designs that a search tries share it.
"""

import math
from collections import Counter
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from atlas.constants import vapour_pressure_head
from atlas.engine.compiled.records import Row, records
from atlas.engine.elimination import plan_elimination
from atlas.engine.grid import PipeGrid, divide, grids, meshed
from atlas.engine.joining import Piece
from atlas.engine.network import Link, Machine, Network, Pipe, Storage, Weir
from atlas.engine.parts.boundary import lay_boundaries
from atlas.engine.parts.charts import Chart
from atlas.engine.parts.operating_point import NO_CHARTS
from atlas.engine.parts.pipe import CONDUIT, LANES, PIPE, PROBE
from atlas.engine.parts.unsteady_friction import TERMS, fading_terms
from atlas.engine.steady import solve_steady

LEAST_CAPACITY = 1e-6  # m²; lets a junction that only links touch have a head
SHORT_CIRCUIT = 1e-6  # s/m²; stands for a link without inertia
Edge = Link | Weir | Machine | Pipe


class Mesh:
    """A network's pipes divided into reaches, and the index of every node, link and pipe in the loop's arrays."""

    def __init__(self, network: Network, time_step: float) -> None:
        self.network, self.time_step = network, time_step
        self._rows = meshed(network, time_step)
        self._pipes = [row.whole for row in self._rows]
        self.reaches = {pipe.name: divide(pipe, time_step).reaches for pipe in self._pipes}
        self.mixed, full = [pipe for pipe in self._pipes if pipe.widths], [p for p in self._pipes if not p.widths]
        self.elastic = [pipe for pipe in full if self.reaches[pipe.name]]
        self.rigid = [pipe for pipe in full if not self.reaches[pipe.name]]
        self.firsts = list(accumulate((self.reaches[pipe.name] + 1 for pipe in self.elastic), initial=0))
        # The place in Lines of each mesh point, counted along the pipes. pipe.py says why they differ.
        self.slots = np.arange(math.ceil(self.firsts[-1] / LANES) * LANES).reshape(-1, LANES).T.ravel()
        self.pipe_index = {pipe.name: i for i, pipe in enumerate(self.elastic)}
        rows = [(self.pipe_index[row.whole.name], row) for row in self._rows if row.whole.name in self.pipe_index]
        # Where each pipe lies in an elastic one; and those that start at a joint, between two mesh points.
        self.places = {piece.pipe.name: (i, piece) for i, row in rows for piece in row.pieces}
        self.after_joints = [piece.pipe for _, row in rows for piece in row.pieces[1:]]
        joints = [pipe.start for pipe in self.after_joints]
        tanks = [storage.name for storage in network.storages]
        apart = {*tanks, *network.reservoirs, *joints}
        edges: list[Edge] = [*network.pipes, *network.links, *network.machines]
        junctions = sorted({node for edge in edges for node in (edge.start, edge.end)} - apart)
        self.junctions = len(junctions)
        self.node_index = {name: i for i, name in enumerate((*junctions, *tanks, *network.reservoirs, *joints))}
        self.links, self.coupled = self._sorted_links()
        self.link_index = {link.name: i for i, link in enumerate(self.links)}
        ends = tuple((self.node_index[link.start], self.node_index[link.end]) for link in self.links[: self.coupled])
        self.elimination = plan_elimination(ends, len(junctions) + len(tanks))
        self.boundaries = lay_boundaries(network, self.node_index, self.link_index)
        self.probed = [probe for probe in network.probes if probe[0] in self.places]
        probes = [self._probe(*probe) for probe in self.probed]
        probes += [self._probe(pipe.name, 0.0) | {"joint": self.node_index[pipe.start]} for pipe in self.after_joints]
        self.probes = records(PROBE, probes)
        self.pipes = records(PIPE, [self._pipe(pipe, i) for i, pipe in enumerate(self.elastic)])
        self.conduit_index = {pipe.name: i for i, pipe in enumerate(network.pipes)}
        self.conduits = records(CONDUIT, [self._conduit(pipe) for pipe in network.pipes])
        self.junction_rows = self._junctions(junctions)
        charts = list(dict.fromkeys(machine.chart for machine in network.machines if machine.chart))
        firsts = accumulate((len(chart.values) for chart in charts), initial=0)
        self.chart_rows: dict[Chart | None, int] = dict(zip(charts, firsts, strict=False))  # the first of each
        tables = [chart.values for chart in charts] or [NO_CHARTS]
        self.charts = np.concatenate(tables) if tables[1:] else tables[0]
        self._lay_points()

    @property
    def grids(self) -> dict[str, PipeGrid]:
        return grids(self._rows, self.time_step)

    def slots_of(self, pipe: int) -> np.ndarray:
        """The places in `Lines` of an elastic pipe's points, from its start to its end."""
        return self.slots[self.firsts[pipe] : self.firsts[pipe + 1]]

    def admittance(self, pipe: Pipe) -> float:
        """1/B = g·A/a in m²/s, with the wave speed adjusted to the mesh; 0 for a rigid pipe, or a mixed one."""
        return 0.0 if pipe.widths else self.reaches[pipe.name] * self.time_step / pipe.inertia

    @cached_property
    def impedances(self) -> dict[str, float]:
        """For each machine: by how much the head across it falls within one step, in m for each m³/s more.

        A rigid pipe feeds its junction within the same step, so this may be far less than the junctions' impedances.
        """
        admittances = np.diag([1 / row["impedance"] for row in self.junction_rows])

        def incidence(link: Edge) -> np.ndarray:
            start, end = (np.arange(self.junctions) == self.node_index[node] for node in (link.start, link.end))
            return np.asarray(1.0 * start - end)

        passing: list[Pipe | Link] = [*self.rigid, *(link for link in self.network.links if not link.shut)]
        for link in passing:
            impedance = max(1.5 * link.inertia / self.time_step, SHORT_CIRCUIT)
            admittances += np.outer(incidence(link), incidence(link)) / impedance
        across = {machine.name: incidence(machine) for machine in self.network.machines}
        return {name: float(each @ np.linalg.solve(admittances, each)) for name, each in across.items()}

    def _sorted_links(self) -> tuple[list[Edge], int]:
        """The links in the loop's order, and how many at the front need Newton's method.

        Those are the weirs, and the links that share a node that is no reservoir.
        """
        network = self.network
        links: list[Edge] = [*network.weirs, *network.links, *self.rigid, *network.machines]
        uses = Counter(node for link in links for node in (link.start, link.end) if node not in network.reservoirs)
        alone = [link for link in links[len(network.weirs) :] if uses[link.start] < 2 and uses[link.end] < 2]
        return [link for link in links if link not in alone] + alone, len(links) - len(alone)

    def _junctions(self, names: list[str]) -> list[Row]:
        admittance, capacity = dict.fromkeys(self.node_index, 0.0), dict.fromkeys(self.node_index, 0.0)
        crown = dict.fromkeys(self.node_index, -1e4)
        for pipe in self._pipes:
            for node, level in zip((pipe.start, pipe.end), pipe.crowns, strict=True):
                admittance[node] += self.admittance(pipe)
                capacity[node] += 0.0 if self.reaches[pipe.name] or pipe.widths else pipe.capacity / 2
                crown[node] = max(crown[node], level)
        # In a test rig, LEAST_CAPACITY would hold more water than the pipes do, and absorb the water hammer.
        least = min(LEAST_CAPACITY, 1e-4 * sum(pipe.capacity for pipe in self.network.pipes) or LEAST_CAPACITY)
        rows = []
        for name in names:
            row = {"capacity": (capacity[name] or (0.0 if admittance[name] else least)) / self.time_step}
            row["impedance"] = row["free_impedance"] = 1 / (admittance[name] + 1.5 * row["capacity"])
            row["external"] = self.network.inflows.get(name, 0.0)
            rows.append(row | {"vapour": crown[name] + vapour_pressure_head(crown[name])})
        return rows

    def _pipe(self, pipe: Pipe, i: int) -> Row:
        ends, slots = {"start": self.node_index[pipe.start], "end": self.node_index[pipe.end]}, self.slots_of(i)
        return ends | {"first": slots[0], "last": slots[-1], "admittance": self.admittance(pipe)}

    def _probe(self, name: str, along: float) -> Row:
        i, piece = self.places[name]
        along, reaches = piece.start + along * (piece.end - piece.start), self.reaches[self.elastic[i].name]
        point = min(int(along * reaches), reaches - 1)
        before, after = self.slots_of(i)[point : point + 2]
        share, admittance = along * reaches - point, self.admittance(self.elastic[i])
        return {"joint": -1, "before": before, "after": after, "share": share, "admittance": admittance}

    def _conduit(self, pipe: Pipe) -> Row:
        row: Row = {"start": self.node_index[pipe.start], "end": self.node_index[pipe.end]}
        row |= {"start_crown": pipe.crowns[0], "end_crown": pipe.crowns[1]}
        return row | self._points(*self.places[pipe.name]) if pipe.name in self.places else row

    def _points(self, i: int, piece: Piece) -> Row:
        first, reaches = self.firsts[i], self.reaches[self.elastic[i].name]
        return {"first": first + math.ceil(piece.start * reaches), "after": first + int(piece.end * reaches) + 1}

    def _lay_points(self) -> None:
        """What Lines holds of each point at any load, and for a steady state its pipe and its share of the way."""
        network, size, pieces = self.network, len(self.slots), {row.whole.name: row.pieces for row in self._rows}
        self.friction, self.crowns, self.along = np.zeros((3, size))
        self.owner = np.zeros(size, int)
        self.vapour = np.full(size * network.vapour_cavities, -1e9)
        self.decay, self.weight = np.zeros((2, TERMS, size * network.unsteady_friction))
        for i, pipe in enumerate(self.elastic):
            slots, reaches = self.slots_of(i), self.reaches[pipe.name]
            self.owner[slots], self.along[slots] = i, np.arange(reaches + 1) / reaches
            knots = [(at, crown) for p in pieces[pipe.name] for at, crown in zip(p[1:], p.pipe.crowns, strict=True)]
            self.crowns[slots] = np.interp(self.along[slots], [at for at, _ in knots], [crown for _, crown in knots])
            self.friction[slots] = pipe.loss / reaches * self.admittance(pipe) ** 2 / 4
            if network.vapour_cavities:  # the nodes hold the cavities at the ends
                self.vapour[slots[1:-1]] = [crown + vapour_pressure_head(crown) for crown in self.crowns[slots[1:-1]]]
            if network.unsteady_friction:
                flow = solve_steady(network, network.full_load()).flows[pipe.name]
                terms = fading_terms(pipe.hydraulic_diameter, flow / pipe.area, self.time_step)
                self.decay[:, slots], self.weight[:, slots] = (term[:, None] for term in terms)


def mesh_of(network: Network, time_step: float) -> Mesh:
    """The mesh of a network, from a cache that is keyed by all values that it depends on, and so cannot be stale."""
    feet = {storage.foot for storage in network.storages}
    return _mesh(
        time_step,
        tuple(network.reservoirs.items()),
        tuple(network.inflows.items()),
        network.unsteady_friction,
        network.vapour_cavities,
        pipes=tuple(network.pipes),
        links=tuple(Link(*link[:3], shut=link.shut) if link.name in feet else link for link in network.links),
        weirs=tuple(Weir(*weir[:3], 0.0, 0.0) for weir in network.weirs),
        storages=tuple(
            Storage(each.name, (), each.foot, velocity_pipe=each.velocity_pipe, least_level=each.least_level)
            for each in network.storages
        ),
        machines=tuple(network.machines),
        gates=tuple(network.gates),
        air_valves=tuple(network.air_valves),
        moving_levels=tuple(network.moving_levels),
        probes=tuple(network.probes),
    )


@lru_cache(maxsize=128)
def _mesh(time_step: float, reservoirs: Any, inflows: Any, unsteady: bool, cavities: bool, **parts: Any) -> Mesh:
    parts |= {"unsteady_friction": unsteady, "vapour_cavities": cavities}
    return Mesh(Network(dict(reservoirs), dict(inflows), **parts), time_step)
