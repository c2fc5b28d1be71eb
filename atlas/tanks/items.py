"""The items of a bill of quantities, and their unit rates."""

from collections.abc import Iterable
from typing import NamedTuple

from atlas.plant.elements import Conduit
from atlas.plant.model import Prices

ROCK = ("shaft", "chamber", "tunnel")
UNITS = dict.fromkeys((*ROCK, "concrete"), "m³") | dict.fromkeys(("throttle", "compressor"), "piece")
UNITS |= {"support": "m²", "steel": "kg"}
# EPRI's curves (GS-6669) for Ø 4 to 10 m: a shaft's rate falls as 1/D, and a tunnel's as 1/√D.
SHAFT_EXPONENT, TUNNEL_EXPONENT = -0.5, -0.25  # on the section
SECTIONS = (12.0, 78.5)  # m²; the range of those curves, beyond which a rate is constant
CONCRETE_OVER_TUNNEL = 5.0  # for prices that leave concrete out


class Item(NamedTuple):
    name: str
    size: str
    amount: float
    kind: str  # a key of UNITS
    scale: float = 0.0  # what its rate depends on: a section in m², a compressor's kW, or a factor on support


def _size_factor(section: float, quoted: float | None, exponent: float) -> float:
    """On a rate that is quoted for another section."""
    if quoted is None:
        return 1.0
    section, quoted = (min(max(each, SECTIONS[0]), SECTIONS[1]) for each in (section, quoted))
    return float((section / quoted) ** exponent)


def unit_rate(item: Item, prices: Prices) -> float:
    if item.kind == "shaft":
        return prices.shaft_per_m3 * _size_factor(item.scale, prices.shaft_section_m2, SHAFT_EXPONENT)
    if item.kind in ROCK:
        quoted = prices.tunnel_per_m3 if item.kind == "tunnel" else prices.chamber_per_m3
        return quoted * _size_factor(item.scale, prices.tunnel_section_m2, TUNNEL_EXPONENT)
    concrete = prices.concrete_per_m3
    return {
        "support": prices.support_per_m2 * item.scale,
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
    return cost_of(waterway_items(conduits), prices)


def waterway_items(conduits: Iterable[Conduit]) -> list[Item]:
    """Each conduit as a tunnel of its section, or as a shaft if it is steeper than 45°."""
    kinds = ((c, "shaft" if abs(c.inverts[0] - c.inverts[1]) > c.plan_length else "tunnel") for c in conduits)
    return [Item("", "", c.area * c.length_m, kind, c.area) for c, kind in kinds]


def present_value(yearly: float, rate: float, years: int) -> float:
    """yearly·(1 − (1 + r)⁻ⁿ)/r, for a payment at the end of each of n years."""
    return yearly * ((1 - (1 + rate) ** -years) / rate if rate else years)
