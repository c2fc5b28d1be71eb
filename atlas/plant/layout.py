"""The waterway as a graph. Conduits, gates and units are its edges, and all other elements lie at its nodes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from atlas.plant.elements import Conduit, Creek, Gate, Named, Reservoir, TankSite, Unit
from atlas.plant.model import Plant

EDGE_KINDS = (Conduit, Gate, Unit)


def key_of(element: Named) -> str:
    """A name that is unique in the plant, such as 'conduit outlet' beside 'reservoir outlet'."""
    return f"{element.kind} {element.name}"


@dataclass(frozen=True)
class Layout:
    """Answers questions on how a plant's elements are connected. Nodes are named by strings."""

    plant: Plant

    @cached_property
    def _node_of(self) -> dict[str, str]:
        """The node of each point element and of each end of an edge. Neighbours in a line share a node."""
        parent: dict[str, str] = {}

        def root(point: str) -> str:
            while parent.setdefault(point, point) != point:
                point = parent[point]
            return point

        for line in self.plant.lines:
            previous = None
            for element in line:
                key = key_of(element)
                first, last = (f"{key} start", f"{key} end") if isinstance(element, EDGE_KINDS) else (key, key)
                low, high = sorted((root(first), root(previous or first)))
                parent[high] = low
                previous = root(last)
        return {point: root(point) for point in parent}

    def node(self, element: Named) -> str:
        """The node at which a reservoir, a tank site, a junction or a creek lies."""
        return self._node_of[key_of(element)]

    def ends(self, edge: Named) -> tuple[str, str]:
        """The nodes at the start and the end of a conduit, a gate or a unit."""
        return self._node_of[f"{key_of(edge)} start"], self._node_of[f"{key_of(edge)} end"]

    def nodes(self, element: Named) -> tuple[str, ...]:
        return self.ends(element) if isinstance(element, EDGE_KINDS) else (self.node(element),)

    @cached_property
    def units(self) -> list[Unit]:
        return list(self.plant.all(Unit))

    @cached_property
    def conduits(self) -> list[Conduit]:
        return list(self.plant.all(Conduit))

    @property
    def volume(self) -> float:
        """The volume of all conduits, in m³."""
        return sum(conduit.area * conduit.length_m for conduit in self.conduits)

    @cached_property
    def passages(self) -> list[Conduit | Gate]:
        """The conduits and the open gates."""
        return [*self.conduits, *(gate for gate in self.plant.all(Gate) if gate.open)]

    @cached_property
    def sites(self) -> list[TankSite]:
        return list(self.plant.all(TankSite))

    @cached_property
    def discharge(self) -> float:
        """The full-load discharge of all units together, in m³/s."""
        return sum(unit.discharge_m3s for unit in self.units)

    @cached_property
    def _neighbours(self) -> dict[str, list[str]]:
        return self._adjacency(self.passages)

    def _adjacency(self, edges: Iterable[Named]) -> dict[str, list[str]]:
        neighbours = defaultdict(list)
        for edge in edges:
            start, end = self.ends(edge)
            neighbours[start].append(end)
            neighbours[end].append(start)
        return neighbours

    def reach(self, starts: set[str], stop_at: frozenset[str] = frozenset()) -> set[str]:
        """The nodes that water can reach without passing a unit, a shut gate or one of `stop_at`."""
        found, frontier = set(starts), list(starts - stop_at)
        while frontier:
            for node in self._neighbours[frontier.pop()]:
                if node not in found:
                    found.add(node)
                    if node not in stop_at:
                        frontier.append(node)
        return found

    @cached_property
    def headrace_nodes(self) -> set[str]:
        return self.reach({self.ends(unit)[0] for unit in self.units})

    def is_headrace(self, element: Named) -> bool:
        """Whether an element lies upstream of the units."""
        return self.nodes(element)[0] in self.headrace_nodes

    @cached_property
    def studied_sites(self) -> list[TankSite]:
        """The sites that get the variants: those marked `study`; else the headrace's; in a plant without those, the
        tailrace's.
        """
        marked = [site for site in self.sites if site.study]
        candidates = [site for site in self.sites if self.is_headrace(site)] or self.sites
        return marked or [site for site in candidates if site.study is None]

    @cached_property
    def free_surfaces(self) -> frozenset[str]:
        """The nodes of reservoirs, creek shafts and existing tanks."""
        tanks = [site for site in self.sites if site.existing]
        return frozenset(self.node(e) for e in (*self.plant.all(Reservoir), *self.plant.all(Creek), *tanks))

    @cached_property
    def _draft_nodes(self) -> set[str]:
        return self.reach({self.ends(unit)[1] for unit in self.units}, self.free_surfaces) - self.free_surfaces

    def is_draft_tube(self, conduit: Conduit) -> bool:
        """Whether a conduit lies between a unit's outlet and the first free surface."""
        return not self._draft_nodes.isdisjoint(self.ends(conduit))

    def conduits_at(self, element: Named) -> list[tuple[Conduit, int]]:
        """The conduits that meet at an element's node, each with the end (0 or 1) that does."""
        return list(self._conduit_ends.get(self.node(element), ()))

    def conduits_beside(self, node: str) -> list[tuple[Conduit, int]]:
        """The conduits that meet at a node or just beyond its open gates, each with the end that does."""
        nodes = [node]
        for here in nodes:
            nodes += [there for there in self._beyond_gates.get(here, ()) if there not in nodes]
        return [pair for here in nodes for pair in self._conduit_ends.get(here, ())]

    @cached_property
    def _conduit_ends(self) -> dict[str, list[tuple[Conduit, int]]]:
        ends = defaultdict(list)
        for conduit in self.conduits:
            for end, node in enumerate(self.ends(conduit)):
                ends[node].append((conduit, end))
        return ends

    @cached_property
    def _beyond_gates(self) -> dict[str, list[str]]:
        return self._adjacency([passage for passage in self.passages if isinstance(passage, Gate)])

    def highest_conduit(self, element: Named) -> tuple[Conduit, int]:
        """The conduit with the highest crown at an element's node, and its end there.

        One that must run full goes first.
        """
        return max(self.conduits_at(element), key=lambda pair: (not pair[0].mixed_flow, pair[0].crowns[pair[1]]))

    def crown(self, element: Named) -> float:
        """The level of the highest crown at an element's node, in m a.s.l."""
        conduit, end = self.highest_conduit(element)
        return conduit.crowns[end]

    def gates_at_reservoirs(self, headrace: bool) -> list[Gate]:
        """The open gates at the reservoirs of one side that a load case can move."""
        nodes = {self.node(reservoir) for reservoir in self.reservoirs(headrace)}
        gates = (gate for gate in self.plant.all(Gate) if gate.open and gate.stroke_time_s is not None)
        return [gate for gate in gates if not nodes.isdisjoint(self.ends(gate))]

    def reservoirs(self, headrace: bool) -> list[Reservoir]:
        nodes = self.headrace_nodes if headrace else self.reach({self.ends(unit)[1] for unit in self.units})
        return [reservoir for reservoir in self.plant.all(Reservoir) if self.node(reservoir) in nodes]

    def reservoirs_at(self, node: str) -> list[Reservoir]:
        """The reservoirs that a node is connected to without passing a unit or a shut gate."""
        return [reservoir for reservoir, nodes in self._reservoir_nodes if node in nodes]

    @cached_property
    def _reservoir_nodes(self) -> list[tuple[Reservoir, set[str]]]:
        return [(reservoir, self.reach({self.node(reservoir)})) for reservoir in self.plant.all(Reservoir)]

    def static_level(self, headrace: bool, which: str) -> float:
        """The highest or lowest level of the reservoirs on one side of the units."""
        levels = [reservoir.level(which) for reservoir in self.reservoirs(headrace)]
        return max(levels) if which == "highest" else min(levels)

    def static_head(self, unit: Unit | None = None) -> float:
        """The pressure head at the maximum reservoir level, in m: at this unit, or else at the lowest."""
        return self.static_level(True, "highest") - min(each.elevation_m for each in ([unit] if unit else self.units))

    @property
    def has_several_pump_turbines(self) -> bool:
        return sum(unit.type == "pump_turbine" for unit in self.units) > 1

    @property
    def greatest_gross_head(self) -> float:
        """The head from the maximum reservoir level to the minimum tailwater level, or to a Pelton runner, in m."""
        ends = (u.elevation_m if u.type == "pelton" else self.static_level(False, "lowest") for u in self.units)
        return self.static_level(True, "highest") - min(ends)
