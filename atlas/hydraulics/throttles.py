"""Turns a throttle's two losses into an opening that can be built. These are handbook values: confirm them by CFD.

A loss k is in s²/m⁵, with ΔH = k·Q·|Q|. Diameters are in m, and areas in m².
"""

import math

from scipy.optimize import brentq

from atlas.constants import GRAVITY
from atlas.results.throttles import Opening

# The greatest ratio of the two losses for which each shape is proposed.
CONE_UP_TO = 1.8
ORIFICE_UP_TO = 2.1  # what one sharp and one well-rounded edge give in a wide duct
SHARP, ROUNDED, THIN_LIP = 0.5, 0.03, 1.0  # Idelchik's inlet loss ζ′ of an edge
WIDEST_THROAT = 0.9  # of the diameter of its duct, and of its tunnel
CONE_ANGLE = 60.0  # degrees, included
MOUTH_OVER_THROAT = (2.0, 2.75)  # about the two cones whose diffuser losses are known
PROFILE_FACTOR = 17**3 * 9**3 / (4 * 8**4 * 19 * 11)  # N, for a velocity profile with the exponent 8
# On the throat's velocity; back-calculated from Gomsrud's (2015) Tables 4.2 to 4.5.
PROTRUDING_INLET = 0.90
DIFFUSER_AT_60_AND_70_DEG = (0.68, 0.79)


def _circle(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def _expansion(small: float, large: float) -> float:
    """ζ = N·(1 − 2r/3) + r² − 4r/3 on the smaller section's velocity, with r the ratio of the areas.

    Idelchik's sudden expansion, after Gomsrud (2015), Eqs. 2-55 and 2-56.
    """
    ratio = small / large
    return PROFILE_FACTOR * (1 - 2 * ratio / 3) + ratio**2 - 4 * ratio / 3


def cone_losses(throat: float, mouth: float, angle_deg: float, duct_area: float) -> tuple[float, float]:
    """k along the narrowing cone and against it: Σ ζ/(2g·A²), with Idelchik's ζ as in Gomsrud (2015), §2.4.3.

    Along it are a sudden contraction (Eq. 2-57), the nozzle (Eq. 2-54) and an expansion. Against it are the
    protruding inlet, the diffuser and an expansion.
    """
    narrow, wide, angle = _circle(throat), _circle(mouth), math.radians(angle_deg)
    n = narrow / wide
    nozzle = (-0.0125 * n**4 + 0.0224 * n**3 - 0.00723 * n**2 + 0.00444 * n - 0.00745) * (
        angle**3 - 2 * math.pi * angle**2 - 10 * angle
    )
    contraction = 0.5 * max(1 - wide / duct_area, 0.0) ** 0.75
    at_60, at_70 = DIFFUSER_AT_60_AND_70_DEG
    diffuser = at_60 + (at_70 - at_60) * (angle_deg - 60) / 10
    along = contraction / wide**2 + (nozzle + _expansion(narrow, duct_area)) / narrow**2
    against = (PROTRUDING_INLET + diffuser) / narrow**2 + _expansion(wide, duct_area) / wide**2
    return along / (2 * GRAVITY), against / (2 * GRAVITY)


def cone_length(throat: float, mouth: float, angle_deg: float) -> float:
    return (mouth - throat) / (2 * math.tan(math.radians(angle_deg / 2)))


def cone(
    weak: float, duct_area: float, angle_deg: float = CONE_ANGLE, greatest_diameter: float | None = None
) -> tuple[Opening, float] | None:
    """The widest cone that has this loss along its narrowing, and its loss against it; None if it does not fit."""
    widest = min(greatest_diameter or math.inf, math.sqrt(4 * duct_area / math.pi))
    largest = widest / MOUTH_OVER_THROAT[0]

    def mouth(throat: float) -> float:
        return min(MOUTH_OVER_THROAT[1] * throat, widest)

    def losses(throat: float) -> tuple[float, float]:
        return cone_losses(throat, mouth(throat), angle_deg, duct_area)

    if losses(largest)[0] > weak:
        return None
    throat = brentq(lambda d: losses(d)[0] - weak, 1e-4 * widest, largest)
    length = cone_length(throat, mouth(throat), angle_deg)
    note = "The cone narrows upward, and its throat protrudes by half its diameter."
    return Opening("cone", throat, mouth(throat), length, note), losses(throat)[1]


def orifice_loss(diameter: float, duct_area: float, inlet: float = SHARP) -> float:
    """k = (1 − n + √(ζ′·(1 − n)))²/(2g·a²): Idelchik's thin plate, of area a and n = a/duct area."""
    blocked = max(1 - _circle(diameter) / duct_area, 0.0)
    return ((blocked + math.sqrt(inlet * blocked)) / _circle(diameter)) ** 2 / (2 * GRAVITY)


def _throat(loss: float, duct_area: float, inlet: float) -> float:
    widest = math.sqrt(4 * duct_area / math.pi)
    return float(brentq(lambda d: orifice_loss(d, duct_area, inlet) - loss, 1e-7 * widest, widest * (1 + 1e-9)))


def _inlet(loss: float, diameter: float, duct_area: float) -> float:
    """The ζ′ at which an orifice has this loss."""
    blocked = max(1 - _circle(diameter) / duct_area, 1e-12)
    return max(math.sqrt(2 * GRAVITY * loss) * _circle(diameter) - blocked, 0.0) ** 2 / blocked


def opening(inflow: float, outflow: float, duct_area: float) -> Opening:
    """The simplest shape that has exactly these two losses. The stronger one meets its sharp edge."""
    weak, strong = sorted((inflow, outflow))
    if strong <= orifice_loss(0.95 * math.sqrt(4 * duct_area / math.pi), duct_area) or weak <= 0:
        return Opening("none", None, None, None, "The losses are no more than the bare connection gives.")
    diameter, (sharp, round_) = _throat(strong, duct_area, SHARP), ("tunnel", "tank")[:: 1 if inflow > outflow else -1]
    if (inlet := _inlet(weak, diameter, duct_area)) > ROUNDED:
        # Idelchik's ζ′ = 0.03 + 0.47·10^(−7.7·r/D), solved for the edge's radius
        radius = max(-diameter * math.log10((inlet - ROUNDED) / (SHARP - ROUNDED)) / 7.7, 0.0)
        note = f"Its edge is sharp toward the {sharp}, and has a radius of {1000 * radius:.0f} mm toward the {round_}."
        return Opening("orifice", diameter, None, None, note if radius > 5e-4 else "Both edges are sharp.", radius)
    diameter = _throat(weak, duct_area, ROUNDED)
    if (lip := _inlet(strong, diameter, duct_area)) <= THIN_LIP:
        contraction = f"a contraction coefficient Cc = {1 / (1 + math.sqrt(lip)):.2f}"
        note = f"It is rounded toward the {round_}. Its lip toward the {sharp} needs {contraction}; 0.50 is the limit."
        return Opening("mouthpiece", diameter, None, None, note)
    note = (
        f"No orifice has a loss ratio of {strong / weak:.3g}. The axial pipe is given; the spiral needs a model test."
    )
    return Opening("vortex chamber", diameter, None, None, note)
