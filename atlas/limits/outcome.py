"""What is kept of a run in the general loop, for the verdict and the pages."""

from typing import NamedTuple

from atlas.engine.transient import StorageResult, ThrottleResult
from atlas.results.checks import Margins
from atlas.results.runs import Run


class Outcome(NamedTuple):
    """What one run gave in the general loop, on the fine mesh and over a whole oscillation."""

    run: Run
    margins: Margins
    storages: dict[str, StorageResult]
    unit_heads: dict[str, tuple[float, float]]  # the minimum and maximum head at each unit's inlet, m a.s.l.
    tank_heads: dict[str, float]  # the maximum head in each tank, m a.s.l.
    overspeed: float  # the rise in speed, as a fraction
    boiling: list[str]  # the pipes in which the column separates
    is_sound: bool  # whether the solver converged in every step
    throttles: dict[str, ThrottleResult]

    @property
    def drained(self) -> list[str]:
        return [name for name, storage in self.storages.items() if storage.drained_at is not None]
