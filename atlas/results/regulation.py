"""The speed control loop's margins, and the criteria that it meets."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

REGULATION = "Regulation criteria"  # as what sets a dimension
NARROW = 0.12  # of a limit: what 10 % on an input, and the optimisation tolerance, may move a figure by
# A tank that regulates may cost so many times the cheapest; beyond that, a heavier rotor or a wider penstock is the
# usual cure.
REGULATION_WORTH = 3.0
WATER_INERTIA = "Water inertia time Tw"


class LoopMargins(NamedTuple):
    """The open loop's margins. An unstable loop has none, and a margin is None if its crossing does not exist."""

    stable: bool
    crossover_hz: float | None = None  # where the phase margin is least
    phase_margin_deg: float | None = None
    gain_margin_db: float | None = None
    phase_crossover_hz: float | None = None
    crossings: int = 0


class RegulationCheck(NamedTuple):
    """One criterion of regulation, with the value that the plant reaches."""

    label: str
    value: float | None
    unit: str
    limit: float | None
    is_upper: bool
    passes: bool
    note: str = ""
    excused: bool = False  # it is missed, but the set of criteria is met all the same


@dataclass(frozen=True)
class Regulation:
    """The governor's settings, the open loop's Bode plot, and the criteria. Times are in s."""

    gain: float  # of the first unit
    integral_time: float
    derivative_time: float
    servo_lag: float
    tuned: bool
    load_model: str
    starting_time: float
    margins: LoopMargins
    frequency: np.ndarray  # Hz, 0.001 to 10
    gain_db: np.ndarray
    phase_deg: np.ndarray
    criteria: str  # the set that the plant must meet
    compliance: dict[str, list[RegulationCheck]]  # by set
    has_ample_inertia: bool = False  # Ta/Tw would excuse a Tw above its limit, with room to spare

    @property
    def unmet(self) -> list[RegulationCheck]:
        return [
            criterion for criterion in self.compliance[self.criteria] if not (criterion.passes or criterion.excused)
        ]

    @property
    def excused(self) -> list[RegulationCheck]:
        """The criteria that are missed without failing the set.

        A Tw above its limit is excused only where it is harmless. Too low a Ta/Tw remains a risk.
        """
        return [criterion for criterion in self.compliance[self.criteria] if criterion.excused]

    @property
    def narrow(self) -> list[RegulationCheck]:
        """The criteria that are met or missed by little.

        The margins of tuned gains do not count, as they follow the plant.
        """
        rows = (c for c in self.compliance[self.criteria] if not (self.tuned and c.passes and "margin" in c.label))
        rows = (c for c in rows if not (self.has_ample_inertia and c.passes and c.label == WATER_INERTIA))
        return [c for c in rows if c.value and c.limit and not c.excused and abs(c.value / c.limit - 1) < NARROW]
