"""Fewer points for a curve, with none of its extremes lost."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np


def extreme_rows(values: np.ndarray, edges: Iterable[int]) -> list[int]:
    """The rows of the minimum and the maximum in each interval between rising `edges`."""
    return [
        first + int(row)
        for first, after in pairwise(edges)
        for row in (values[first:after].argmin(), values[first:after].argmax())
    ]
