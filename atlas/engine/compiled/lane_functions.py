"""Powers and the arc tangent of lanes, by series that reach single precision."""

import math
import operator
from typing import Any

from numba.extending import overload

from atlas.engine.compiled.jit import OPTIONS
from atlas.engine.compiled.lanes import Lanes, binary_exponent, lanes, power_of_two, where, whole_part

LN2 = math.log(2)


def _power(base: Lanes, exponent: Lanes) -> Lanes:
    """For a positive base: ln m = 2·artanh((m − 1)/(m + 1)) of its mantissa, and Taylor's series of the exponential."""
    twos = binary_exponent(base * math.sqrt(2))
    mantissa = base * power_of_two(-twos)
    x = (mantissa - 1) / (mantissa + 1)
    square = x * x
    whole = whole_part(exponent * twos + 0.5)
    log = 2 * x * (1 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7))))
    y = ((exponent * twos - whole) * LN2 + exponent * log) / 2
    root = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    return root * root * power_of_two(whole)


def _arc_tangent(y: Lanes, x: Lanes) -> Lanes:
    """Gregory's series, after the angle has been folded to within π/8."""
    small, large = min(abs(x), abs(y)), max(max(abs(x), abs(y)), 1e-30)
    folded = small > 0.41421356 * large
    t = where(folded, small - large, small) / where(folded, small + large, large)
    square = t * t
    angle = t * (1 - square * (1 / 3 - square * (1 / 5 - square * (1 / 7 - square * (1 / 9 - square * (1 / 11))))))
    angle += where(folded, math.pi / 4, 0.0)
    angle = where(abs(y) > abs(x), math.pi / 2 - angle, angle)
    angle = where(x < 0, math.pi - angle, angle)
    return where(y < 0, -angle, angle)


register: Any = overload
for function, series in (operator.pow, _power), (math.atan2, _arc_tangent):
    register(function, jit_options=OPTIONS | {"forceinline": True}, strict=False)(
        lambda a, b, series=series: series if lanes in (a, b) else None
    )
