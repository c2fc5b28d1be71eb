"""Costs from unit prices, and the worth of a yearly benefit."""

import math

from scipy.optimize import brentq

from atlas.criteria.bubbles import shaft_area
from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Prices
from atlas.results.variant import Cost
from atlas.tanks.built import BuiltTank
from atlas.tanks.kind import Extras

FULL_LOAD_HOURS = 4000  # a year; assumed where the file gives no annual energy
SLENDER = 5  # diameters


def present_value(yearly: float, rate: float, years: int) -> float:
    """yearly·(1 − (1 + r)⁻ⁿ)/r, for a payment at the end of each of n years."""
    return yearly * ((1 - (1 + rate) ** -years) / rate if rate else years)


def internal_rate(investment: float, yearly: float, years: int) -> float | None:
    """The rate at which the net present value is zero."""
    if investment <= 0 or yearly <= 0 or present_value(yearly, -0.5, years) < investment:
        return None
    return float(brentq(lambda rate: present_value(yearly, rate, years) - investment, -0.5, yearly / investment + 1e-9))


def waterway_volume(model: Hydraulics) -> float:
    return model.layout.volume


def annual_kwh(model: Hydraulics) -> float:
    power = sum(data.power_mw for data in model.unit_data.values())
    return 1e6 * (model.plant.annual_energy_gwh or power * FULL_LOAD_HOURS / 1000)


def _shaft_price(tank: BuiltTank, prices: Prices) -> float:
    """Per m³. A shaft of at most 45° and at least SLENDER diameters' length is driven as a tunnel."""
    sine = math.sin(math.radians(tank.slope))
    diameter = math.sqrt(4 * sine * shaft_area(tank) / math.pi)
    driven = tank.slope <= 45 and (tank.top - tank.floor) / sine >= SLENDER * diameter
    return prices.tunnel_per_m3 if driven else prices.shaft_per_m3


def _throttle_cost(model: Hydraulics, site: str, prices: Prices) -> float:
    section = min(model.throttle_duct(site), model.tunnel_at(model.site(site)).area)
    return prices.throttle_each + section * prices.throttle_per_m2


def cost(model: Hydraulics, sites: list[str], extras: Extras, prices: Prices, base_waterway: float) -> Cost:
    """Of the waterway and of the tanks at these sites. `base_waterway` is the volume of the plant's own."""
    tanks = [model.tanks[site] for site in sites]
    blasted = [tank for tank in tanks if not tank.is_steel]
    lost = extras.lost_energy_share * annual_kwh(model) * prices.energy_per_kwh
    parts = {
        "Waterway": waterway_volume(model) * prices.tunnel_per_m3,
        "Shaft": sum(tank.excavation.shaft * _shaft_price(tank, prices) for tank in blasted),
        "Chambers": sum(tank.excavation.chamber for tank in blasted) * prices.chamber_per_m3,
        "Steel": extras.steel_kg * prices.steel_per_kg,
        "Throttle": sum(_throttle_cost(model, tank.site, prices) for tank in tanks if tank.tank.throttle),
        "Air supply": 0.0 if all(tank.is_open for tank in tanks) else prices.air_supply,
        "Lost energy": present_value(lost, prices.discount_rate, prices.life_years),
    }
    own = sum(parts.values()) - base_waterway * prices.tunnel_per_m3
    return Cost({name: value for name, value in parts.items() if value}, extras.unpriced, own / annual_kwh(model))
