"""What is kept of a run that was judged."""

from typing import NamedTuple

from atlas.engine.transient import StorageResult, ThrottleResult
from atlas.results.checks import Margins
from atlas.results.runs import Run


class Outcome(NamedTuple):
    """What one run gave in the general loop, on the fine mesh and over a whole oscillation."""

    run: Run
    margins: Margins
    storages: dict[str, StorageResult]
    unit_heads: dict[str, tuple[float, float]]
    tank_heads: dict[str, float]  # the highest
    overspeed: float  # as a fraction
    boiling: list[str]  # pipes that reach vapour pressure
    is_sound: bool
    throttles: dict[str, ThrottleResult]

    @property
    def drained(self) -> list[str]:
        return [name for name, storage in self.storages.items() if storage.drained_at is not None]
