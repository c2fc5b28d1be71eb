"""A limit, and how a run is read against it."""

from collections.abc import Callable
from typing import NamedTuple

from atlas.engine.transient import Transient


class Criterion(NamedTuple):
    limit: float
    read: Callable[[Transient], float]
    headrace: bool = True
    needs_series: bool = False
