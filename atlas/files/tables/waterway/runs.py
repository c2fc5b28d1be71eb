"""Writes out `conduits`: a run of conduits from a stretch of a table, with the ground above them."""

import math
from dataclasses import replace
from typing import Any

from atlas.files.numbers import split_number
from atlas.files.tables.sources import SOURCE_KEYS, Tables, is_table, number_at, require_known_keys
from atlas.files.tables.table import Table
from atlas.files.tables.waterway.coverage import SAME_CHAINAGE, Place, Stretch, coverage_warnings
from atlas.files.tables.waterway.curves import GROUND_PROFILE, METRES, Point, ground_over, ground_points
from atlas.files.tables.waterway.survey import (
    FRICTIONS,
    INVERT_TOLERANCE,
    SECTION,
    SURVEY,
    Piece,
    merged,
    pieces_of,
    shape_of,
)
from atlas.files.units import factor, kind_of
from atlas.files.yaml.tree import Mapping, Node, Sequence, node_of
from atlas.plant.elements import Conduit
from atlas.plant.errors import Refusal
from atlas.plant.losses import LocalLoss

RUN_KEYS = ("conduits", *SOURCE_KEYS, "chainage", "from_m", "to_m", "ground_m")
Remark = tuple[int, str, str]  # line, key and text


def _names(pieces: list[Piece], run: str) -> list[str]:
    names = [piece.name or run for piece in pieces]
    return [f"{name} {names[: i + 1].count(name)}" if names.count(name) > 1 else name for i, name in enumerate(names)]


def ground_above(
    source: Node, ground: list[Point], chainages: tuple[float, float], length: float, warnings: list[Remark]
) -> list[Point]:
    """The ground over one conduit. It adds a warning if the profile covers the conduit only in part."""
    start, end = chainages
    points = ground_over(ground, start, end, length)
    covers = f"covers chainage {ground[0][0]:g} to {ground[-1][0]:g} m, and the conduit {start:g} to {end:g} m"
    if not points:
        raise Refusal(source.line, f"{covers}; check both", "ground_m")
    if max(ground[0][0] - start, end - ground[-1][0]) > 0.02 * length + 1:
        warnings.append((source.line, "ground_m", f"{covers}; it is taken as level beyond"))
    return points


def _meant_unit(table: Table, pieces: list[Piece], value: float, typed: str) -> str:
    """The table's own unit of chainage, if `value` lies on one of its points in that unit, but on none in metres."""
    unit = table.columns["chainage_m"].unit if "chainage_m" in table.columns else ""
    size, parts = factor(unit, METRES) if kind_of(unit) == "length" else 1.0, split_number(typed)
    if size < 1 and parts and parts[3]:  # round feet and round metres coincide too often to doubt a stated unit
        return ""
    points = {at for piece in pieces for at in piece.chainages}
    in_metres, in_unit = (any(abs(at - value * each) < SAME_CHAINAGE for at in points) for each in (1, size))
    return unit if in_unit and not in_metres else ""


def _friction_ranges(run: Mapping) -> dict[str, list[float]]:
    """The ends of each law of friction that stands beside the table as a pair."""
    return {
        key: [number_at(run.with_value(key, end), key, shape_of(key)) or 0.0 for end in pair.items]
        for key in FRICTIONS
        if isinstance(pair := run.get(key), Sequence) and len(pair.items) == 2
    }


class Runs:
    """The runs of conduits of one plant file. It adds to `notes` and `warnings`."""

    def __init__(self, tables: Tables, notes: list[Remark], warnings: list[Remark]) -> None:
        self._tables, self._notes, self._warnings = tables, notes, warnings
        self._stretches: list[Stretch] = []

    def check_coverage(self) -> None:
        """Warns of gaps and overlaps. Call it once all runs have been written out."""
        self._warnings += [(run.source_line, run.label, text) for run, text in coverage_warnings(self._stretches)]

    def conduits(self, run: Mapping, place: Place) -> list[Mapping]:
        name, along = run.text("conduits") or "", (run.text("chainage") or "plan").lower()
        label = f"conduits {name[:120]}"
        shared = [key for key in Conduit.model_fields if key not in ("conduit", "length_m", "invert_m")]
        require_known_keys(run, *RUN_KEYS, *shared)
        table = self._tables.open(run, SURVEY, label)
        if along not in ("plan", "along"):
            raise Refusal(run.line, "should be plan or along", "chainage")
        ranges = _friction_ranges(run)
        single = (key for key in SECTION if run.get(key) and key not in ranges)
        section: dict[str, Any] = {key: number_at(run, key, shape_of(key)) for key in single}
        section |= {key: sum(ends) / 2 for key, ends in ranges.items()}
        section |= {"shape": run.text("shape")} if run.text("shape") else {}
        whole = pieces_of(table, section, along == "along")
        taken = self._taken(run, label, place, table, whole)
        self._stretches.append(stretch := Stretch(run.line, label, place, table.sheet, whole, taken))
        for key in ranges:
            if any(piece.section.get(key) != section[key] for piece in taken):
                raise Refusal(run.line, "is a range, but the table gives the friction too; remove one of them", key)
        if unused := [key for key in section if all(piece.section.get(key) != section[key] for piece in taken)]:
            message = f"its {' and '.join(unused)} is not used, since the table gives the section; remove one of them"
            self._warnings.append((run.line, label, message.replace(" is ", " are ") if unused[1:] else message))
        pieces, error = merged(taken)
        how = "along the conduits" if along == "along" or "chainage_m" not in table.columns else "in plan"
        self._note(stretch, pieces, how, error)
        ground = self._ground(run, label, table)
        if run.get("ground_m") and not (ground and ground[0][0] <= stretch.end and ground[-1][0] >= stretch.start):
            message = f"ground_m has no level from chainage {stretch.start:g} to {stretch.end:g} m, so it is not used"
            self._warnings.append((run.line, label, message))
        return [
            self._conduit(run, table, piece, own, ground, piece is pieces[0])
            for piece, own in zip(pieces, _names(pieces, name), strict=True)
        ]

    def _note(self, stretch: Stretch, pieces: list[Piece], how: str, error: float) -> None:
        result = f"{len(pieces)} conduit{'s' * (len(pieces) > 1)}, {sum(piece.length for piece in pieces):.1f} m long"
        result += f", from chainage {stretch.start:.10g} to {stretch.end:.10g} m {how}"
        result += f", with inverts within {error:.2f} m" * (error > 0.005)
        self._notes.append((stretch.source_line, stretch.label, result))
        if error > INVERT_TOLERANCE:
            message = f"its inverts are up to {error:.2f} m off the table's; split the run with from_m and to_m"
            self._warnings.append((stretch.source_line, stretch.label, message))

    def _taken(self, run: Mapping, label: str, place: Place, table: Table, pieces: list[Piece]) -> list[Piece]:
        """The pieces of the table that a run takes.

        A vertical shaft at the chainage where two runs meet belongs to the second.
        """
        first, last = (pieces[0].chainages[0], pieces[-1].chainages[1]) if pieces else (0.0, 0.0)
        start, end = number_at(run, "from_m"), number_at(run, "to_m")
        for key, value in (("from_m", start), ("to_m", end)):
            if value is not None and not first - 1e-6 <= value <= last + 1e-6:
                raise Refusal(run.line, f"is {value:g} m, outside the table's {first:g} to {last:g} m", key)
            if value and (unit := _meant_unit(table, pieces, value, run.text(key) or "")):
                message = f"{key} is {value:g} m, but the table has a point at {value:g} {unit}; give that unit"
                self._warnings.append((run.line, label, message))
        end = math.inf if end is None else end
        if start is None:  # it goes on where the last run of this table in its line ended
            in_line = [each for each in self._stretches if each.place.line == place.line]
            before = next((each for each in reversed(in_line) if each.sheet.identity == table.sheet.identity), None)
            start = before.end if before and before.end < end and before.taken[-1] != before.whole[-1] else -math.inf
        inside = [
            p
            for p in pieces
            if p.chainages[0] < end - 1e-6 and max(p.chainages[0] + 2e-6, p.chainages[1]) > start + 1e-6
        ]
        if not inside or end <= start:
            raise Refusal(run.line, "has no length; check the table's chainages, from_m and to_m", "conduits")
        return [piece if piece.chainages[0] == piece.chainages[1] else piece.between(start, end) for piece in inside]

    def _ground(self, run: Mapping, label: str, table: Table) -> list[Point]:
        source = run.get("ground_m")
        if source and is_table(source):
            require_known_keys(source)
            return ground_points(self._tables.open(source, GROUND_PROFILE, f"{label}, ground_m"))
        if source:
            level = number_at(run, "ground_m") or 0.0
            return [(-1e9, level), (1e9, level)]
        return ground_points(table) if set(GROUND_PROFILE) <= set(table.columns) else []

    def _conduit(
        self, run: Mapping, table: Table, piece: Piece, name: str, ground: list[Point], is_first: bool
    ) -> Mapping:
        inverts = [round(level, 6) for level in piece.inverts]
        length = max(round(piece.length, 6), abs(inverts[0] - inverts[1]))
        keys = {"conduit": name, "length_m": length, "invert_m": inverts, **piece.section}
        for key, ends in _friction_ranges(run).items():  # joining rows of unlike areas has moved the design value
            keys[key] = [float(f"{end * piece.section[key] / (sum(ends) / 2 or 1):.6g}") for end in ends]
        keys |= {"loss_s2_m5": piece.loss} if piece.loss else {}
        if ground and ground[0][0] <= piece.chainages[1] and ground[-1][0] >= piece.chainages[0]:
            keys["ground_m"] = ground_above(run, ground, piece.chainages, length, self._warnings)
        # A local loss that stands beside the table acts once, at the start of the run.
        others = run.without(*RUN_KEYS, *SECTION, "shape", *(() if is_first else LocalLoss.model_fields))
        conduit: Any = node_of(table.cell(piece.row), keys)
        return replace(conduit, pairs=[*conduit.pairs, *others.pairs])
