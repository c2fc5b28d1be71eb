"""Turns a throttle's two losses into an opening that can be built. These are handbook values: confirm them by CFD.

A loss k is in s²/m⁵, with ΔH = k·Q·|Q|. Diameters are in m, and areas in m².
"""

import math

from scipy.optimize import brentq

from atlas.constants import GRAVITY
from atlas.results.throttles import Opening

# The greatest ratio of the two losses for which each shape is proposed.
SYMMETRIC_UP_TO = 1.15
CONE_UP_TO = 1.8
MOUTHPIECE_UP_TO = 4.2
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


def orifice_loss(diameter: float, duct_area: float) -> float:
    """k = (1 + 0.707·√(1 − n) − n)²/(2g·a²): Idelchik's thin, sharp plate, of area a and n = a/duct area."""
    n = _circle(diameter) / duct_area
    return ((1 + 0.707 * math.sqrt(max(1 - n, 0.0)) - n) / _circle(diameter)) ** 2 / (2 * GRAVITY)


def opening(inflow: float, outflow: float, duct_area: float) -> Opening:
    """The simplest shape that gives the two losses. A mouthpiece has k = (1/(Cc·a) − 1/A)²/(2g)."""
    weak, strong = sorted((inflow, outflow))
    widest = math.sqrt(4 * duct_area / math.pi)
    if strong <= orifice_loss(0.95 * widest, duct_area) or weak <= 0:
        return Opening("none", None, None, None, "The losses are no more than the bare connection gives.")
    ratio, facing = strong / weak, f"The stronger loss is for {'inflow' if inflow > outflow else 'outflow'}."
    if ratio <= SYMMETRIC_UP_TO:
        diameter = brentq(lambda d: orifice_loss(d, duct_area) - math.sqrt(weak * strong), 1e-4 * widest, widest)
        return Opening("orifice", diameter, None, None, "A thin, sharp-edged plate.")
    if ratio <= CONE_UP_TO and (fitted := cone(weak, duct_area)):
        gives = f"gives a ratio of {fitted[1] / weak:.1f}, for {ratio:.1f} wanted"
        return fitted[0]._replace(note=f"A {CONE_ANGLE:g}° cone with a protruding throat {gives}. {facing}")
    # Through a rounded inlet the jet fills the throat, and the loss is Borda and Carnot's.
    area = 1 / (math.sqrt(2 * GRAVITY * weak) + 1 / duct_area)
    diameter = math.sqrt(4 * area / math.pi)
    if ratio > MOUTHPIECE_UP_TO:
        return Opening(
            "vortex chamber", diameter, None, None, f"The axial pipe is given; the spiral needs a model test. {facing}"
        )
    contraction = 1 / (area * (math.sqrt(2 * GRAVITY * strong) + 1 / duct_area))
    note = f"One side is rounded; the other's thin lip must contract the jet to {contraction:.2f}. {facing}"
    return Opening("mouthpiece", diameter, None, None, note)
