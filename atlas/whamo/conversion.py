"""Several WHAMO files of one plant as the keys of one plant file. The first file gives the waterway."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from atlas.constants import GRAVITY
from atlas.files.checks.operation import BUILT_IN
from atlas.plant.errors import Refusal, shown
from atlas.whamo import operation
from atlas.whamo.lines import HEADWATER, TAILWATER, Way, connect_units, lines_of, simplify
from atlas.whamo.model import Element, Points, WhamoModel, read_model
from atlas.whamo.network import Edge, Network, reservoir_levels
from atlas.whamo.report import Report, listed

Keys = dict[str, Any]
GROSS_HEAD = 100.0  # m, where the model does not tell
MOST_FILES = 20


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise refusal.in_file(path) from None


def _is_alike(one: Element, other: Element) -> bool:
    def values(element: Element) -> dict[tuple[str, str], float]:
        groups = {"numbers": element.numbers, "added loss": element.added_loss, **element.end_losses}
        groups |= {f"point {i}": {"place": place, "area": area} for i, (place, area) in enumerate(element.points)}
        return {(group, key): value for group, each in groups.items() for key, value in each.items() if key != "NUMS"}

    first, second = values(one), values(other)
    return first.keys() == second.keys() and all(math.isclose(first[key], second[key], rel_tol=2e-3) for key in first)


class Conversion:
    """Reads the files, checks that they describe one plant, and gives its waterways and load cases."""

    def __init__(self, paths: list[Path]) -> None:
        self.report, self.models = Report(), list[WhamoModel]()
        for path in paths:
            with reading(path):
                self.models.append(read_model(path))
                self.report.extend(self.models[-1].report)
                self._compare(self.models[-1])
        self.model = self.models[0]
        with reading(self.model.path):
            self.network = Network(self.model, self.report)
            self._reversed = {id for id in self._placed("flow") if self._runs_backwards(id)}
            connect_units(self.network, self._reversed)
            simplify(self.network)
            self.lines = lines_of(self.network)
        self.units = [edge for path in self.lines.paths for edge in path if edge.is_unit]
        self.levels = {node: self._levels(at.id) for node, at in self.network.reservoirs.items()}
        self._find_discharges()
        self._close_absent_side()
        self._say_what_the_units_lack()

    def _placed(self, kind: str) -> list[str]:
        return list(dict.fromkeys(at.id for at in self.model.placements if self.model.elements[at.id].kind == kind))

    def _compare(self, model: WhamoModel) -> None:
        first = self.models[0]
        own, wanted = ({(at.id, at.nodes, m.elements[at.id].kind): at for at in m.placements} for m in (model, first))
        for key in sorted(own.keys() ^ wanted.keys()):
            what = f"{shown(key[0])} is not placed as in {first.path.name}"
            raise Refusal(
                own[key].line if key in own else None, f"{what}, so the two are not one plant; import them one by one"
            )
        fixed = (id for id, _, kind in own if kind not in ("reservoir", "flow"))
        if others := [id for id in fixed if not _is_alike(model.elements[id], first.elements[id])]:
            self.report.left_out.append(
                f"the other values that {model.path.name} has for {listed(others)}; those of {first.path.name} hold"
            )

    def _each(self, function: Any, *arguments: Any) -> list[Any]:
        found = []
        for model in self.models:
            with reading(model.path):
                found.append(function(model, *arguments))
        return found

    def _runs_backwards(self, id: str) -> bool:
        backwards = max(flow for points in self._each(operation.discharges, id, 0.0) for _, flow in points) <= 0
        if backwards and any(flow for points in self._each(operation.discharges, id, 0.0) for _, flow in points):
            self.report.assumed.append(f"the discharge of {id} runs against the links, and that is the generating flow")
            return True
        return False

    def _levels(self, id: str) -> tuple[float, float]:
        found = self._each(reservoir_levels, id)
        if any(len(set(levels)) > 1 for levels in found):
            self.report.left_out.append(f"the moving level of {id}; its highest and its lowest are both run")
        return min(map(min, found)), max(map(max, found))

    def _main_loss(self) -> float:
        """The loss along the waterway at full load, in m, roughly: a conduit carries the units whose lines do not
        bypass it.
        """
        main, loss = self.lines.paths[0], 0.0
        place = {edge.end: i + 1 for i, edge in enumerate(main)} | {main[0].start: 0}
        for i, edge in enumerate(main):
            bypassing = (
                path
                for path in self.lines.paths[1:]
                if place.get(path[0].start, 0) <= i < place.get(path[-1].end, len(main))
            )
            flow = sum(self.full.values()) - sum(self.full[e.name] for path in bypassing for e in path if e.is_unit)
            loss += (edge.friction + edge.losses[0]) * flow**2
        return loss

    def _find_discharges(self) -> None:
        """Finds each unit's full-load discharge by iteration, since a turbine's depends on the net head, and that on
        the flow.
        """
        main = self.lines.paths[0]
        unit = next(edge for edge in main if edge.is_unit)
        above, below = (self.levels.get(node, (None, None))[1] for node in (main[0].start, main[-1].end))
        self.gross_head = GROSS_HEAD if above is None else above - (unit.axes[0] if below is None else below)
        self.head = self.gross_head
        for _ in range(4 if self._placed("turbine") else 1):
            flows = {edge.name: self._each(operation.discharges, edge.placement.id, self.head) for edge in self.units}
            self.full = {name: max(abs(q) for points in each for _, q in points) for name, each in flows.items()}
            self.head = max(self.gross_head - self._main_loss(), 1.0)
        if not any(self.full.values()):
            raise Refusal(unit.placement.line, f"no water ever runs through {shown(unit.name)}").in_file(
                self.model.path
            )
        if idle := [name for name, flow in self.full.items() if not flow]:
            self.report.assumed.append(f"{listed(idle)} never runs in these files, and is as large as the largest unit")
            self.full |= dict.fromkeys(idle, max(self.full.values()))
        scale = {e.name: self.full[e.name] * (-1 if e.placement.id in self._reversed else 1) for e in self.units}
        self.shares: dict[str, list[Points]] = {
            name: [[(time, flow / scale[name]) for time, flow in points] for points in each]
            for name, each in flows.items()
        }

    def _close_absent_side(self) -> None:
        """Assumes a reservoir level for the headwater or the tailwater, if the model lacks that side."""
        main, self.elevations = self.lines.paths[0], {edge.name: min(edge.axes) for edge in self.units}
        ample = max(GROSS_HEAD, 10 * self._main_loss())
        if main[0].start == HEADWATER:
            level = self.levels[main[-1].end][1] + ample
            self.levels[HEADWATER] = level, level
            text = f"the model has no headrace: a reservoir at {level:.1f} m feeds the units directly"
        elif main[-1].end == TAILWATER:
            level, lowest = min(self.elevations.values()), self.levels[main[0].start][0]
            text = f"the model has no tailrace: the tailwater lies at the units' level of {level:.1f} m"
            if lowest - level < max(10.0, 4 * self._main_loss()) or not self.model.levels:
                level = lowest - ample
                self.elevations = dict.fromkeys(self.elevations, level)
                text = f"the model has no tailrace and does not tell the head: units and tailwater lie at {level:.1f} m"
            self.levels[TAILWATER] = level, level
        else:
            return
        self.report.assumed.insert(
            0, f"{text}. Give the true level, since stability and the design pressure depend on the head"
        )

    def _say_what_the_units_lack(self) -> None:
        self.report.assumed += [
            "a node's level is the axis of its conduits, which are circular",
            "the units are Francis turbines, and the greatest discharge in the files is their full load",
            "the quickest closure and opening in the files are the units' own",
        ]
        if turbines := self._placed("turbine"):
            self.report.left_out.append(
                f"the characteristics, friction and windage of {listed(turbines)}: they give only the discharge "
                f"at each gate opening and the power, at a net head of {self.head:.1f} m"
            )
        if pumps := self._placed("pump"):
            self.report.assumed.append(
                f"the pump {listed(pumps)} runs at its rated discharge, and generates with the same"
            )
            self.report.left_out.append(f"the characteristics of {listed(pumps)}")

    def _point(self, node: str, is_first: bool, written: set[str]) -> list[Keys]:
        """The elements that lie at a node. A reservoir is outermost, since the waterway starts and ends with one."""
        found: list[Keys] = [{"junction": f"node {node}"}] if node in self.lines.junctions else []
        if node in written:
            return found
        written.add(node)
        if node in self.network.tanks:
            name, tank = self.network.tanks[node]
            found.append({"tank_site": name, "existing": tank})
        if node in self.levels:
            low, high = self.levels[node]
            levels = {"level_m": low} if high - low < 0.005 else {"highest_m": high, "lowest_m": low}
            name = self.network.reservoirs[node].id if node in self.network.reservoirs else node
            found.append({"reservoir": name, **levels})
        return found[::-1] if is_first else found

    def _edge(self, edge: Edge) -> Keys:
        if edge.is_unit:
            flow = self.full[edge.name]
            keys = {
                "unit": edge.name,
                "type": "francis",
                "discharge_m3s": flow,
                "elevation_m": self.elevations[edge.name],
            }
            keys |= operation.stroke_keys(edge.name, self.shares[edge.name], self.report)
            return keys | operation.machine_keys(self.models, edge.placement.id, flow, self.head)
        area = edge.area if edge.length else edge.loss_area
        along, against = (k * 2 * GRAVITY * area**2 for k in edge.losses)
        losses = {"zeta": along} | ({"reverse_zeta": against} if against != along else {}) | {"zeta_area_m2": area}
        losses = losses if along or against else {}
        if not edge.length:
            return {"gate": edge.name, **losses}
        length = max(round(edge.length, 2), 0.01)
        first, last = (round(axis - edge.diameter / 2, 2) for axis in edge.axes)
        if abs(first - last) > length:
            first = round(last + math.copysign(length, first - last), 2)
            if abs(edge.axes[0] - edge.axes[1]) > length + 0.02:
                self.report.assumed.append(
                    f"{edge.name} is shorter than the drop between its nodes, so its start is moved"
                )
        keys = {"conduit": edge.name, "length_m": length, "diameter_m": edge.diameter, "darcy": edge.darcy}
        keys["invert_m"] = first if first == last else [first, last]
        return keys | ({"wave_speed_m_s": edge.wave_speed} if edge.wave_speed else {}) | losses

    def waterways(self) -> list[list[tuple[Keys, str]]]:
        """Each line's elements, with where they came from."""
        written: set[str] = set()

        def line(path: Way) -> Iterator[tuple[Keys, str]]:
            yield from ((keys, "") for keys in self._point(path[0].start, True, written))
            for edge in path:
                source = self.model.elements.get(edge.placement.id)
                yield self._edge(edge), f"{edge.placement.id}, line {source.line}" if source else ""
                yield from ((keys, "") for keys in self._point(edge.end, False, written))

        with reading(self.model.path):
            return [list(line(path)) for path in self.lines.paths]

    def load_cases(self) -> Iterator[tuple[Keys, str]]:
        ids, taken = {edge.name: edge.placement.id for edge in self.units}, set(BUILT_IN)
        for i, model in enumerate(self.models):
            name = "".join(filter(str.isprintable, model.path.stem)).strip()[:100] or "case"
            while name.lower() in taken:
                name += f"-{i + 1}"
            taken.add(name.lower())
            shares = {unit: each[i] for unit, each in self.shares.items()}
            if case := operation.load_case(model, name, ids, shares, self.full, self.report):
                levels = (f"{id} at {reservoir_levels(model, id)[0]:.2f} m" for id in self._placed("reservoir"))
                yield case, f"{model.title[:80]}; run with {', '.join(levels)}"
