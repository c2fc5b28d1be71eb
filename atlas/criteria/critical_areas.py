"""The classical formulas for the least stable area of one tank, as Leknes (2016), §2, collects them."""

import math
from typing import NamedTuple

from atlas.constants import GRAVITY


class SingleTank(NamedTuple):
    """A tunnel, a tank, and the conduit from there to the unit."""

    discharge: float
    gross_head: float
    tunnel_area: float
    tunnel_length: float
    tunnel_loss: float  # m, at that discharge
    shaft_length_over_area: float = 0.0
    shaft_loss: float = 0.0
    efficiency_slope: float = 1.0

    @property
    def velocity_head(self) -> float:
        return (self.discharge / self.tunnel_area) ** 2 / (2 * GRAVITY)

    @property
    def alpha(self) -> float:
        return self.tunnel_loss / (self.discharge / self.tunnel_area) ** 2

    @property
    def net_head(self) -> float:
        return self.gross_head - self.tunnel_loss


def _area(tank: SingleTank, denominator: float) -> float | None:
    """None where no area is stable by the formula."""
    return tank.tunnel_length * tank.tunnel_area / denominator if denominator > 0 else None


def thoma(tank: SingleTank) -> float | None:
    return _area(tank, 2 * GRAVITY * tank.alpha * tank.net_head)


def jaeger(tank: SingleTank) -> float | None:
    """Thoma's area times 1 + 0.482·z*/H, with z* the frictionless amplitude at that area."""
    area = thoma(tank)
    if area is None:
        return None
    amplitude = tank.discharge * math.sqrt(tank.tunnel_length / (GRAVITY * tank.tunnel_area * area))
    return area * (1 + 0.482 * amplitude / tank.net_head)


def svee(tank: SingleTank, tailrace: bool = False, as_printed: bool = False) -> float | None:
    """Velocity head steadies a headrace tank and unsettles a tailrace tank.

    The printed tailrace formula (Leknes, Eq. 116) keeps the headrace's sign on its largest term, 1/(2g).
    """
    sign = -1 if tailrace else 1
    friction = tank.alpha + (1 if as_printed else sign) / (2 * GRAVITY)
    head = tank.net_head + sign * tank.velocity_head
    return _area(tank, 2 * GRAVITY * friction * head * tank.efficiency_slope + 2 * sign * tank.velocity_head)


def with_shaft(tank: SingleTank, area: float | None) -> float | None:
    """Svee's correction for the inertia and the loss between tank and unit."""
    share = 1 - 3 * tank.shaft_loss / tank.net_head
    inertia = 1 + tank.shaft_length_over_area * tank.tunnel_area / tank.tunnel_length
    return area * inertia / share if area is not None and share > 0 else None


def cushion_area(open_area: float, air_head: float, air_height: float, exponent: float = 1.4) -> float:
    """Svee's water surface for an air cushion; `air_head` is absolute."""
    return open_area * (1 + exponent * air_head / air_height)


def least_air_volume(open_area: float, air_head: float, exponent: float = 1.4) -> float:
    """The same criterion under a very wide cushion."""
    return exponent * air_head * open_area
