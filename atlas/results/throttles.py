"""The shape that gives a throttle its losses."""

from typing import NamedTuple


class Opening(NamedTuple):
    device: str  # orifice, cone, mouthpiece, vortex chamber, or none
    throat_diameter: float | None
    mouth_diameter: float | None
    length: float | None
    note: str
