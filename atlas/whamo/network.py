"""A WHAMO model as a graph of what a plant file has: conduits, losses, tanks, reservoirs and units."""

import heapq
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from atlas.constants import GRAVITY
from atlas.files.tables.waterway.curves import value_at
from atlas.plant.errors import Refusal, shown
from atlas.whamo.model import Element, Placement, Points, WhamoModel
from atlas.whamo.report import Report, listed

MOST_ELEMENTS = 500
LONGEST_CONNECTION = 500.0  # m; a longer side branch stays a branch
WAVE_SPEEDS, STUB = (100.0, 1500.0), 5.0  # m/s; m
UNITS = ("flow", "turbine", "pump")


@dataclass(eq=False)
class Edge:
    """A conduit if it has a length; else a loss, or a unit."""

    name: str
    start: str
    end: str
    placement: Placement
    length: float = 0.0
    area: float = 0.0
    darcy: float = 0.0
    wave_speed: float | None = None
    losses: tuple[float, float] = (0.0, 0.0)  # k along it and against it
    loss_area: float = 0.0
    axes: tuple[float, float] = (0.0, 0.0)
    is_unit: bool = False

    @property
    def diameter(self) -> float:
        return math.sqrt(4 * self.area / math.pi)

    @property
    def friction(self) -> float:
        return self.darcy * self.length / (2 * GRAVITY * self.diameter * self.area**2) if self.length else 0.0

    def other(self, node: str) -> str:
        return self.end if node == self.start else self.start

    def away_from(self, node: str) -> "Edge":
        if node == self.start:
            return self
        return replace(self, start=self.end, end=self.start, losses=self.losses[::-1], axes=self.axes[::-1])


def circle(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def _taper(points: Points, length: float) -> tuple[float, float]:
    """The area with the same Σ L/A, and the factor on its friction that gives the same loss."""
    areas = [value_at(points, length * (i + 0.5) / 200) for i in range(200)]
    area = len(areas) / sum(1 / each for each in areas)
    return area, sum((area / each) ** 2.5 for each in areas) / len(areas)


class Network:
    def __init__(self, model: WhamoModel, report: Report) -> None:
        if len(model.placements) > MOST_ELEMENTS:
            raise Refusal(model.placements[-1].line, f"has more than the limit of {MOST_ELEMENTS} elements", "SYSTEM")
        self.model, self.report = model, report
        self.edges: list[Edge] = []
        self.reservoirs: dict[str, Placement] = {}  # by node
        self.tanks: dict[str, tuple[str, dict[str, Any]]] = {}  # by node: the site's name, and its tank
        self.ends: list[tuple[str, Placement]] = []  # the units that lie at one node, with their names
        self._assumed: dict[str, list[str]] = defaultdict(list)
        self._dropped: dict[str, list[str]] = defaultdict(list)
        uses, seen = Counter(each.id for each in model.placements), Counter[str]()
        for each in model.placements:
            seen[each.id] += 1
            self._place(f"{each.id} {seen[each.id]}" if uses[each.id] > 1 else each.id, each)
        if not self.reservoirs:
            raise Refusal(None, "has no RESERVOIR in its SYSTEM")
        self.levels = self._levels()
        for edge in self.edges:
            edge.axes = self.levels[edge.start], self.levels[edge.end]
            if not (edge.length or edge.is_unit):
                self._loss_on_neighbour(edge)
        self._prune()
        for node in list(self.tanks):
            self._hang(node)
        for text, names in self._assumed.items():
            report.assumed.append(text.format(listed(names)))
        report.left_out += [text.format(listed(names)) for text, names in self._dropped.items()]

    def at(self, node: str) -> list[Edge]:
        return [edge for edge in self.edges if node in (edge.start, edge.end)]

    def _is_taken(self, node: str) -> bool:
        return node in self.reservoirs or node in self.tanks or any(node == each.nodes[0] for _, each in self.ends)

    def _place(self, name: str, at: Placement) -> None:
        element = self.model.elements[at.id]
        is_link = element.kind in ("conduit", "check valve")
        if len(set(at.nodes)) != len(at.nodes) or (
            element.kind not in ("turbine", "pump") and len(at.nodes) != 1 + is_link
        ):
            wanted = "a LINK between two nodes" if is_link or len(at.nodes) > len(set(at.nodes)) else "AT one node"
            raise Refusal(at.line, f"{shown(at.id)} is a {element.kind}, and must be {wanted}", "SYSTEM")
        if element.kind in ("reservoir", "tank") and (at.nodes[0] in self.reservoirs or at.nodes[0] in self.tanks):
            raise Refusal(at.line, f"node {at.nodes[0]} has a reservoir or a tank already", "SYSTEM")
        if element.kind == "reservoir":
            self.reservoirs[at.nodes[0]] = at
        elif element.kind == "tank":
            self.tanks[at.nodes[0]] = name, {"type": "open", "profile": self._profile(name, element)}
        elif len(at.nodes) == 1:
            self.ends.append((name, at))
        elif element.kind == "conduit":
            self.edges.append(self._conduit(Edge(name, at.nodes[0], at.nodes[1], at), element))
        else:
            ends = at.nodes[::-1] if element.kind == "pump" else at.nodes  # a plant lists the generating flow
            self.edges.append(Edge(name, ends[0], ends[1], at, is_unit=element.kind in UNITS))
            if element.kind == "check valve":
                self._dropped["the check valve {}: water passes it both ways"].append(name)

    def _profile(self, name: str, tank: Element) -> Points:
        given, points = tank.numbers, sorted(tank.points, key=lambda point: point[0])
        bottom, top = (given.get(key, points[i][0] if points else None) for key, i in (("ELBO", 0), ("ELTO", -1)))
        if bottom is None or top is None or top <= bottom or not (points or given.get("DIAM")):
            raise Refusal(tank.line, f"{shown(name)} needs ELBOTTOM below ELTOP, and DIAM or SHAPE", "SURGETANK")
        if given.get("FRIC") or given.get("CELE"):
            self._dropped["wall friction, inertia and waves in the water of the tank {}"].append(name)
        if points and given.get("DIAM"):
            self._dropped["the DIAM of the tank {}, since its SHAPE gives the area"].append(name)
        points = points or [(bottom, circle(given["DIAM"]))]
        inner = [point for point in points if bottom < point[0] < top]
        return [(bottom, value_at(points, bottom + 1e-9)), *inner, (top, value_at(points, top))]

    def _conduit(self, edge: Edge, conduit: Element) -> Edge:
        given, points = conduit.numbers, conduit.points
        if any(b[0] < a[0] for a, b in pairwise(points)):
            raise Refusal(conduit.line, f"the distances of {shown(edge.name)} must rise", "CONDUIT")
        edge.area = circle(given.get("DIAM", 0.0))
        edge.loss_area = value_at(points, conduit.added_loss.get("AT", 0.0)) if points else edge.area
        edge.losses = self._zetas(edge, conduit)
        if "DUMM" in conduit.flags:
            if given.get("LENG"):
                self._dropped["the LENGTH of {}, which is a DUMMY"].append(edge.name)
            return edge
        edge.length, edge.darcy = given.get("LENG") or (points[-1][0] if points else 0.0), given.get("FRIC", 0.0)
        if edge.length <= 0 or not edge.loss_area:
            raise Refusal(conduit.line, f"{shown(edge.name)} needs a LENGTH and a DIAMETER, or is a DUMMY", "CONDUIT")
        if points:
            edge.area, factor = _taper(points, edge.length)
            edge.darcy *= factor
            self._assumed["the taper {} is a straight conduit with the same water inertia and friction"].append(
                edge.name
            )
            if conduit.added_loss and "AT" not in conduit.added_loss:
                self._assumed["the ADDEDLOSS of {} has no AT, and refers to the area at its start"].append(edge.name)
        if speed := given.get("CELE"):
            edge.wave_speed = min(max(speed, WAVE_SPEEDS[0]), WAVE_SPEEDS[1])
        if not speed or edge.wave_speed != speed:
            self._assumed[
                "the wave speed of {} is missing or outside 100 to 1500 m/s: it is 1200, or the nearer end"
            ].append(edge.name)
        if "FRIC" not in given:
            self._assumed["{} has no FRICTION, and is frictionless"].append(edge.name)
        return _with_k(edge)

    def _zetas(self, edge: Edge, conduit: Element) -> tuple[float, float]:
        """A conduit's local losses along and against its link, in velocity heads on its `loss_area`."""
        counted = [(conduit.added_loss, 1.0)]
        for name, loss in conduit.end_losses.items():
            distances = {edge.start: 0.0, edge.end: conduit.numbers.get("LENG") or math.inf}
            ends = [
                distances[at.nodes[0]]
                for at in self.model.placements
                if self.model.elements[at.id].kind == "reservoir" and at.nodes[0] in distances
                if not name or name == at.nodes[0] or at.id in self.model.ids_like(name)
            ]
            if ends:
                area_ratio = edge.loss_area / value_at(conduit.points, ends[0]) if conduit.points else 1.0
                counted.append((loss, area_ratio**2))
            else:
                self._dropped["the ENDLOSS of {}: WHAMO counts one only at a reservoir"].append(edge.name)
        if any(loss.get("CPLU") and "CMIN" not in loss for loss, _ in counted):
            self._assumed["{} has no CMINUS, and so no loss against its link, as in WHAMO"].append(edge.name)
        along, against = (sum(loss.get(key, 0.0) * factor for loss, factor in counted) for key in ("CPLU", "CMIN"))
        return along, against

    def _loss_on_neighbour(self, dummy: Edge) -> None:
        if any(dummy.losses) and not dummy.loss_area:
            beside = [edge.area for node in (dummy.start, dummy.end) for edge in self.at(node) if edge.length]
            if not beside:
                raise Refusal(dummy.placement.line, f"{shown(dummy.name)} has a loss, and needs a DIAMETER", "SYSTEM")
            dummy.loss_area = beside[0]
            self._assumed["the dummy {} has no diameter, so its loss refers to the conduit beside it"].append(
                dummy.name
            )
        _with_k(dummy)

    def _nearest_levels(self, start: str, known: dict[str, float]) -> list[tuple[float, float]]:
        """The distance to each node with a level that is reached without passing another, and that level."""
        found, done, queue = [], set(), [(0.0, start)]
        while queue:
            distance, node = heapq.heappop(queue)
            if node not in done:
                done.add(node)
                found += [(distance, known[node])] if node in known else []
                for edge in () if node in known else self._touching[node]:
                    heapq.heappush(queue, (distance + edge.length, edge.other(node)))
        return found

    def _levels(self) -> dict[str, float]:
        """Each node's level. One without a level lies between those around it; a tank's node tells nothing of the
        tunnel.
        """
        nodes = list(dict.fromkeys(node for each in self.model.placements for node in each.nodes))
        self._touching = {node: self.at(node) for node in nodes}
        known = {node: level for node, level in self.model.levels.items() if node in nodes}
        guides = {node: level for node, level in known.items() if node not in self.tanks or len(self.at(node)) > 1}
        levels = dict(known)
        for node in (node for node in nodes if node not in known):
            if near := self._nearest_levels(node, guides):
                weights = [1 / (distance + 1e-9) for distance, _ in near]
                levels[node] = sum(w * level for w, (_, level) in zip(weights, near, strict=True)) / sum(weights)
                if node not in self.tanks and min(near)[0] > 0:
                    self._assumed["the node {} has no level, and lies in line with those around it"].append(node)
            else:
                levels[node] = self._safe_level()
                self._assumed[f"no level is given at or near the node {{}}; it lies at {levels[node]:.1f} m"].append(
                    node
                )
        return levels

    def _safe_level(self) -> float:
        """A level under the lowest reservoir and every tank's floor."""
        height = max((edge.diameter for edge in self.edges if edge.length), default=1.0)
        floors = [tank["profile"][0][0] - height / 2 for _, tank in self.tanks.values()]
        lowest = min(min(reservoir_levels(self.model, each.id)) for each in self.reservoirs.values())
        return min([lowest - 3 * height, *floors])

    def _prune(self) -> None:
        """Removes the conduits that lead to dead ends."""
        while True:
            degrees = Counter(node for edge in self.edges for node in (edge.start, edge.end))
            dead = {node for node, degree in degrees.items() if degree == 1 and not self._is_taken(node)}
            if not (ends := [edge for edge in self.edges if not edge.is_unit and dead & {edge.start, edge.end}]):
                return
            self._dropped["{}, which leads to a dead end"].extend(edge.name for edge in ends)
            self.edges = [edge for edge in self.edges if edge not in ends]

    def _hang(self, node: str) -> None:
        """Moves a tank on a short side branch to the tunnel. The branch becomes its connection and its throttle."""
        (name, tank), here, branch = self.tanks.pop(node), node, list[Edge]()
        while not self._is_taken(here) and len(onward := [e for e in self.at(here) if e not in branch]) == 1:
            edge, is_long = onward[0], sum(e.length for e in (*branch, onward[0])) > LONGEST_CONNECTION
            if edge.is_unit or is_long or edge.other(here) in self.reservoirs:
                break
            if edge.other(here) in self.tanks:  # its twin stands there, so it keeps a branch
                if edge.length:
                    break
                self._stub(name, edge, here)
                branch.append(edge)
                here = edge.other(here)
                break
            branch.append(edge)
            here = edge.other(here)
        towards, passed = [], here
        for edge in reversed(branch):
            towards.append(edge.away_from(passed))
            passed = towards[-1].end
        self.edges = [edge for edge in self.edges if edge not in branch]
        self.tanks[here] = name, tank | _passage(towards)
        if conduits := [edge.name for edge in branch if edge.length]:
            self._assumed["the side branch {} is its tank's connection, with its losses in the throttle"].extend(
                conduits
            )

    def _stub(self, name: str, dummy: Edge, here: str) -> None:
        """Two tanks cannot share a point, so a short conduit comes before the second one's throttle."""
        tunnel, foot = dummy.other(here), f"{name} foot"
        area = max((edge.area for edge in self.at(tunnel) if edge.length), default=1.0)
        level = self.levels[foot] = self.levels[tunnel]
        dummy.start, dummy.end = (here, foot) if dummy.start == here else (foot, here)
        self.edges.append(Edge(f"to {name}", tunnel, foot, dummy.placement, STUB, area, axes=(level, level)))
        self._assumed[f"a conduit of {STUB:g} m parts the tank {{}} from its twin"].append(name)


def _with_k(edge: Edge) -> Edge:
    """Turns an edge's losses from velocity heads into k, in s²/m⁵."""
    if any(edge.losses):
        along, against = (zeta / (2 * GRAVITY * edge.loss_area**2) for zeta in edge.losses)
        edge.losses = along, against
    return edge


def _passage(towards: list[Edge]) -> dict[str, Any]:
    """The keys of a tank's throttle and connection, from the edges that lead towards it."""
    keys: dict[str, Any] = {}
    inflow, outflow = (sum(edge.losses[way] + edge.friction for edge in towards) for way in (0, 1))
    if inflow or outflow:
        area = min(edge.loss_area for edge in towards if edge.loss_area)
        zetas = {"inflow_zeta": inflow * 2 * GRAVITY * area**2, "outflow_zeta": outflow * 2 * GRAVITY * area**2}
        keys["throttle"] = zetas | {"zeta_area_m2": area}
    if length := sum(edge.length for edge in towards):
        keys["connection"] = {
            "length_m": length,
            "area_m2": length / sum(e.length / e.area for e in towards if e.length),
        }
    return keys


def reservoir_levels(model: WhamoModel, name: str) -> list[float]:
    reservoir = model.elements[name]
    if "HSCH" in reservoir.references:
        return [level for _, level in model.schedule("HSCH", reservoir.references["HSCH"], reservoir.line)]
    if "ELEV" not in reservoir.numbers:
        raise Refusal(reservoir.line, f"{shown(name)} needs ELEV or HSCHEDULE", "RESERVOIR")
    return [reservoir.numbers["ELEV"]]
