"""Writes out what a plant file says in short, before it is read: tables, tapers, and units with a `count`."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from atlas.files.numbers import parse_number
from atlas.files.tables.machines.characteristic import MakersTables, PlantNeededError
from atlas.files.tables.machines.suter import SUTER, suter_points
from atlas.files.tables.sources import Tables, is_table, number_at, require_known_keys
from atlas.files.tables.waterway.coverage import Place
from atlas.files.tables.waterway.curves import AREA_CURVE, GROUND_PROFILE, METRES, area_points, ground_points
from atlas.files.tables.waterway.runs import Remark, Runs, ground_above
from atlas.files.yaml.counts import with_counts
from atlas.files.yaml.tapers import is_tapered, steps_of
from atlas.files.yaml.tree import Mapping, Node, Sequence, node_of, problem
from atlas.plant.elements import KIND_OF
from atlas.plant.errors import Problem, Refusal
from atlas.plant.model import MOST_ASSUMPTIONS, Plant, Routes


class Expansion:
    """Called with a plant file's tree, it returns the tree with every short form written out."""

    def __init__(self, path: Path, lines: list[str], plant: Plant | None = None) -> None:
        """If `needs_plant` comes out true, a maker's table was left out.

        Repeat the expansion with the `plant` that it gave.
        """
        self._file, self._plant, self.tables = str(path), plant, Tables(path, lines)
        self.needs_plant = False
        self._notes: list[Remark] = []
        self._warnings: list[Remark] = []
        self._assumptions: list[str] = []
        self._runs, self._line_numbers = Runs(self.tables, self._notes, self._warnings), count()

    @property
    def notes(self) -> list[Problem]:
        return [problem(self._file, *note) for note in self._notes]

    @property
    def warnings(self) -> list[Problem]:
        return [*self.tables.warnings(), *(problem(self._file, *warning) for warning in self._warnings)]

    def warn(self, remarks: list[Remark]) -> None:
        self._warnings += remarks

    def __call__(self, root: Node) -> Node:
        if not isinstance(root, Mapping):
            return root
        root = self._with_assumptions(self._lines(root, False))
        self._runs.check_coverage()
        return with_counts(root, lambda *note: self._notes.append(note))

    def _with_assumptions(self, root: Mapping) -> Mapping:
        stated = root.get("assumptions") or Sequence(root.line, None, [])
        if not (self._assumptions and isinstance(stated, Sequence)):
            return root
        added = [node_of(root.line, text) for text in dict.fromkeys(self._assumptions)]
        room = max(MOST_ASSUMPTIONS - len(stated.items), 0)
        return root.with_value("assumptions", replace(stated, items=[*stated.items, *added[:room]]))

    def _lines(self, node: Any, is_inner: bool, is_route: bool = False) -> Any:
        """Writes out the elements in the waterway, the branches and the routes."""
        if isinstance(node, Mapping):
            keys = tuple(Routes.model_fields) if is_inner else ("waterway", "branches", "routes")
            pairs = [(k, self._lines(v, True, is_inner) if k.text in keys else v) for k, v in node.pairs]
            return replace(node, pairs=pairs)
        if not isinstance(node, Sequence):
            return node
        items, place = list[Node](), Place(is_route, next(self._line_numbers), 0)
        for item in node.items:
            if not isinstance(item, Mapping):
                items.append(self._lines(item, is_inner, is_route))
                continue
            items += self._runs.conduits(item, place) if item.get("conduits") else self._element(item)
            place = place._replace(passages=place.passages + any(map(item.get, ("conduit", "conduits", "unit"))))
        return replace(node, items=items)

    def _element(self, element: Mapping) -> list[Mapping]:
        label = next((f"{kind} {name[:120]}" for kind in KIND_OF.values() if (name := element.text(kind))), "")
        if element.get("conduit") and (ground := element.get("ground_m")) and is_table(ground):
            element = self._with_ground(element, ground, f"{label}, ground_m")
        if is_tapered(element):
            steps = steps_of(element)
            text = f"the taper is {len(steps)} steps with its water inertia and its friction"
            self._notes.append((element.line, label, text))
            return steps
        if isinstance(source := element.get("characteristic"), Mapping) and is_table(source):
            element = self._with_characteristic(element, source)
        if isinstance(pump := element.get("pump"), Mapping) and (source := pump.get("suter")) and is_table(source):
            element = element.with_value("pump", pump.with_value("suter", self._suter(source, f"{label}, suter")))
        if isinstance(tank := element.get("existing"), Mapping):
            for key in ("profile", "riser", "chamber"):
                if (source := tank.get(key)) and is_table(source):
                    require_known_keys(source)
                    points = area_points(self.tables.open(source, AREA_CURVE, f"{label}, {key}"))
                    self._notes.append((source.line, f"{label}, {key}", f"{len(points)} points"))
                    tank = tank.with_value(key, node_of(source.line, points))
                    element = element.with_value("existing", tank)
        return [element]

    def _with_characteristic(self, unit: Mapping, source: Mapping) -> Mapping:
        tables = MakersTables(unit, source, self.tables, self._plant)
        try:
            unit = unit.with_value("characteristic", tables.written_out())
        except PlantNeededError:
            self.needs_plant = True
            return unit.without("characteristic")
        self._notes.append((source.line, tables.label, tables.result))
        self._assumptions += filter(None, [tables.assumption])
        return unit

    def _suter(self, source: Node, label: str) -> Node:
        require_known_keys(source, "rated_angle_deg")
        table = self.tables.open(source, SUTER, label)
        if not isinstance(source, Mapping) or (angle := number_at(source, "rated_angle_deg")) is None:
            raise Refusal(
                source.line, "is missing; give the angle of the rated pumping point, often 225 or 45", "rated_angle_deg"
            )
        self._notes.append((source.line, label, f"a pump that is rated at {angle:g}°"))
        return node_of(source.line, suter_points(table, angle))

    def _with_ground(self, conduit: Mapping, source: Node, label: str) -> Mapping:
        """The conduit with its ground from a table, whose chainage is in plan.

        It starts at `from_m`, or at the first row.
        """
        require_known_keys(source, "from_m")
        ground = ground_points(self.tables.open(source, GROUND_PROFILE, label))
        length, invert, drop = number_at(conduit, "length_m"), conduit.get("invert_m"), 0.0
        if not (length and length > 0 and ground):
            return conduit.without("ground_m")  # the reader reports the length
        with suppress(ValueError, AttributeError):
            first, last = (parse_number(item.text, METRES) for item in invert.items)  # type: ignore[union-attr]
            drop = min(abs(first - last), length)
        start = number_at(source, "from_m") if isinstance(source, Mapping) else None
        start = ground[0][0] if start is None else start
        points = ground_above(source, ground, (start, start + math.sqrt(length**2 - drop**2)), length, self._warnings)
        self._notes.append((source.line, label, f"{len(points)} points, from chainage {start:g} m"))
        return conduit.with_value("ground_m", node_of(source.line, points))
