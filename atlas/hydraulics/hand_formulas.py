"""Formulas for a first size by hand. The tunnel's water moves as a rigid column, and the load changes at once.

All take plain numbers in SI units. `inertia` is Σ L/(g·A) of the tunnel in s²/m², `discharge` the full load in m³/s,
and `loss` the tunnel's head loss at full load in m. Levels are counted from the reservoir's.
"""

import math

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY


def oscillation_period(inertia: float, area: float) -> float:
    """T = 2π·√(A·Σ L/(g·A)), in s, of the mass oscillation in a tank of this area in m², without friction."""
    return 2 * math.pi * math.sqrt(inertia * area)


def joukowsky_head(wave_speed: float, velocity: float) -> float:
    """ΔH = a·v/g, in m: the rise in head when a flow of this velocity is stopped at once. Speeds are in m/s."""
    return wave_speed * velocity / GRAVITY


def shaft_area_for_downsurge(inertia: float, discharge: float, loss: float, downsurge: float) -> float:
    """In m², for a load acceptance from rest. The downsurge is about z* + hf/8, with the free amplitude z*.

    >>> round(shaft_area_for_downsurge(inertia=25, discharge=40, loss=8, downsurge=21))
    100
    """
    return inertia * (discharge / (downsurge - loss / 8)) ** 2


def shaft_area_for_upsurge(inertia: float, discharge: float, loss: float, upsurge: float) -> float:
    """In m², for a full load rejection. The upsurge is about z* − 2·hf/3, with the free amplitude z*."""
    return inertia * (discharge / (upsurge + 2 * loss / 3)) ** 2


def lower_chamber_volume(inertia: float, discharge: float, loss: float, depth: float) -> float:
    """In m³: the water that a load acceptance from rest draws, while the head at the tank stays at this depth.

    It is the integral of the discharge that the tunnel still lacks. The depth must exceed the loss.
    """
    ratio = loss / depth
    factor = math.atanh(math.sqrt(ratio)) / math.sqrt(ratio) + math.log1p(-ratio) / (2 * ratio)
    return factor * inertia * discharge**2 / depth


def upper_chamber_volume(inertia: float, discharge: float, loss: float, height: float) -> float:
    """In m³: the water that enters after a full load rejection, while the head at the tank stays at this height."""
    return inertia * discharge**2 / (2 * loss) * math.log1p(loss / height)


def air_volume(equivalent_area: float, pressure_head: float, exponent: float = 1.4) -> float:
    """In m³: the air cushion that acts as an open shaft of this area. The pressure head is above the atmosphere's.

    The movement of the water surface is neglected (Sandvåg 2016, Eq. 2.62).
    """
    return exponent * (pressure_head + ATMOSPHERE_HEAD) * equivalent_area
