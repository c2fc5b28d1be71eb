"""A run of conduits from a table of chainages and levels, or of lengths and levels."""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, groupby, pairwise
from typing import Any

from atlas.constants import GRAVITY
from atlas.files.tables.cells import Row
from atlas.files.tables.headers import Quantity
from atlas.files.tables.table import Table
from atlas.files.tables.waterway.curves import (
    CHAINAGE,
    GROUND,
    LEVEL,
    LEVELS,
    METRES,
    corners,
    level_of,
    off_chord,
    value_at,
)
from atlas.files.units import unit_of
from atlas.files.yaml.shapes import Shape, shapes_of
from atlas.plant.elements import AREAS, Conduit
from atlas.plant.errors import Refusal

_INVERT = level_of(r"invert|floor|bottom|såle|sohle?") + f"|{LEVEL}"
_INSIDE = r"inner|internal|inside|finished|clear"
_DIAMETER = r"diam(eter)?|dia|d|ø|durchmesser"
# These fit several quantities, so only a unit or `columns` gives them a meaning.
_ROUGHNESS, _KS, _LOSS = (
    r"roughness( coefficient)?|ruhet|rauheit",
    r"(roughness )?ks?",
    r"(local )?loss( k| coefficient)?",
)
SURVEY = {
    "name": Quantity("Name", r"name|stretch|reach|part|navn|strekning", is_text=True),
    "chainage_m": CHAINAGE,
    "length_m": Quantity("Length", r"length|l|lengde|länge", METRES),
    "invert_m": Quantity("Invert level", _INVERT, METRES),
    "start_invert_m": Quantity(
        "Start invert", rf"(start|upstream|from) ({_INVERT})|({_INVERT}) (start|upstream|from)", METRES
    ),
    "end_invert_m": Quantity("End invert", rf"(end|downstream|to) ({_INVERT})|({_INVERT}) (end|downstream|to)", METRES),
    "ground_m": GROUND,
    "area_m2": Quantity(
        "Area",
        r"(cross )?(section |sectional |flow )?area|cross section|a|areal|tverrsnitt|fläche|querschnitt|m2|ft2",
        unit_of("area_m2"),
    ),
    "diameter_m": Quantity("Diameter", rf"(({_INSIDE}) )?({_DIAMETER})( ({_INSIDE}))?", METRES),
    "shape": Quantity(
        "Shape", r"(section )?shape|form", is_text=True, choices=shapes_of(Conduit.model_fields["shape"])[0].args
    ),
    "strickler": Quantity(
        "Strickler",
        rf"(manning )?strickler( number| ks?| kst| m| coefficient)?|mannings? m|kst|m|{_ROUGHNESS}|{_KS}",
        ("Strickler number", "m^(1/3)/s"),
    ),
    "manning_n": Quantity("Manning n", rf"mannings?( n)?|(roughness )?n|{_ROUGHNESS}", ("Manning's n", "s/m^(1/3)")),
    "darcy": Quantity("Darcy", r"darcy( weisbach)?( f| friction)?( factor)?|friction factor|f|λ|lambda"),
    "roughness_mm": Quantity(
        "Roughness (mm)", rf"(equivalent )?sand roughness( ks?)?|{_ROUGHNESS}|{_KS}", unit_of("roughness_mm")
    ),
    "wave_speed_m_s": Quantity("Wave speed", r"wave ?(speed|velocity)|celerity", unit_of("wave_speed_m_s")),
    "design_pressure_m": Quantity(
        "Design pressure", r"(max )?design (pressure( head)?|head)( max)?", unit_of("design_pressure_m")
    ),
    "loss_s2_m5": Quantity("Loss (s²/m⁵)", _LOSS, unit_of("loss_s2_m5")),
    "zeta": Quantity("Zeta", rf"({_LOSS} )?(zeta|ζ)|{_LOSS}"),
}
SIZES, FRICTIONS = ("area_m2", "diameter_m"), ("strickler", "manning_n", "darcy", "roughness_mm")
SECTION = (*SIZES, *FRICTIONS, "wave_speed_m_s", "design_pressure_m")
LOSSES = ("loss_s2_m5", "zeta")
# The wall's loss goes with the first power of the key's value, over the second power of the area.
POWERS = {"strickler": (-2, 8 / 3), "manning_n": (2, 8 / 3), "darcy": (1, 2.5), "roughness_mm": (1 / 3, 8 / 3)}
MOST_CONDUITS = 24
INVERT_TOLERANCE, SECTION_TOLERANCE = 0.25, 0.005  # m; a share of the whole run's Σ L/A, or of its loss


@dataclass(frozen=True)
class Piece:
    """The conduit between two rows of a survey. Lengths and levels are in m, and `loss` is a local one in s²/m⁵."""

    row: Row
    name: str
    chainages: tuple[float, float]
    inverts: tuple[float, float]
    length: float
    section: dict[str, Any]
    loss: float = 0.0

    @property
    def area(self) -> float:
        return self.section.get("area_m2") or _area_factor(self.section) * self.section["diameter_m"] ** 2

    @property
    def friction(self) -> str:
        return next(key for key in FRICTIONS if key in self.section)

    @property
    def resistance(self) -> float:
        own, of_area = POWERS[self.friction]
        return self.length * self.section[self.friction] ** own / self.area**of_area

    def between(self, start: float, end: float) -> "Piece":
        """The part of the piece between two chainages."""
        (left, right), (first, last) = self.chainages, self.inverts
        if start <= left and right <= end:
            return self
        a, b = (max(start, left) - left) / (right - left), (min(end, right) - left) / (right - left)
        return replace(
            self,
            chainages=(max(start, left), min(end, right)),
            inverts=(first + a * (last - first), first + b * (last - first)),
            length=(b - a) * self.length,
            loss=0.0 if a else self.loss,
        )


def _area_factor(section: dict[str, Any]) -> float:
    """A section's area over the square of its diameter. The reader refuses a shape that has no diameter."""
    return AREAS.get(section.get("shape", "").strip().lower(), AREAS["circular"])


@cache
def shape_of(key: str) -> Shape:
    return shapes_of(Conduit.model_fields[key])[0]


def _section(table: Table, row: Row, above: dict[str, Any]) -> dict[str, Any]:
    """The section that starts at a row. A blank cell takes the value above it."""
    given: dict[str, Any] = {key: table.number(row, key, shape_of(key)) for key in SECTION if table.text(row, key)}
    section = dict(above)
    for alternatives in (SIZES, FRICTIONS):
        stated = [key for key in alternatives if key in given]
        if len(stated) > 1:
            raise table.refusal(row, stated[1], f"says the same as {stated[0]}; fill in one of them on each row")
        if stated:
            section = {key: value for key, value in section.items() if key not in alternatives}
    if "diameter_m" in given and "diameter_m" not in above:  # a shape that went with an area does not go on
        section.pop("shape", None)
    return section | given | {key: text for key in ("shape", "name") if (text := table.text(row, key))}


def _piece(table: Table, row: Row, section: dict[str, Any], *geometry: Any) -> Piece:
    for what, keys in (("size", SIZES), ("friction", FRICTIONS)):
        if section.keys().isdisjoint(keys):
            raise Refusal(table.cell(row), f"has no {what}; give {' or '.join(keys)} as a column, or beside the table")
    chainages, inverts, length = geometry
    rest = {key: value for key, value in section.items() if key != "name"}
    piece = Piece(row, section.get("name", ""), chainages, inverts, length, rest)
    loss, zeta = _losses(table, row)
    return replace(piece, loss=loss + zeta / (2 * GRAVITY * piece.area**2)) if loss or zeta else piece


def _losses(table: Table, row: Row) -> list[float]:
    """A row's k and its ζ, which refers to the section that starts there."""
    return [table.number(row, key, shape_of(key)) if table.text(row, key) else 0.0 for key in LOSSES]


def _states_more(table: Table, row: Row, section: dict[str, Any]) -> bool:
    """Whether a row has a loss, or another section than the one that reaches it."""
    return _section(table, row, section) | {"name": ""} != section | {"name": ""} or any(_losses(table, row))


def _is_measured(table: Table) -> bool:
    """Whether it is a long survey with a size on every row, so that the last size is only a sample of their scatter."""
    sized = (any(table.text(row, key) for key in SIZES) for row in table.rows)
    return len(table.rows) > MOST_CONDUITS and all(sized) and not any(_losses(table, table.rows[-1]))


def _points(table: Table, section: dict[str, Any]) -> list[tuple[Row, float, float, dict[str, Any]]]:
    """Rows with chainage, invert and section. One with a ground level only counts if the section changes there."""
    surveyed = {
        row.line: (table.number(row, "chainage_m"), table.number(row, "invert_m", LEVELS))
        for row in table.rows
        if table.text(row, "invert_m") or row is table.rows[0] or not table.text(row, "ground_m")
    }
    inverts, last, points = list(surveyed.values()), max(surveyed), []
    for row in (row for row in table.rows if row.line <= last):
        if row.line not in surveyed and not _states_more(table, row, section):
            continue
        if row.line < last:
            section = _section(table, row, section)
        elif _states_more(table, row, section) and not _is_measured(table):
            table.sheet.warn([row], "its section or loss is not used, since each holds from its own point onward")
        at = table.number(row, "chainage_m")
        points.append((row, *(surveyed.get(row.line) or (at, value_at(inverts, at))), section))
    beyond = [row for row in table.rows if row.line > last]
    table.sheet.warn(beyond, f"no invert level is given, so the conduits end at chainage {inverts[-1][0]:.10g} m")
    return points


def _by_chainage(table: Table, beside: dict[str, Any], along: bool) -> list[Piece]:
    pieces, waiting = [], list[Piece]()  # the losses at a point that is given twice wait for the next conduit
    for (row, start, first, section), (following, end, last, _) in pairwise(_points(table, beside)):
        if end < start:
            raise table.refusal(
                following, "chainage_m", "lies before the row above; it must rise towards the tailwater"
            )
        if along and abs(last - first) > (end - start) * (1 + 1e-9):
            raise table.refusal(
                following, "invert_m", "differs from the row above by more than the length between them"
            )
        if length := end - start if along else math.hypot(end - start, last - first):
            piece = _piece(table, row, section, (start, end), (first, last), length)
            pieces.append(replace(piece, loss=piece.loss + sum(each.loss for each in waiting)) if waiting else piece)
            waiting = []
        elif any(_losses(table, row)):
            waiting.append(_piece(table, row, section, (start, end), (first, last), length))
    table.sheet.warn([each.row for each in waiting], "its loss is not used, since no conduit starts there")
    return pieces


def _by_length(table: Table, section: dict[str, Any]) -> list[Piece]:
    pieces, start = [], 0.0
    for row in table.rows:
        section = _section(table, row, section)
        length = table.number(row, "length_m", shape_of("length_m"))
        first, last = (table.number(row, key, LEVELS) for key in ("start_invert_m", "end_invert_m"))
        if abs(last - first) > length * (1 + 1e-9):
            raise table.refusal(row, "length_m", f"is shorter than the drop of {abs(last - first):g} m")
        pieces.append(_piece(table, row, section, (start, start + length), (first, last), length))
        start += length
    return pieces


def pieces_of(table: Table, section: dict[str, Any], along: bool) -> list[Piece]:
    """A survey's pieces. `section` holds until a row gives other values.

    Chainages are in plan, unless `along` the conduits.
    """
    if {"length_m", "start_invert_m", "end_invert_m"} <= set(table.columns):
        table.require((), "", least_rows=1)
        return _by_length(table, section)
    table.require(("chainage_m", "invert_m"), "chainage and invert level, or with length, start invert and end invert")
    return _by_chainage(table, section, along)


def _joined(pieces: list[Piece]) -> Piece:
    """One conduit with the same length, water inertia, wall friction and travel time."""
    first, last = pieces[0], pieces[-1]
    length, section = sum(piece.length for piece in pieces), dict(first.section)
    if any(piece.section != section for piece in pieces):
        area = length / sum(piece.length / piece.area for piece in pieces)
        own, of_area = POWERS[first.friction]
        section |= (
            {"area_m2": area} if "area_m2" in section else {"diameter_m": math.sqrt(area / _area_factor(section))}
        )
        section[first.friction] = (sum(piece.resistance for piece in pieces) * area**of_area / length) ** (1 / own)
        if "wave_speed_m_s" in section:
            section["wave_speed_m_s"] = length / sum(piece.length / piece.section["wave_speed_m_s"] for piece in pieces)
        section = {key: float(f"{value:.5g}") if isinstance(value, float) else value for key, value in section.items()}
    ends = (first.chainages[0], last.chainages[1]), (first.inverts[0], last.inverts[1])
    return Piece(first.row, first.name, *ends, length, section, sum(piece.loss for piece in pieces))


def _changes(values: list[Any]) -> set[int]:
    return {0, *accumulate(len(list(alike)) for _, alike in groupby(values))}


def merged(pieces: list[Piece]) -> tuple[list[Piece], float]:
    """As few conduits as follow the survey, and the greatest error in their inverts, in m."""
    steps = {i for i, (a, b) in enumerate(pairwise(pieces), 1) if a.inverts[1] != b.inverts[0]}
    kinds = [(p.name, sorted(p.section), p.section.get("shape"), p.section.get("design_pressure_m")) for p in pieces]
    kept, sections = steps | _changes(kinds), _changes([piece.section for piece in pieces])
    if len(kept | sections) <= MOST_CONDUITS + 1:  # else the sections were measured, and their scatter is averaged
        kept |= sections
    distances = [0.0, *accumulate(piece.length for piece in pieces)]
    sums = [
        [0.0, *accumulate(values)] for values in ([p.length / p.area for p in pieces], [p.resistance for p in pieces])
    ]
    tolerance = INVERT_TOLERANCE if len(pieces) > MOST_CONDUITS else 1e-3

    def invert_errors(first: int, last: int) -> list[float]:
        levels = [*(piece.inverts[0] for piece in pieces[first:last]), pieces[last - 1].inverts[1]]
        return off_chord(distances[first : last + 1], levels, 0, last - first)

    def worst(first: int, last: int) -> tuple[float, int]:
        errors = [(invert_errors(first, last), tolerance)]
        errors += [(off_chord(distances, each, first, last), SECTION_TOLERANCE * each[-1]) for each in sums if each[-1]]
        return max((max(offs) / allowed, first + 1 + offs.index(max(offs))) for offs, allowed in errors)

    stretches = list(pairwise(corners(kept, MOST_CONDUITS, worst)[0]))
    error = max((off for stretch in stretches for off in invert_errors(*stretch)), default=0.0)
    return [_joined(pieces[first:last]) for first, last in stretches], error
