"""Physical constants, in SI units."""

import math

GRAVITY = 9.81
WATER_DENSITY = 1000.0
WATER_VISCOSITY = 1.3e-6  # m²/s at 10 °C
ASSUMED_EFFICIENCY = 0.92  # of a unit whose power is not stated
BEST_EFFICIENCY = 0.96  # of a unit; a stated power that needs more is not believed
ATMOSPHERE_HEAD = 10.33  # m of water at sea level
VAPOUR_HEAD = 0.13  # m of water, absolute, at 10 °C


def atmosphere_head(level: float) -> float:
    """The air pressure, in m of water, at this height above sea level: isothermal, with a scale height of 8400 m."""
    return ATMOSPHERE_HEAD * math.exp(-level / 8400)


def vapour_pressure_head(level: float) -> float:
    """The gauge head (negative, m) at which water boils at this height above sea level."""
    return VAPOUR_HEAD - atmosphere_head(level)
