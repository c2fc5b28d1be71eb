"""Turns a throttle's two losses into an opening that can be built. These are handbook values: confirm them by CFD.

A loss k is in s²/m⁵, with ΔH = k·Q·|Q|. Diameters are in m, and areas in m².
"""

import math
from functools import lru_cache
from typing import NamedTuple

from scipy.optimize import brentq

from atlas.constants import GRAVITY
from atlas.results.throttles import Opening

# The greatest ratio of the two losses for which each shape is proposed.
CONE_UP_TO = 1.8
ORIFICE_UP_TO = 2.1  # what one sharp and one well-rounded edge give in a wide duct
SHARP, ROUNDED, THIN_LIP = 0.5, 0.03, 1.0  # Idelchik's inlet loss ζ′ of an edge
WELL_ROUNDED = 0.045  # at a radius of a fifth of the throat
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
    """The loss k along the narrowing cone and against it: Σ ζ/(2g·A²), with Idelchik's ζ (Gomsrud 2015, §2.4.3).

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


def cone_opening(throat: float, mouth: float, angle_deg: float) -> Opening:
    note = "The cone narrows upward, and its throat protrudes by half its diameter."
    return Opening("cone", throat, mouth, cone_length(throat, mouth, angle_deg), note)


def cone(
    weak: float, duct_area: float, angle_deg: float = CONE_ANGLE, greatest_diameter: float | None = None
) -> tuple[Opening, float] | None:
    """The widest cone that has the loss `weak` along its narrowing, with its loss the other way; None if none fits."""
    widest = min(greatest_diameter or math.inf, math.sqrt(4 * duct_area / math.pi))
    largest = widest / MOUTH_OVER_THROAT[0]

    def mouth(throat: float) -> float:
        return min(MOUTH_OVER_THROAT[1] * throat, widest)

    def losses(throat: float) -> tuple[float, float]:
        return cone_losses(throat, mouth(throat), angle_deg, duct_area)

    if losses(largest)[0] > weak:
        return None
    throat = brentq(lambda d: losses(d)[0] - weak, 1e-4 * widest, largest)
    return cone_opening(throat, mouth(throat), angle_deg), losses(throat)[1]


def orifice_loss(diameter: float, before: float, behind: float, inlet: float = SHARP) -> float:
    """k = (1 − a/A₂ + √(ζ′·(1 − a/A₁)))²/(2g·a²): Idelchik's thin plate, with the area A₁ before it and A₂ behind."""
    area = _circle(diameter)
    return ((max(1 - area / behind, 0.0) + math.sqrt(inlet * max(1 - area / before, 0.0))) / area) ** 2 / (2 * GRAVITY)


def vapour_index(loss: float, behind: float) -> float:
    """The cavitation index at which the jet itself reaches vapour pressure, in a duct of the area `behind`.

    The jet of speed u slows to v and loses (u − v)²/2g = k·Q². By its momentum it regains v·(u − v)/g of pressure, so
    it lies that far below the pressure behind it. The ratio of the two is σ = 2/(A·√(2g·k)).
    """
    return 2 / (behind * math.sqrt(2 * GRAVITY * loss)) if loss > 0 else 0.0


class Flow(NamedTuple):
    """One direction of flow through a throttle: its loss, and the areas before and behind the throttle."""

    source: str  # tunnel or tank
    loss: float
    before: float
    behind: float

    @property
    def widest(self) -> float:
        """The diameter of the narrower of the two ducts."""
        return math.sqrt(4 * min(self.before, self.behind) / math.pi)

    def excess(self, diameter: float, inlet: float = SHARP) -> float:
        """The logarithm of the wanted loss over that of an orifice with this diameter and inlet loss ζ′."""
        return math.log(self.loss / max(orifice_loss(diameter, self.before, self.behind, inlet), 1e-30))

    def throat(self, inlet: float = SHARP) -> float:
        """The diameter of the orifice that has the wanted loss, with this inlet loss ζ′."""
        if self.excess(self.widest, inlet) <= 0:
            return self.widest
        return float(brentq(self.excess, 1e-7 * self.widest, self.widest, (inlet,)))

    def inlet(self, diameter: float) -> float:
        """The inlet loss ζ′ with which an orifice of this diameter has the wanted loss."""
        area = _circle(diameter)
        contraction = max(math.sqrt(2 * GRAVITY * self.loss) * area - max(1 - area / self.behind, 0.0), 0.0)
        return contraction**2 / max(1 - area / self.before, 1e-12)


def both_ways(inflow: float, outflow: float, above: float, below: float) -> tuple[Flow, Flow]:
    """The flow into the tank, and out of it. `above` and `below` are the areas that the jets spread over."""
    return Flow("tunnel", inflow, below, above), Flow("tank", outflow, above, below)


def given_orifice(area: float, discharge_coefficient: float | None) -> Opening:
    """The opening of a throttle that the plant's file gives by its area or its diameter."""
    note = "Both edges are taken as sharp."
    if discharge_coefficient:
        note = f"The discharge coefficient is given as {discharge_coefficient:g}. The shape of the edges is not known."
    return Opening("orifice", math.sqrt(4 * area / math.pi), None, None, note, 0.0)


@lru_cache(maxsize=64)
def opening(inflow: float, outflow: float, above: float, below: float) -> Opening:
    """The simplest shape that has exactly these two losses."""
    bare = Opening("none", None, None, None, "The connection alone gives these losses, so no orifice is needed.")
    if min(inflow, outflow) <= 0:
        return bare
    strong, weak = sorted(both_ways(inflow, outflow, above, below), key=Flow.throat)
    diameter, sharp, round_ = strong.throat(), strong.source, weak.source
    if diameter >= 0.95 * strong.widest:
        return bare
    if (inlet := weak.inlet(diameter)) > ROUNDED:
        # Idelchik's ζ′ = 0.03 + 0.47·10^(−7.7·r/D), solved for the edge's radius
        radius = max(-diameter * math.log10((inlet - ROUNDED) / (SHARP - ROUNDED)) / 7.7, 0.0)
        note = f"The edge is sharp toward the {sharp}, and has a radius of {1000 * radius:.0f} mm toward the {round_}."
        note = note if radius > 5e-4 else "Both edges are sharp."
        return Opening("orifice", diameter, None, None, note, radius, sharp)
    diameter = weak.throat(ROUNDED)
    if (lip := strong.inlet(diameter)) <= THIN_LIP:
        contraction = f"a contraction coefficient Cc = {1 / (1 + math.sqrt(lip)):.2f}"
        note = f"The edge toward the {round_} is rounded. The lip toward the {sharp} needs {contraction}. "
        note += "No lip gives less than 0.50."
        return Opening("mouthpiece", diameter, None, None, note, None, sharp)
    ratio = max(inflow / outflow, outflow / inflow)
    note = f"A loss ratio of {ratio:.3g} needs a vortex chamber. The diameter is that of its axial pipe. "
    note += "Its spiral must be shaped in a model test."
    return Opening("vortex chamber", diameter, None, None, note, None, sharp)
