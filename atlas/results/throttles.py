"""The shape that gives a throttle its losses, and the loads on it."""

import math
from typing import NamedTuple

from atlas.constants import GRAVITY


class Opening(NamedTuple):
    """The shape of a throttle. Diameters and lengths are in m."""

    device: str  # orifice, cone, mouthpiece, vortex chamber, or none
    throat_diameter: float | None
    mouth_diameter: float | None
    length: float | None
    note: str
    edge_radius: float | None = None  # m; of an orifice's rounded edge
    sharp_side: str = "tank"  # or tunnel

    @property
    def throat_area(self) -> float | None:
        return self.throat_diameter and math.pi * self.throat_diameter**2 / 4

    def discharge_coefficient(self, loss: float) -> float | None:
        """Cd in Q = Cd·A·√(2g·ΔH), on the throat's area, for a loss k in s²/m⁵."""
        return 1 / (self.throat_area * math.sqrt(2 * GRAVITY * loss)) if self.throat_area and loss else None


class Duty(NamedTuple):
    """The greatest loads on a throttle in any load case."""

    velocity: float | None  # m/s in its throat; None if it has none
    head_difference: float  # m
    force_mn: float
    cavitation_index: float
