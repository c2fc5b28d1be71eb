"""The items of a bill of quantities, and their unit rates."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from atlas.plant.elements import Conduit
from atlas.plant.model import Prices

ROCK = ("shaft", "chamber", "tunnel")
UNITS = dict.fromkeys((*ROCK, "concrete"), "m³") | {"steel": "kg", "throttle": "piece", "compressor": "piece"}
# EPRI's curves (GS-6669) for Ø 4 to 10 m: a shaft's rate falls as 1/D, and a tunnel's as 1/√D.
SHAFT_EXPONENT, TUNNEL_EXPONENT = -0.5, -0.25  # on the section
TUNNEL_SECTIONS = (12.0, 78.5)  # m²; beyond these the rate is constant
LEAST_SHAFT_SECTION = 3.0  # m²
CONCRETE_OVER_TUNNEL = 5.0  # for prices that leave concrete out


class Item(NamedTuple):
    name: str
    size: str
    amount: float
    kind: str  # a key of UNITS
    scale: float = 0.0  # what its rate depends on: a section in m², or a compressor's power in kW


def _driven(section: float, prices: Prices) -> float:
    """The factor on a tunnel's or a chamber's rate."""
    if prices.tunnel_section_m2 is None:
        return 1.0
    section, quoted = (min(max(s, TUNNEL_SECTIONS[0]), TUNNEL_SECTIONS[1]) for s in (section, prices.tunnel_section_m2))
    return float((section / quoted) ** TUNNEL_EXPONENT)


def _shaft(section: float, prices: Prices) -> float:
    """A very wide shaft is benched as a cavern is, and costs no less."""
    if prices.shaft_section_m2 is None:
        return prices.shaft_per_m3
    falling = prices.shaft_per_m3 * (max(section, LEAST_SHAFT_SECTION) / prices.shaft_section_m2) ** SHAFT_EXPONENT
    return float(max(falling, min(prices.chamber_per_m3 * _driven(math.inf, prices), prices.shaft_per_m3)))


def unit_rate(item: Item, prices: Prices) -> float:
    concrete = prices.concrete_per_m3
    return {
        "shaft": _shaft(item.scale, prices),
        "chamber": prices.chamber_per_m3 * _driven(item.scale, prices),
        "tunnel": prices.tunnel_per_m3 * _driven(item.scale, prices),
        "concrete": CONCRETE_OVER_TUNNEL * prices.tunnel_per_m3 if concrete is None else concrete,
        "steel": prices.steel_per_kg,
        "throttle": prices.throttle_each + item.scale * prices.throttle_per_m2,
        "compressor": prices.air_supply + item.scale * prices.compressor_per_kw,
    }[item.kind]


def cost_of(items: Iterable[Item], prices: Prices) -> float:
    return sum(item.amount * unit_rate(item, prices) for item in items)


def rock_of(items: Iterable[Item]) -> float:
    return sum(item.amount for item in items if item.kind in ROCK)


def waterway_cost(conduits: Iterable[Conduit], prices: Prices) -> float:
    """Each conduit as a tunnel of its section, or as a shaft if it is steeper than 45°."""
    kinds = ((c, "shaft" if abs(c.inverts[0] - c.inverts[1]) > c.plan_length else "tunnel") for c in conduits)
    return cost_of((Item("", "", c.area * c.length_m, kind, c.area) for c, kind in kinds), prices)


def present_value(yearly: float, rate: float, years: int) -> float:
    """yearly·(1 − (1 + r)⁻ⁿ)/r, for a payment at the end of each of n years."""
    return yearly * ((1 - (1 + rate) ** -years) / rate if rate else years)
