"""Colours, and the colour and line style of each variant in a chapter."""

from collections.abc import Iterable
from typing import NamedTuple

INK, GREY, RULE, LIMIT = "#1c2733", "#66727f", "#dde2e7", "#b3261e"
CAUTION = "#8a5a00"
ROCK, HATCH, STEEL, CONCRETE = "#e9e3d8", "#cfc6b5", "#4a5561", "#a9afb5"
WATER, SURGE, DEEP, AIR = "#8fc1e3", "#d8eaf6", "#14568a", "#fdf3c9"
# Okabe and Ito's colours, which colour-blind readers tell apart. The dashes do the same in greyscale.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#c2639a", "#d99400", "#222222", "#56b4e9")
DASHES = ((), (7, 1.6), (3, 1.4), (7, 1.4, 1.2, 1.4), (1.2, 1.2), (11, 3), (4, 1.2, 1.2, 1.2, 1.2, 1.2))


class Pen(NamedTuple):
    colour: str
    dashes: tuple[float, ...] = ()  # in line widths


Pens = dict[str, Pen]
SECOND = Pen(GREY)


def pens(names: Iterable[str]) -> Pens:
    """The first seven differ in both colour and dashes, and no plot shows more than those."""
    count = len(COLOURS)
    return {name: Pen(COLOURS[i % count], DASHES[(i + 3 * (i // count)) % count]) for i, name in enumerate(names)}
