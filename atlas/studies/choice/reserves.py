"""With prices for frequency reserves, a design is charged with the income that it forgoes against the best earner."""

from collections.abc import Iterable
from dataclasses import replace

from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.plant.presets import prices_of
from atlas.results.reserves import FORGONE
from atlas.results.variant import BillRow, VariantResult
from atlas.sizing.economics import annual_kwh
from atlas.tanks.items import present_value

NAMES = {"fcr_n": "FCR-N", "fcr_d_up": "FCR-D up", "fcr_d_down": "FCR-D down"}


def _capacities(result: VariantResult) -> dict[str, float]:
    """A design's capacity for each reserve, in MW. One that cannot be screened is taken to sell nothing."""
    found = {each.key: round(each.capacity_mw, 1) for each in result.fcr.reserves} if result.fcr else {}
    return dict.fromkeys(NAMES, 0.0) | found


def _rates(plant: Plant) -> dict[str, float]:
    """The present value of one MW of each reserve."""
    prices = prices_of(plant)
    yearly = {key: getattr(plant.fcr_prices, f"{key}_per_mw_year") for key in NAMES}
    return {key: present_value(price, prices.discount_rate, prices.life_years) for key, price in yearly.items()}


def best_capacities(plant: Plant, results: Iterable[VariantResult]) -> dict[str, float] | None:
    """Those of the sound design that earns most; None without prices for reserves."""
    if not (plant.fcr_prices and (sound := [result for result in results if result.is_sound])):
        return None
    rates = _rates(plant)
    return max(map(_capacities, sound), key=lambda each: sum(rates[key] * each[key] for key in NAMES))


def charged(plant: Plant, result: VariantResult, best: dict[str, float] | None) -> VariantResult:
    """The result with the present value of the income that it forgoes against the `best` capacities in its bill."""
    if not (best and (cost := result.cost) and result.design):
        return result
    prices, rates = prices_of(plant), _rates(plant)
    lacking = {key: best[key] - own for key, own in _capacities(result).items() if rates[key] and own != best[key]}
    if not lacking:
        return result
    size = f"{prices.life_years} years at {100 * prices.discount_rate:g} %"
    item = "{} income lost, against the design that earns most"
    rows = [
        BillRow("", item.format(NAMES[key]), size, mw, "MW", rates[key], rates[key] * mw, FORGONE)
        for key, mw in lacking.items()
    ]
    added, (*works, waterway) = round(cost.added + sum(row.cost for row in rows), 2), cost.rows
    per_kwh = added / annual_kwh(Hydraulics(result.design))
    return replace(result, cost=cost._replace(rows=[*works, *rows, waterway], added=added, per_annual_kwh=per_kwh))


def with_forgone_reserves(plant: Plant, results: list[VariantResult]) -> list[VariantResult]:
    """The results with the forgone income in their bills; unchanged without prices for reserves."""
    best = best_capacities(plant, results)
    return [charged(plant, result, best) for result in results]
