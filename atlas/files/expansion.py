"""Writes out what a plant file says in short, before it is read: tables, and units with a `count`."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from atlas.files.numbers import parse_number
from atlas.files.tables.curves import AREA_HEADERS, GROUND_HEADERS, Point, area_points, ground_over, ground_points
from atlas.files.tables.machines import HILL_HEADERS, SUTER_HEADERS, grid_points, hill_points, suter_points
from atlas.files.tables.survey import HEADERS, INVERT_TOLERANCE, SECTION, Piece, merged, pieces_of
from atlas.files.tables.table import SOURCE_KEYS, Headers, Table, Tables, is_table
from atlas.files.units import unit_of
from atlas.files.yaml.advice import out_of_range
from atlas.files.yaml.counts import with_counts
from atlas.files.yaml.shapes import shapes_of
from atlas.files.yaml.tapers import is_tapered, steps_of
from atlas.files.yaml.tree import Mapping, Node, Scalar, Sequence, node_of, problem
from atlas.plant.elements import Conduit
from atlas.plant.errors import Problem, Refusal, nearest, shown
from atlas.plant.losses import LocalLoss

RUN_KEYS = ("conduits", *SOURCE_KEYS, "chainage", "from_m", "to_m", "ground_m")
METRES = unit_of("_m")


def _number(keys: Mapping, key: str) -> float | None:
    if (node := keys.get(key)) is None:
        return None
    try:
        value = parse_number(node.text if isinstance(node, Scalar) else "[…]", unit_of(key))
        if key in SECTION and not (shape := shapes_of(Conduit.model_fields[key])[0]).allows(value):
            raise ValueError(out_of_range(value, shape, key, unit_of(key)))
    except ValueError as error:
        raise Refusal(node.line, str(error), key) from None
    return value


def _names(pieces: list[Piece], run: str) -> list[str]:
    names = [piece.name or run for piece in pieces]
    return [f"{name} {names[: i + 1].count(name)}" if names.count(name) > 1 else name for i, name in enumerate(names)]


class Expansion:
    def __init__(self, path: Path, lines: list[str]) -> None:
        self._file, self.tables = str(path), Tables(path, lines)
        self.notes: list[Problem] = []
        self.warnings: list[Problem] = []

    def __call__(self, root: Node) -> Node:
        if not isinstance(root, Mapping):
            return root
        return with_counts(self._lines(root, 0), lambda *note: self.notes.append(problem(self._file, *note)))

    def _lines(self, node: Any, depth: int) -> Any:
        """Finds the elements in the waterway, the branches and the routes."""
        if isinstance(node, Sequence):
            items = (self._element(i) if isinstance(i, Mapping) else [self._lines(i, depth)] for i in node.items)
            return replace(node, items=[each for item in items for each in item])
        if isinstance(node, Mapping):
            keys = ("air_cushion",) if depth else ("waterway", "branches", "routes")
            return replace(node, pairs=[(k, self._lines(v, 1) if k.text in keys else v) for k, v in node.pairs])
        return node

    def _element(self, element: Mapping) -> list[Mapping]:
        if element.get("conduits"):
            return self._run(element)
        if element.get("conduit") and (ground := element.get("ground_m")) and is_table(ground):
            element = self._with_ground(element, ground)
        if is_tapered(element):
            steps = steps_of(element)
            text = f"the taper is {len(steps)} steps with its water inertia and its friction"
            self.notes.append(problem(self._file, element.line, f"conduit {element.text('conduit')}"[:130], text))
            return steps
        if isinstance(source := element.get("characteristic"), Mapping) and is_table(source):
            element = element.with_value("characteristic", self._characteristic(source))
        if isinstance(pump := element.get("pump"), Mapping) and (source := pump.get("suter")) and is_table(source):
            element = element.with_value("pump", pump.with_value("suter", self._suter(source)))
        if isinstance(tank := element.get("existing"), Mapping):
            for key in ("profile", "riser", "chamber"):
                if (source := tank.get(key)) and is_table(source):
                    points = area_points(table := self._open(source, AREA_HEADERS))
                    self._note(source, key, table, f"{len(points)} points")
                    tank = tank.with_value(key, node_of(source.line, points))
                    element = element.with_value("existing", tank)
        return [element]

    def _open(self, source: Node, headers: Headers, *more: str) -> Table:
        for key, _ in source.pairs if isinstance(source, Mapping) else ():
            if key.text not in (known := (*SOURCE_KEYS, *more)):
                near = nearest(key.text, known)
                advice = f"did you mean {near}?" if near else f"use one of {', '.join(known)}"
                raise Refusal(key.line, f"is not a key here; {advice}", key.text[:60])
        return self.tables.open(source, headers)

    def _note(self, source: Node, label: str, table: Table, result: str) -> None:
        self.notes.append(problem(self._file, source.line, label, f"{table.description}. Gives {result}"))

    def _characteristic(self, source: Mapping) -> Mapping:
        own = ("signs", "torque_sheet", "efficiency_sheet")
        table, signs = self._open(source, HILL_HEADERS, "diameter_m", *own), source.text("signs")
        if signs not in (None, "generating", "pumping"):
            raise Refusal(
                source.line, "should be generating or pumping: the mode whose speed and flow are positive", "signs"
            )
        if second := source.get("torque_sheet") or source.get("efficiency_sheet"):
            other = self.tables.open(source.with_value("sheet", second), HILL_HEADERS)
            points = grid_points(table, other, not source.get("torque_sheet"), signs)
        else:
            points = hill_points(table, signs)
            self._note(source, "characteristic", table, f"{len({point[0] for point in points})} openings")
        return source.without(*SOURCE_KEYS, *own).with_value("points", node_of(source.line, points))

    def _suter(self, source: Node) -> Node:
        table = self._open(source, SUTER_HEADERS, "rated_angle_deg")
        if not isinstance(source, Mapping) or (angle := _number(source, "rated_angle_deg")) is None:
            raise Refusal(
                source.line, "is missing; give the angle of the rated pumping point, often 225 or 45", "rated_angle_deg"
            )
        self._note(source, "suter", table, f"a pump that is rated at {angle:g}°")
        return node_of(source.line, suter_points(table, angle))

    def _with_ground(self, conduit: Mapping, source: Node) -> Mapping:
        """The table's chainage is in plan. The conduit starts at `from_m`, or else at the table's first row."""
        ground = ground_points(table := self._open(source, GROUND_HEADERS, "from_m"))
        length, invert, drop = _number(conduit, "length_m"), conduit.get("invert_m"), 0.0
        if not (length and length > 0 and ground):
            return conduit.without("ground_m")  # the reader reports the length
        with suppress(ValueError, AttributeError):
            first, last = (parse_number(item.text, METRES) for item in invert.items)  # type: ignore[union-attr]
            drop = min(abs(first - last), length)
        start = _number(source, "from_m") if isinstance(source, Mapping) else None
        start = ground[0][0] if start is None else start
        points = self._ground(source, ground, start, start + math.sqrt(length**2 - drop**2), length)
        self._note(source, "ground_m", table, f"{len(points)} points, from chainage {start:g} m")
        return conduit.with_value("ground_m", node_of(source.line, points))

    def _ground(self, source: Node, ground: list[Point], start: float, end: float, length: float) -> list[Point]:
        points = ground_over(ground, start, end, length)
        covers = f"covers chainage {ground[0][0]:g} to {ground[-1][0]:g} m, and the conduit {start:g} to {end:g} m"
        if not points:
            raise Refusal(source.line, f"{covers}; check both", "ground_m")
        if max(ground[0][0] - start, end - ground[-1][0]) > 0.02 * length + 1:
            self.warnings.append(problem(self._file, source.line, "ground_m", f"{covers}; it is taken as level beyond"))
        return points

    def _run(self, run: Mapping) -> list[Mapping]:
        name, along = run.text("conduits") or "", (run.text("chainage") or "plan").lower()
        label, shared = (
            f"conduits {name[:120]}",
            [key for key in Conduit.model_fields if key not in ("conduit", "length_m", "invert_m")],
        )
        table = self._open(run, HEADERS, *RUN_KEYS, *shared)
        if along not in ("plan", "along"):
            raise Refusal(run.line, "should be plan or along", "chainage")
        section: dict[str, Any] = {key: _number(run, key) for key in SECTION if run.get(key)}
        section |= {"shape": run.text("shape")} if run.text("shape") else {}
        pieces, error = merged(self._stretch(run, pieces_of(table, section, along == "along")))
        how = "along the conduits" if along == "along" or "chainage_m" not in table.columns else "in plan"
        result = f"{len(pieces)} conduit{'s' * (len(pieces) > 1)}, {sum(piece.length for piece in pieces):.1f} m long"
        self._note(
            run,
            label,
            table,
            f"{result}, with the chainage {how}" + f" and inverts within {error:.2f} m" * (error > 0.005),
        )
        if error > INVERT_TOLERANCE:
            message = f"its inverts are up to {error:.2f} m off the table's; split the run with from_m and to_m"
            self.warnings.append(problem(self._file, run.line, label, message))
        for header in table.ignored:
            if near := nearest(header.lower().split()[0], [key.rsplit("_m", 1)[0] for key in SECTION]):
                message = f"the column {shown(header)} is not used; did you mean {near}?"
                self.warnings.append(problem(self._file, run.line, label, message))
        ground = self._run_ground(run, table)
        return [
            self._conduit(run, table, piece, own, ground, piece is pieces[0])
            for piece, own in zip(pieces, _names(pieces, name), strict=True)
        ]

    def _stretch(self, run: Mapping, pieces: list[Piece]) -> list[Piece]:
        """A vertical shaft at the chainage where two runs meet belongs to the second."""
        first, last = (pieces[0].chainages[0], pieces[-1].chainages[1]) if pieces else (0.0, 0.0)
        start, end = _number(run, "from_m"), _number(run, "to_m")
        for key, value in (("from_m", start), ("to_m", end)):
            if value is not None and not first - 1e-6 <= value <= last + 1e-6:
                raise Refusal(run.line, f"is {value:g} m, outside the table's {first:g} to {last:g} m", key)
        start, end = -math.inf if start is None else start, math.inf if end is None else end
        inside = [
            p
            for p in pieces
            if p.chainages[0] < end - 1e-6 and max(p.chainages[0] + 2e-6, p.chainages[1]) > start + 1e-6
        ]
        if not inside or end <= start:
            raise Refusal(run.line, "has no length; check the table's chainages, from_m and to_m", "conduits")
        return [piece if piece.chainages[0] == piece.chainages[1] else piece.between(start, end) for piece in inside]

    def _run_ground(self, run: Mapping, table: Table) -> list[Point]:
        source = run.get("ground_m")
        if source and is_table(source):
            return ground_points(self._open(source, GROUND_HEADERS))
        if source:
            level = _number(run, "ground_m") or 0.0
            return [(-1e9, level), (1e9, level)]
        return ground_points(table) if set(GROUND_HEADERS) <= set(table.columns) else []

    def _conduit(
        self, run: Mapping, table: Table, piece: Piece, name: str, ground: list[Point], is_first: bool
    ) -> Mapping:
        inverts = [round(level, 6) for level in piece.inverts]
        length = max(round(piece.length, 6), abs(inverts[0] - inverts[1]))
        keys = {"conduit": name, "length_m": length, "invert_m": inverts, **piece.section}
        keys |= {"loss_s2_m5": piece.loss} if piece.loss else {}
        if ground and ground[0][0] <= piece.chainages[1] and ground[-1][0] >= piece.chainages[0]:
            keys["ground_m"] = self._ground(run, ground, *piece.chainages, length)
        # A local loss that stands beside the table acts once, at the start of the run.
        others = run.without(*RUN_KEYS, *SECTION, "shape", *(() if is_first else LocalLoss.model_fields))
        conduit: Any = node_of(table.cell(piece.row), keys)
        return replace(conduit, pairs=[*conduit.pairs, *others.pairs])
