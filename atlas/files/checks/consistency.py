"""Checks that a plant's elements form one waterway in which water can run."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from atlas.plant.elements import Conduit, Creek, Gate, Junction, Named, Reservoir, TankSite, Unit
from atlas.plant.errors import Finding, Location, RefusedValueError, nearest
from atlas.plant.layout import EDGE_KINDS, Layout, key_of
from atlas.plant.model import Plant
from atlas.plant.tanks import AirCushion, DifferentialTank, OpenTank

MAX_ELEMENTS = 1000


def plant_problems(plant: Plant) -> list[Finding]:
    """The errors in a plant's waterway and in each of its routes."""
    network = _Network(plant, ("waterway",))
    findings = network.findings()
    with suppress(RefusedValueError):
        for name, line in plant.routes.given.items():
            route = _Network(plant.changed(waterway=line), ("routes", name))
            for location, message in route.findings():
                if (location, message) not in findings:  # the branches belong to both
                    findings.append((location, f"on the {name.replace('_', ' ')}'s route, {message}"))
            findings += _route_differences(network, route, name)
    return findings


def located_elements(plant: Plant, main: Location) -> list[tuple[Location, Named]]:
    """Each element with its location in the file. `main` is the location of the line that serves as waterway."""
    paths = [main, *(("branches", index) for index in range(len(plant.branches)))]
    lines = zip(paths, plant.lines, strict=True)
    return [((*path, index), element) for path, line in lines for index, element in enumerate(line)]


def _route_differences(network: "_Network", route: "_Network", name: str) -> Iterator[Finding]:
    at, tank = ("routes", name), "air cushion" if name == "air_cushion" else "tank"
    for kind in (Reservoir, Unit):
        wanted, given = ({key_of(e): e for e in n.plant.all(kind)} for n in (network, route))
        for key in wanted:
            if key not in given:
                yield at, f"lacks {key}; a route repeats the waterway's units and reservoirs by name"
        for key, element in given.items():
            if key not in wanted:
                yield route.at(element), "is not in the waterway; use the same name in both"
    if network.is_connected:
        names = {site.name for site in route.plant.all(TankSite)}
        for site in network.layout.studied_sites:
            if site.name not in names and (site.study or network.layout.is_headrace(site)):
                yield (
                    at,
                    f"lacks the studied {key_of(site)}; add it where the {tank} goes",
                )


def inverts_are_a_pair(plant: Plant, location: Location) -> bool:
    """Whether inverts typed as `[580,556]` are two levels, because the second leads on to the next element."""
    if location[-1] != "invert_m":
        return False
    line: Any = plant
    path, index = location[:-2], int(location[-2])
    for part in path:
        line = line[part] if isinstance(part, int) else getattr(line, part)
    start, end = line[index].inverts
    following = next((e for e in line[index + 1 :] if isinstance(e, Conduit | Unit | Reservoir)), None)
    if isinstance(following, Reservoir):
        level = following.level("lowest")
    elif following:
        level = following.elevation_m if isinstance(following, Unit) else following.inverts[0]
    else:
        return False
    # Levels are seldom given to the millimetre, so three digits after the comma need less proof.
    return end == level or (end >= 100 and abs(end - level) < min(abs(start - level), 50))


def _is_plug(element: Named) -> bool:
    """Whether an element is a gate that is shut for good."""
    return isinstance(element, Gate) and not element.open and element.stroke_time_s is None


class _Network:
    """The checks on one waterway: the main one, or a route. `main` is its location in the file."""

    def __init__(self, plant: Plant, main: Location) -> None:
        self.plant, self.layout, self.main = plant, Layout(plant), main
        self.is_connected = False

    def findings(self) -> list[Finding]:
        """Checks the parts, their connections, then levels and losses. A stage with errors stops the later ones."""
        findings: list[Finding] = []
        with suppress(RefusedValueError):
            for stage in (self._parts, self._connections):
                findings += stage()
                if findings:
                    return findings
            self.is_connected = True
            checks: dict[type, Callable[[Any], Iterator[Finding]]]
            checks = {Unit: self._heads, Reservoir: self._intake, TankSite: self._tank}
            for _, element in self.elements:
                with suppress(RefusedValueError):
                    findings += checks[type(element)](element) if type(element) in checks else ()
            findings = list(dict(findings).items())  # units in parallel find the same faults
        return findings

    @cached_property
    def elements(self) -> list[tuple[Location, Named]]:
        return located_elements(self.plant, self.main)

    @cached_property
    def _locations(self) -> dict[str, Location]:
        return {key_of(element): location for location, element in self.elements}

    def at(self, element: Named, *keys: str) -> Location:
        return (*self._locations[key_of(element)], *keys)

    @cached_property
    def _sides(self) -> dict[str, set[str]]:
        """For each node, the nodes that it is connected to without passing a unit or a shut gate."""
        sides: dict[str, set[str]] = {}
        for _, element in self.elements:
            for node in self.layout.nodes(element):
                if node not in sides:
                    side = self.layout.reach({node})
                    sides |= dict.fromkeys(side, side)
        return sides

    def _parts(self) -> Iterator[Finding]:
        if len(self.elements) > MAX_ELEMENTS:
            yield self.main, f"has {len(self.elements)} elements; the limit is {MAX_ELEMENTS}, so join like conduits"
            return
        counts = Counter(key_of(element) for _, element in self.elements)
        line = self.plant.waterway
        for index, word, reservoir in ((0, "starts", "intake"), (len(line) - 1, "ends", "tailwater")):
            if line and not isinstance(line[index], Reservoir):
                yield (*self.main, index), f"{word} the waterway; add the {reservoir} as a reservoir"
        for kind in (Unit, Conduit):
            if next(self.plant.all(kind), None) is None:
                yield self.main, f"has no {kind.__name__.lower()}; add one between the reservoirs"
        seen = set()
        for location, element in self.elements:
            if key_of(element) in seen and not isinstance(element, Junction):
                yield location, f"has the name of another {element.kind}; rename one (lines meet at junctions)"
            seen.add(key_of(element))
        for branch in self.plant.branches:
            for end in (*branch[:1], *branch[-1:]):
                if isinstance(end, EDGE_KINDS) and not (isinstance(end, Conduit) or _is_plug(end)):
                    mend = "end the branch at a junction, reservoir, creek or tank site"
                    yield self.at(end), f"leads nowhere; {mend}. A dead end is a conduit, or a gate that stays shut"
                elif isinstance(end, Junction) and counts[key_of(end)] == 1:
                    near = nearest(end.name, {j.name for j in self.plant.all(Junction)} - {end.name})
                    mend = f"did you mean {near}?" if near else "name it also in the line that it joins"
                    yield self.at(end), f"is named only once, so the branch is a dead end; {mend}"

    def _connections(self) -> Iterator[Finding]:
        loose = [(branch, {j.name for j in branch if isinstance(j, Junction)}) for branch in self.plant.branches]
        joined = {j.name for j in self.plant.waterway if isinstance(j, Junction)}
        while attached := [names for _, names in loose if names & joined]:
            loose = [(branch, names) for branch, names in loose if not names & joined]
            joined.update(*attached)
        for branch, _ in loose:
            yield self.at(branch[0]), "starts a branch that is not connected; give it a junction of the waterway"
        if loose:
            return
        wet = self.layout.reach({self.layout.node(reservoir) for reservoir in self.plant.all(Reservoir)})
        touched = {node for conduit in self.plant.all(Conduit) for node in self.layout.ends(conduit)}
        first: dict[tuple[type, str], Named] = {}
        for element in (*self.plant.all(Reservoir), *self.plant.all(TankSite), *self.plant.all(Creek)):
            node = self.layout.node(element)
            other = first.get((Reservoir, node)) or (isinstance(element, TankSite) and first.get((TankSite, node)))
            if other:
                yield self.at(element), f"lies at the same point as {key_of(other)}; put a conduit between them"
            elif node not in touched and not isinstance(element, Reservoir):
                yield self.at(element), "touches no conduit; move it next to one"
            first.setdefault((type(element), node), element)
        for location, part in self.elements:
            nodes = self.layout.nodes(part)
            if (
                isinstance(part, Junction)
                and part.air_valve
                and (nodes[0] not in touched or (Reservoir, nodes[0]) in first)
            ):
                yield (*location, "air_valve"), "must stand on a conduit, away from the reservoir"
            elif isinstance(part, Unit):
                for node, side in zip(nodes, ("upstream", "downstream"), strict=True):
                    if node not in wet:
                        yield location, f"reaches no reservoir {side}; look for a shut gate or a unit in series"
                if nodes[1] in self._sides[nodes[0]]:
                    yield location, "is short-circuited: water can pass around it; shut or remove the bypass"
            elif isinstance(part, Conduit | TankSite | Creek) and nodes[0] not in wet:
                yield location, "is cut off from every reservoir; open the gate that shuts it in, or remove it"
            elif isinstance(part, Conduit) and nodes[0] == nodes[1]:
                yield location, "starts and ends at the same point; check the junctions' names"

    def _heads(self, unit: Unit) -> Iterator[Finding]:
        above, below = map(self.layout.reservoirs_at, self.layout.ends(unit))
        intake = min(above, key=lambda reservoir: reservoir.level("lowest"))
        outlet = max(below, key=lambda reservoir: reservoir.level("highest"))
        head, tail = intake.level("lowest"), outlet.level("highest")
        source = f"the minimum level of {key_of(intake)}, {head:g} m"
        if tail >= head:
            key = "highest_m" if outlet.level_m is None else "level_m"
            yield self.at(outlet, key), f"is not below {source}; check the levels, and list the elements downstream"
        elif unit.elevation_m >= head:
            yield self.at(unit, "elevation_m"), f"is not below {source}; give metres above sea level"
        elif unit.type == "pelton" and unit.elevation_m < tail:
            yield self.at(unit, "elevation_m"), f"lies below the tailwater, {tail:g} m; a Pelton runner hangs above it"
        else:
            yield from self._losses(unit, above, below)

    def _losses(self, unit: Unit, above: list[Reservoir], below: list[Reservoir]) -> Iterator[Finding]:
        inlet, outlet = self.layout.ends(unit)
        head, paths = max(reservoir.level("lowest") for reservoir in above), [self._least_losses(inlet, 1)]
        if unit.type == "pelton":
            head -= unit.elevation_m
        else:
            head -= min(reservoir.level("highest") for reservoir in below)
            paths.append(self._least_losses(outlet, -1))
        losses = [loss for path in paths for loss in path or ()]
        total = sum(loss for loss, _ in losses)
        if None not in paths and total >= head:
            worst, element = max(losses, key=lambda loss: loss[0])
            yield (
                self.at(element),
                f"loses {worst:.4g} m at full load, and the losses of {total:.4g} m use up the gross head of "
                f"{head:.4g} m; check its size and losses, and the discharge of {key_of(unit)}",
            )

    @cached_property
    def _radial_flows(self) -> tuple[dict[str, float], dict[str, tuple[str, float, Named]]]:
        """The discharge drawn at each node, and (supplying node, head loss, edge) where continuity fixes the flow.

        Dead-end nodes are folded into their neighbours until only reservoirs and loops remain.
        """
        drawn: dict[str, float] = defaultdict(float)
        for unit in self.layout.units:
            inlet, outlet = self.layout.ends(unit)
            drawn[inlet] += unit.discharge_m3s
            drawn[outlet] -= unit.discharge_m3s
        for creek in self.plant.all(Creek):
            drawn[self.layout.node(creek)] -= creek.inflow_m3s
        edges: dict[str, dict[str, tuple[str, Any]]] = defaultdict(dict)
        for edge in self.layout.passages:
            start, end = self.layout.ends(edge)
            if start != end:
                edges[start][key_of(edge)], edges[end][key_of(edge)] = (end, edge), (start, edge)
        fixed = {self.layout.node(reservoir) for reservoir in self.plant.all(Reservoir)}
        feeds: dict[str, tuple[str, float, Named]] = {}
        waiting = list(edges)
        while waiting:
            node = waiting.pop()
            if node not in fixed and len(edges[node]) == 1:
                key, (source, edge) = edges[node].popitem()
                del edges[source][key]
                flow = drawn.pop(node, 0.0)
                k = min(edge.local_loss, edge.reverse_loss) + (
                    edge.friction_loss(abs(flow)) if isinstance(edge, Conduit) else 0
                )
                feeds[node] = source, k * flow * abs(flow), edge
                drawn[source] += flow
                waiting.append(source)
        return drawn, feeds

    def _least_losses(self, node: str, sign: int) -> list[tuple[float, Named]] | None:
        """A lower bound on the losses between a unit and its reservoirs; None if a creek's inflow may offset them."""
        drawn, feeds = self._radial_flows
        side, reservoirs, losses = self._sides[node], self.layout.reservoirs_at(node), []
        while node in feeds:
            node, loss, edge = feeds[node]
            losses.append((sign * loss, edge))
        if len(reservoirs) == 1 and self.layout.node(reservoirs[0]) == node:
            flow = sum(drawn.get(other, 0.0) for other in side)
            return [*losses, (sign * reservoirs[0].local_loss_at(flow) * flow * abs(flow), reservoirs[0])]
        return losses if all(sign * drawn.get(other, 0.0) >= 0 for other in side) else None

    def _intake(self, reservoir: Reservoir) -> Iterator[Finding]:
        if not self.layout.is_headrace(reservoir):
            return
        ends = [(c, end, node) for c in self.plant.all(Conduit) for end, node in enumerate(self.layout.ends(c))]
        mouths = self.layout.reach({self.layout.node(reservoir)}, frozenset(node for *_, node in ends))
        level = reservoir.level("lowest")
        for conduit, end, node in ends:
            if node in mouths and conduit.inverts[end] > level:
                message = f"lies above the minimum level of {key_of(reservoir)}, {level:g} m, so it runs dry; lower it"
                yield self.at(conduit, "invert_m"), message

    def _tank(self, site: TankSite) -> Iterator[Finding]:
        tank = site.existing
        if isinstance(tank, AirCushion):
            at, level = self.at(site, "existing", "water_level_m"), self.layout.static_level(True, "highest")
            if tank.water_level_m >= level:
                yield at, f"is not below the headwater, {level:g} m; give the water level inside the cavern"
            elif tank.floor_m is None and tank.water_level_m <= (crown := self.layout.crown(site)):
                yield at, f"is not above the conduit's crown, {crown:.2f} m, so the air escapes; raise it"
        elif isinstance(tank, OpenTank | DifferentialTank):
            key, profile = (tank.shape_key, tank.profile) if isinstance(tank, OpenTank) else ("riser", tank.riser)
            at, floor, top = self.at(site, "existing", key), profile[0][0], profile[-1][0]
            level = max(reservoir.level("highest") for reservoir in self.layout.reservoirs_at(self.layout.node(site)))
            rest, mend = f"the maximum reservoir level on its side, {level:g} m", "give levels above sea level"
            if floor > level:
                yield at, f"has its floor at {floor:g} m, above {rest}, so it stands dry; {mend}"
            elif top < level:
                at = self.at(site, "existing", "top_m") if key == "floor_m" else at
                yield at, f"has its top at {top:g} m, below {rest}, so it spills at rest; raise it, and {mend}"
