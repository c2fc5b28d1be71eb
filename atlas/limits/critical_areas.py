"""The classical formulas for the least stable area of one tank, as Leknes (2016), §2, collects them.

L and A are the tunnel's length and area, v its velocity, α = loss/v², and H the gross head less the tunnel's loss.
Heads are in m, and areas in m².
"""

import math
from typing import NamedTuple

from atlas.constants import GRAVITY


class SingleTank(NamedTuple):
    """The plain numbers that the formulas need: a tunnel, a tank, and the conduit from the tank to the unit."""

    discharge: float  # m³/s
    gross_head: float  # m
    tunnel_area: float  # m²
    tunnel_length: float  # m
    tunnel_loss: float  # m, at that discharge
    shaft_length_over_area: float = 0.0  # 1/m; Σ L/A between tank and unit
    shaft_loss: float = 0.0  # m
    efficiency_slope: float = 1.0  # Svee's E

    @property
    def velocity_head(self) -> float:
        """v²/2g in the tunnel, in m."""
        return (self.discharge / self.tunnel_area) ** 2 / (2 * GRAVITY)

    @property
    def alpha(self) -> float:
        """The tunnel's loss over v², in s²/m."""
        return self.tunnel_loss / (self.discharge / self.tunnel_area) ** 2

    @property
    def net_head(self) -> float:
        """The gross head less the tunnel's loss, in m."""
        return self.gross_head - self.tunnel_loss


def _area(tank: SingleTank, denominator: float) -> float | None:
    """L·A over the `denominator`, in m²; None where no area is stable by the formula."""
    return tank.tunnel_length * tank.tunnel_area / denominator if denominator > 0 else None


def thoma(tank: SingleTank) -> float | None:
    """Thoma's critical area A_Th = L·A/(2g·α·H), in m² (Thoma 1910)."""
    return _area(tank, 2 * GRAVITY * tank.alpha * tank.net_head)


def jaeger(tank: SingleTank) -> float | None:
    """Jaeger's area for large oscillations, A_Th·(1 + 0.482·z*/H), in m².

    z* = Q·√(L/(g·A·A_Th)) is the frictionless amplitude.

    The 0.482 is Jaeger's as commonly quoted, and was not checked against his paper.
    """
    area = thoma(tank)
    if area is None:
        return None
    amplitude = tank.discharge * math.sqrt(tank.tunnel_length / (GRAVITY * tank.tunnel_area * area))
    return area * (1 + 0.482 * amplitude / tank.net_head)


def svee(tank: SingleTank, tailrace: bool = False, as_printed: bool = False) -> float | None:
    """Svee's critical area with the velocity head, L·A/(2g·(α ± 1/2g)·(H ± v²/2g)·E ± v²/g), in m².

    The + is for a headrace tank, and the − for a tailrace tank.

    The printed tailrace formula (Leknes, Eq. 116) keeps the headrace's sign on its largest term, 1/(2g).
    """
    sign = -1 if tailrace else 1
    friction = tank.alpha + (1 if as_printed else sign) / (2 * GRAVITY)
    head = tank.net_head + sign * tank.velocity_head
    return _area(tank, 2 * GRAVITY * friction * head * tank.efficiency_slope + 2 * sign * tank.velocity_head)


def with_shaft(tank: SingleTank, area: float | None) -> float | None:
    """Svee's correction for the conduit between tank and unit: area·(1 + (Σ l/a)·A/L)/(1 − 3·h_shaft/H)."""
    share = 1 - 3 * tank.shaft_loss / tank.net_head
    inertia = 1 + tank.shaft_length_over_area * tank.tunnel_area / tank.tunnel_length
    return area * inertia / share if area is not None and share > 0 else None


def cushion_area(open_area: float, air_head: float, air_height: float, exponent: float = 1.4) -> float:
    """Svee's critical water surface for an air cushion, in m²: the open tank's area times (1 + n·p/a).

    p is the air's absolute head and a its height, in m. The default n = 1.4 is adiabatic.
    """
    return open_area * (1 + exponent * air_head / air_height)


def least_air_volume(open_area: float, air_head: float, exponent: float = 1.4) -> float:
    """The least stable air volume V = n·p·open area, in m³: Svee's criterion for a very wide cushion.

    p is the air's absolute head, in m, and `open_area` the critical area of an open tank, in m².
    """
    return exponent * air_head * open_area
