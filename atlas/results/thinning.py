"""Fewer points for a curve, with none of its extremes lost."""

from collections.abc import Iterable

import numpy as np


def extreme_rows(values: np.ndarray, edges: Iterable[int]) -> list[int]:
    """The rows of the minima, and then of the maxima, of the intervals between rising `edges`."""
    bounds, rows = np.fromiter(edges, int), list[int]()
    if len(bounds) < 2:
        return rows
    part, starts = values[bounds[0] : bounds[-1]], bounds[:-1] - bounds[0]
    for extreme in np.minimum, np.maximum:
        found = np.flatnonzero((part == np.repeat(extreme.reduceat(part, starts), np.diff(bounds))) | np.isnan(part))
        rows += (bounds[0] + found[np.searchsorted(found, starts)]).tolist()
    return rows
