"""Like conduits in a straight line are searched as one, so that splitting a conduit changes no design."""

from collections.abc import Iterator
from itertools import groupby

from atlas.criteria.criterion import Criterion
from atlas.criteria.limits import ALONG_A_CONDUIT, margins
from atlas.engine.joining import Piece, joined
from atlas.hydraulics.model import Hydraulics
from atlas.plant.layout import key_of
from atlas.results.checks import CHECKS, Check


def _slope(piece: Piece) -> float:
    start, end = piece.pipe.crowns
    return round((end - start) / piece.pipe.length, 5)


def _straight(model: Hydraulics) -> Iterator[list[str]]:
    names = {key_of(conduit): conduit.name for conduit in model.layout.conduits}
    for row in joined(model.network()):
        for _, pieces in groupby(row.pieces, _slope):
            yield [names[piece.pipe.name] for piece in pieces]


def stretches(model: Hydraulics, criteria: dict[Check, Criterion]) -> dict[Check, Check]:
    """For each check on a piece of such a stretch, the check on the whole."""
    found: dict[Check, Check] = {}
    for names in (names for names in _straight(model) if len(names) > 1):
        for kind in ALONG_A_CONDUIT:
            pieces = [Check(kind, name) for name in names if Check(kind, name) in criteria]
            found |= dict.fromkeys(pieces if len(pieces) > 1 else (), Check(kind, f"{names[0]} … {names[-1]}"))
    return found


def by_stretch(criteria: dict[Check, Criterion], wholes: dict[Check, Check]) -> dict[Check, Criterion]:
    """A stretch has the least margin of its pieces."""

    def of(whole: Check) -> Criterion:
        pieces = {check: criteria[check] for check in wholes if wholes[check] == whole}
        sign, headrace = -1 if CHECKS[whole.kind].is_upper else 1, next(iter(pieces.values())).headrace
        return Criterion(0.0, lambda run: sign * min(margins(pieces, run).values()), headrace)

    checks = dict.fromkeys(wholes.get(check, check) for check in criteria)
    return {check: criteria.get(check) or of(check) for check in checks}
