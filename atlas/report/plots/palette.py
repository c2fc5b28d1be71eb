"""Colours, and the one colour and line style of each variant."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from atlas.plant.variant import EXISTING, Variant

INK, GREY, RULE, LIMIT = "#1c2733", "#66727f", "#dde2e7", "#b3261e"
CAUTION = "#8a5a00"
ROCK, HATCH, STEEL = "#e9e3d8", "#cfc6b5", "#4a5561"
WATER, SURGE, DEEP, AIR = "#8fc1e3", "#d8eaf6", "#14568a", "#fdf3c9"
# Okabe and Ito's colours, which colour-blind readers tell apart. The dashes do the same in greyscale.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#c2639a", "#d99400", "#222222", "#56b4e9")
DASHES = ((), (7, 1.6), (3, 1.4), (7, 1.4, 1.2, 1.4), (1.2, 1.2), (11, 3), (4, 1.2, 1.2, 1.2, 1.2, 1.2))


class Pen(NamedTuple):
    colour: str
    dashes: tuple[float, ...] = ()  # in line widths


Pens = dict[str, Pen]
SECOND = Pen(GREY)


def variant_order(known: dict[str, Variant]) -> list[str]:
    """The core variants come first, so that they keep their pens as others are added."""
    places = {name: (not variant.core, variant.order, name) for name, variant in known.items()}
    return sorted([*known, EXISTING], key=lambda name: places.get(name, (True, -math.inf, name)))


def pens(order: list[str], names: Iterable[str]) -> Pens:
    count, places = len(COLOURS), {name: i for i, name in enumerate(dict.fromkeys((*order, *names)))}
    return {name: Pen(COLOURS[i % count], DASHES[(i + 3 * (i // count)) % count]) for name, i in places.items()}
