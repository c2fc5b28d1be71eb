"""Steady discharges, heads and water inertia at full load, without numpy, so that checking a file stays quick."""

import heapq
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

from atlas.constants import GRAVITY, WATER_DENSITY
from atlas.plant.elements import Conduit, Creek, Gate, Reservoir, Unit
from atlas.plant.layout import Layout, key_of

MAX_SWEEPS = 200
HEAD_TOLERANCE = 1e-4  # m, around a loop
DATUM = "datum"  # a node at head 0, which every reservoir is joined to


class Step(NamedTuple):
    """An element, passed on the way to `node`: with its direction (`sign` 1) or against it (−1)."""

    node: str
    element: Conduit | Gate | Reservoir
    sign: int


class FullLoad:
    """All units at full load, with all reservoirs at their "highest" or "lowest" `level`.

    The plant must have passed the consistency checks. Continuity gives the discharges in a spanning tree, and
    Hardy Cross's correction ΔQ = −Σ k·Q·|Q| / Σ 2·k·|Q| balances each loop and each path between two reservoirs.
    """

    def __init__(self, layout: Layout, level: str = "highest") -> None:
        self.layout, self.level = layout, level
        self._steps: dict[str, list[Step]] = defaultdict(list)
        self._edges: list[tuple[str, str, Conduit | Gate | Reservoir]] = [
            *((DATUM, layout.node(reservoir), reservoir) for reservoir in layout.plant.all(Reservoir)),
            *((*layout.ends(passage), passage) for passage in layout.passages),
        ]
        for start, end, element in self._edges:
            self._steps[start].append(Step(end, element, 1))
            self._steps[end].append(Step(start, element, -1))
        self._flows: dict[str, float] = defaultdict(float)
        self._supply()
        self.converged = self._balance_loops()

    @cached_property
    def _towards_datum(self) -> dict[str, Step]:
        """The spanning tree: each node's step towards a reservoir. A node comes after the one that it steps to."""
        tree: dict[str, Step] = {}
        reached = [DATUM]
        for here in reached:
            for node, element, sign in self._steps[here]:
                if node not in tree and node != DATUM:
                    tree[node] = Step(here, element, -sign)
                    reached.append(node)
        return tree

    def _path_to_datum(self, node: str) -> list[Step]:
        path = []
        while step := self._towards_datum.get(node):
            path.append(step)
            node = step.node
        return path

    def _supply(self) -> None:
        inflows = [(self.layout.node(creek), creek.inflow_m3s) for creek in self.layout.plant.all(Creek)]
        for unit in self.layout.units:
            inlet, outlet = self.layout.ends(unit)
            inflows += [(inlet, -unit.discharge_m3s), (outlet, unit.discharge_m3s)]
        for node, inflow in inflows:
            for step in self._path_to_datum(node):
                self._flows[key_of(step.element)] += step.sign * inflow

    def _balance_loops(self) -> bool:
        """Returns whether all loops came within the tolerance."""
        in_tree = {key_of(step.element) for step in self._towards_datum.values()}
        loops = []
        for start, end, element in self._edges:
            if key_of(element) not in in_tree:
                back, out = self._path_to_datum(end), self._path_to_datum(start)
                while back and out and back[-1] == out[-1]:
                    del back[-1], out[-1]
                loops.append([(element, 1), *((s.element, s.sign) for s in back), *((s.element, -s.sign) for s in out)])
        least_flow = 1e-3 * self.layout.discharge  # keeps the slope above zero in still water
        for _ in range(MAX_SWEEPS):
            worst = 0.0
            for loop in loops:
                excess = sum(sign * self._head_drop(element) for element, sign in loop)
                if slope := sum(2 * self._loss(e) * max(abs(self.discharge(e)), least_flow) for e, _ in loop):
                    worst = max(worst, abs(excess))
                    for element, sign in loop:
                        self._flows[key_of(element)] -= sign * excess / slope
            if worst < HEAD_TOLERANCE:
                return True
        return False

    def _loss(self, element: Conduit | Gate | Reservoir) -> float:
        """The k of ΔH = k·Q·|Q|, in s²/m⁵."""
        friction = element.friction_loss(abs(self.discharge(element))) if isinstance(element, Conduit) else 0.0
        return element.local_loss_at(self.discharge(element)) + friction

    def _head_drop(self, element: Conduit | Gate | Reservoir) -> float:
        flow = self.discharge(element)
        lift = element.level(self.level) if isinstance(element, Reservoir) else 0.0
        return self._loss(element) * flow * abs(flow) - lift

    @cached_property
    def heads(self) -> dict[str, float]:
        """The piezometric head at each node that a reservoir reaches, in m a.s.l."""
        heads = {DATUM: 0.0}
        for node, step in self._towards_datum.items():
            heads[node] = heads[step.node] + step.sign * self._head_drop(step.element)
        return heads

    def discharge(self, element: Conduit | Gate | Reservoir) -> float:
        """The flow in m³/s: positive from a conduit's start to its end, and out of a reservoir."""
        return self._flows[key_of(element)]

    def velocity(self, conduit: Conduit) -> float:
        return abs(self.discharge(conduit)) / conduit.area

    def head_loss(self, element: Conduit | Gate | Reservoir) -> float:
        return self._loss(element) * self.discharge(element) ** 2

    def gross_head(self, unit: Unit) -> float:
        """The head from the highest headwater to the lowest tailwater at this `level`, or to a Pelton runner, in m."""
        above, below = ([r.level(self.level) for r in self.layout.reservoirs_at(n)] for n in self.layout.ends(unit))
        return max(above) - (unit.elevation_m if unit.type == "pelton" else min(below))

    def net_head(self, unit: Unit) -> float:
        """The head across a unit at full load, in m."""
        inlet, outlet = self.layout.ends(unit)
        return self.heads[inlet] - (unit.elevation_m if unit.type == "pelton" else self.heads[outlet])

    def hydraulic_power(self, unit: Unit) -> float:
        """ρ·g·Q·H at the net head, in MW."""
        return WATER_DENSITY * GRAVITY * unit.discharge_m3s * self.net_head(unit) / 1e6

    def water_inertia_time(self, unit: Unit, surfaces: Collection[str] = ()) -> float:
        """Tw = Σ L·v / (g·H) in s, at the net head H, up to a reservoir or one of `surfaces` on each side."""
        ends = self.layout.ends(unit)[: 1 if unit.type == "pelton" else 2]
        conduits = [conduit for node in ends for conduit in self.conduits_to_surface(node, surfaces)]
        return sum(c.length_m * self.velocity(c) for c in conduits) / (GRAVITY * self.net_head(unit))

    def conduits_to_surface(self, start: str, surfaces: Collection[str] = ()) -> list[Conduit]:
        """The shortest way from a node to a reservoir or to one of `surfaces`."""
        queue, ways = [(0.0, start, start, -1)], dict[str, list[Conduit]]()
        while queue:
            length, node, previous, index = heapq.heappop(queue)
            if node in ways:
                continue
            passed = self._steps[previous][index].element if ways else None
            ways[node] = ways.get(previous, []) + ([passed] if isinstance(passed, Conduit) else [])
            if node == DATUM or node in surfaces:
                return ways[node]
            for index, step in enumerate(self._steps[node]):
                further = step.element.length_m if isinstance(step.element, Conduit) else 0.0
                heapq.heappush(queue, (length + further, step.node, node, index))
        return []
