"""Costs from unit prices, and the worth of a yearly benefit."""

from scipy.optimize import brentq

from atlas.plant.model import Prices
from atlas.study.hydraulics import Hydraulics
from atlas.study.results import Cost
from atlas.tanks.kind import Extras

FULL_LOAD_HOURS = 4000  # a year, where the file gives no annual energy


def present_value(yearly: float, rate: float, years: int) -> float:
    return yearly * ((1 - (1 + rate) ** -years) / rate if rate else years)


def internal_rate(investment: float, yearly: float, years: int) -> float | None:
    """The rate at which the net present value is zero."""
    if investment <= 0 or yearly <= 0 or present_value(yearly, -0.5, years) < investment:
        return None
    return float(brentq(lambda rate: present_value(yearly, rate, years) - investment, -0.5, yearly / investment + 1e-9))


def waterway_volume(model: Hydraulics) -> float:
    return sum(conduit.area * conduit.length_m for conduit in model.layout.conduits)


def annual_kwh(model: Hydraulics) -> float:
    power = sum(data.power_mw for data in model.unit_data.values())
    return 1e6 * (model.plant.annual_energy_gwh or power * FULL_LOAD_HOURS / 1000)


def cost(model: Hydraulics, sites: list[str], extras: Extras, prices: Prices, base_waterway: float) -> Cost:
    """Of the waterway and of the tanks at these sites. `base_waterway` is the volume of the plant's own."""
    tanks = [model.tanks[site] for site in sites]
    blasted = [tank for tank in tanks if not tank.is_steel]
    lost = extras.lost_energy_share * annual_kwh(model) * prices.energy_per_kwh
    parts = {
        "Waterway": waterway_volume(model) * prices.tunnel_per_m3,
        # An inclined shaft is driven as a tunnel.
        "Shaft": sum(
            t.excavation.shaft * (prices.shaft_per_m3 if t.slope > 45 else prices.tunnel_per_m3) for t in blasted
        ),
        "Chambers": sum(tank.excavation.chamber for tank in blasted) * prices.chamber_per_m3,
        "Steel": extras.steel_kg * prices.steel_per_kg,
        "Throttle": sum(bool(tank.tank.throttle) for tank in tanks) * prices.throttle_each,
        "Air supply": any(not tank.is_open for tank in tanks) * prices.air_supply,
        "Lost energy": present_value(lost, prices.discount_rate, prices.life_years),
    }
    own = sum(parts.values()) - base_waterway * prices.tunnel_per_m3
    return Cost({name: value for name, value in parts.items() if value}, extras.unpriced, own / annual_kwh(model))
