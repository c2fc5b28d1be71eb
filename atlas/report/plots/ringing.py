"""Curves that oscillate too fast to be drawn point by point, such as a water hammer on the time axis of a surge."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

COLUMN = 1.5  # mm; a curve rings where it goes up and down at least once in each column of this width,
LEAST_HEIGHT = 0.8  # mm; by at least this much,
LEAST_COLUMNS = 5  # and for this many columns
CELLS = 12  # in a column


class Band(NamedTuple):
    """The rows of a curve that bound its ringing. Both edges run from its first row to its last."""

    upper: np.ndarray
    lower: np.ndarray


def _extremes(columns: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows of the first, the lowest and the highest point in each of the rising `columns`."""
    firsts, order = np.flatnonzero(np.diff(columns, prepend=columns[0] - 1)), np.lexsort((y, columns))
    return firsts, order[firsts], order[np.append(firsts[1:], len(y)) - 1]


def envelope(x: np.ndarray, y: np.ndarray, buckets: int, kept: Sequence[float] = ()) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and highest point of each interval of the rising `x`, so that no peak is lost.

    The points at the places `kept` stay too.
    """
    if len(x) <= 2 * buckets or not np.isfinite(y).all():
        return x, y
    _, lowest, highest = _extremes(((x - x[0]) / (x[-1] - x[0]) * buckets).astype(int), y)
    rows = np.unique(np.concatenate([lowest, highest, np.flatnonzero(np.isin(x, kept)), [0, len(x) - 1]]))
    return x[rows], y[rows]


def _stretches(flags: np.ndarray) -> np.ndarray:
    """The start and the end, exclusive, of each run of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _crests(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The rows that a level bar, one column wide, can touch from above, and any that stand above their outline."""
    cells = ((x - x[0]) * CELLS / COLUMN).astype(int)
    tops = np.full(cells[-1] + 2 * CELLS + 1, -np.inf)
    np.maximum.at(tops, cells + CELLS, y)
    resting = sliding_window_view(tops, CELLS + 1).max(axis=1)
    is_touched = y >= sliding_window_view(resting, CELLS + 1).min(axis=1)[cells]
    is_touched[[0, -1]] = True
    return np.flatnonzero(is_touched | (y > np.interp(x, x[is_touched], y[is_touched])))


def bands(x: np.ndarray, y: np.ndarray) -> list[Band]:
    """Where a curve would be solid ink. It is given in mm on the page, and `x` rises."""
    if len(x) < 2 * LEAST_COLUMNS or not np.isfinite(y).all():
        return []
    firsts, lowest, highest = _extremes((x // COLUMN).astype(int), y)
    steps = np.diff(y, append=y[-1])
    both_ways = np.minimum(*(np.add.reduceat(np.maximum(sign * steps, 0), firsts) for sign in (1, -1)))
    height = y[highest] - y[lowest]
    rings = (height > LEAST_HEIGHT) & (both_ways > 0.9 * height)
    for (_, end), (start, _) in pairwise(_stretches(rings)):
        rings[end:start] = start - end < LEAST_COLUMNS  # a beat does not break the band
    edges, spans = np.append(firsts, len(x) - 1), _stretches(rings)
    return [
        Band(*(first + _crests(x[first : last + 1], side[first : last + 1]) for side in (y, -y)))
        for first, last in edges[spans[spans[:, 1] - spans[:, 0] >= LEAST_COLUMNS]]
    ]
