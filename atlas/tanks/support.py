"""Rock support and concrete lining, by span and by class of rock. All of it is our rule of thumb. Lengths are in m."""

from typing import NamedTuple

from atlas.plant.construction import Construction
from atlas.tanks.cavities import Cavity
from atlas.tanks.shapes import Plan

QUOTED_SPAN = 10.0  # that the price of support is given for
SPANS = (4.0, 25.0)  # beyond these the rate is constant
LEAST_LINING = 0.3


class RockClass(NamedTuple):
    support: float  # factor on the price in good rock
    shaft_lining: float  # thickness over the span
    chamber_lining: float


CLASSES = {"good": RockClass(1, 0, 0), "fair": RockClass(2, 1 / 30, 0), "poor": RockClass(4, 1 / 15, 1 / 15)}


def bolt_length(span: float) -> float:
    return 2 + 0.15 * min(max(span, SPANS[0]), SPANS[1])


def support_factor(span: float, rules: Construction) -> float:
    """On the price of a square metre. It follows the length of the bolts."""
    return CLASSES[rules.rock].support * bolt_length(span) / bolt_length(QUOTED_SPAN)


def lining_thickness(cavity: Cavity, rules: Construction) -> float:
    def thickness(plan: Plan) -> float:
        rock = CLASSES[rules.rock]
        share = rock.shaft_lining if cavity.is_upright and not plan.length else rock.chamber_lining
        return max(share * plan.span, LEAST_LINING) if share else 0.0

    return max(rules.lining_m, cavity.by_tallness(thickness))
