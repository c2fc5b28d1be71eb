"""Limits on neighbouring pieces of a conduit are searched as one, so that a detailed survey costs no more."""

from itertools import groupby

from atlas.engine.joining import Piece, joined
from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import Limits
from atlas.limits.limit import Limit
from atlas.limits.pressures import AlongAConduit

MOST_STRETCHES = 4  # into which a row of like conduits is divided


def _slope(piece: Piece) -> float:
    start, end = piece.pipe.crowns
    return round((end - start) / piece.pipe.length, 5)


def _stretches(model: Hydraulics) -> dict[str, tuple[str, int]]:
    """For each pipe, the straight stretch that it lies in; or, where there are many, its quarter of the row."""
    found: dict[str, tuple[str, int]] = {}
    for row in joined(model.network()):
        straight = [list(pieces) for _, pieces in groupby(row.pieces, _slope)]
        for i, pieces in enumerate(straight):
            place = i if len(straight) <= MOST_STRETCHES else int(MOST_STRETCHES * pieces[0].start)
            found |= {piece.pipe.name: (row.whole.name, place) for piece in pieces}
    return found


def grouped(model: Hydraulics, limits: Limits) -> list[list[Limit]]:
    """The limits in groups that the search treats as one: those of one kind on one stretch, and each other by
    itself.
    """
    stretches, groups = _stretches(model), dict[object, list[Limit]]()
    for check, limit in limits.items():
        groups.setdefault(
            (check.kind, stretches[limit.pipe]) if isinstance(limit, AlongAConduit) else check, []
        ).append(limit)
    return list(groups.values())
