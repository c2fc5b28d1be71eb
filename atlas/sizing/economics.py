"""A design's bill of quantities and its cost, and the worth of a yearly benefit."""

from collections.abc import Iterator

from scipy.optimize import brentq

from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import Conduit
from atlas.plant.model import Plant, Prices
from atlas.plant.presets import prices_of
from atlas.results.variant import BillRow, Cost
from atlas.sizing.lining import static_steel_kg
from atlas.sizing.measure import works_at
from atlas.tanks.items import ROCK, UNITS, Item, present_value, unit_rate, waterway_cost, waterway_items
from atlas.tanks.kind import Extras

FULL_LOAD_HOURS = 4000  # a year; assumed where the file gives no annual energy
NO_CHANGE = 1e-5  # of the net head; less comes from rounding a route's lengths
GROUPS = dict.fromkeys(ROCK, "Excavation") | {"compressor": "Air supply"}


def internal_rate(investment: float, yearly: float, years: int) -> float | None:
    """The rate at which the net present value is zero."""
    if investment <= 0 or yearly <= 0 or present_value(yearly, -0.5, years) < investment:
        return None
    return float(brentq(lambda rate: present_value(yearly, rate, years) - investment, -0.5, yearly / investment + 1e-9))


def annual_kwh(model: Hydraulics) -> float:
    power = sum(data.power_mw for data in model.unit_data.values())
    return 1e6 * (model.plant.annual_energy_gwh or power * FULL_LOAD_HOURS / 1000)


def _row(site: str, item: Item, prices: Prices) -> BillRow:
    rate, group = unit_rate(item, prices), GROUPS.get(item.kind, item.kind.capitalize())
    amounts = item.amount, UNITS[item.kind], rate, rate * item.amount
    return BillRow(site, item.name, item.size, *amounts, group, item.kind)


def _water_power(model: Hydraulics) -> float:
    """Σ Q·H at full load, on the net heads."""
    heads, ends = model.steady().heads, map(model.unit_ends, model.layout.units)
    return sum(u.discharge_m3s * (heads[a] - heads[b]) for u, (a, b) in zip(model.layout.units, ends, strict=True))


def _energy_row(item: str, yearly_kwh: float, prices: Prices, group: str) -> BillRow:
    rate = present_value(prices.energy_per_kwh, prices.discount_rate, prices.life_years)
    size = f"{prices.life_years} years at {100 * prices.discount_rate:g} %"
    return BillRow("", item, size, yearly_kwh, "kWh a year", rate, rate * yearly_kwh, group, "energy")


def _lining_rows(route: Plant, given: Plant, prices: Prices) -> Iterator[BillRow]:
    """By the same rule on both routes: steel where the rock cover is too thin, or the file states a design pressure."""
    if route.waterway != given.waterway and (kg := round(static_steel_kg(route) - static_steel_kg(given))):
        name = f"{'More' if kg > 0 else 'Less'} steel lining in the waterway"
        yield _row("", Item(name, "for the static head", kg, "steel"), prices)._replace(group="Lining")


def _bill(model: Hydraulics, sites: list[str], extras: Extras, given: Plant, route: Plant) -> Iterator[BillRow]:
    prices, before = prices_of(given), Hydraulics(given)
    yield from (_row(site, item, prices) for site in sites for item in works_at(model, site).items)
    for name, mass in (("Vessels", extras.steel_kg), ("Flywheel", extras.flywheel_kg)):
        if mass:
            yield _row("", Item(name, "", mass, "steel"), prices)
    yield from _lining_rows(route, given, prices)
    if lost := extras.lost_energy_share * annual_kwh(model):
        yield _energy_row("Lost energy", lost, prices, "Lost energy")
    if abs(share := 1 - _water_power(model) / _water_power(before)) > NO_CHANGE:
        item = f"{'More' if share > 0 else 'Less'} head loss in the waterway"
        yield _energy_row(item, share * annual_kwh(before), prices, "Head loss")
    volume, price = model.layout.volume, waterway_cost(model.layout.conduits, prices)
    yield BillRow("", "Waterway", "all conduits, as tunnel or shaft", volume, "m³", price / volume, price, "Waterway")


def cost(model: Hydraulics, sites: list[str], extras: Extras, given: Plant, routed: Plant | None = None) -> Cost:
    """Of the waterway and of the tanks at these sites.

    `given` is the plant as its file has it, and `routed` the same on the design's own route, before any condition.
    """
    prices, route = prices_of(given), dict.fromkeys(("shaft", "tunnel"), 0.0)
    studied = {"", *(site.name for site in model.layout.studied_sites)}
    *works, _ = rows = list(_bill(model, sites, extras, given, routed or given))
    for sign, conduits in (1, model.layout.conduits), (-1, given.all(Conduit)):
        for item in waterway_items(conduits):
            route[item.kind] += sign * item.amount * unit_rate(item, prices)
    added = round(sum(route.values()) + sum(row.cost for row in works), 2)
    own = round(abs(sum(route.values())) + sum(abs(row.cost) for row in works if row.site in studied), 2)
    return Cost(rows, extras.unpriced, added, own, added / annual_kwh(model), route)
