"""The shape that gives a throttle its losses, and what it has to bear."""

from typing import NamedTuple


class Opening(NamedTuple):
    device: str  # orifice, cone, mouthpiece, vortex chamber, or none
    throat_diameter: float | None
    mouth_diameter: float | None
    length: float | None
    note: str
    edge_radius: float | None = None  # m; of an orifice's rounded edge
    sharp_side: str = "tank"  # or tunnel


class Duty(NamedTuple):
    """The worst that a throttle meets in any load case."""

    velocity: float | None  # m/s in its throat; None if it has none
    head_difference: float  # m
    force_mn: float
    cavitation_index: float
