"""The price at which another variant would be recommended. The designs stay as they were sized."""

from collections.abc import Iterator

import numpy as np

from atlas.plant.model import Prices
from atlas.results.chapter import BreakEven
from atlas.results.variant import VariantResult
from atlas.studies.choice.recommendation import Contender, choose, contender

WIDEST_CHANGE, STEPS = 3.0, 110  # a factor on a rate, up or down; in steps of 1 %
# By the pages' name for a rate: the `priced_as` of its bill rows, its key in the prices, and its unit.
RATES = {
    "shafts": (("shaft",), "shaft_per_m3", "m³"),
    "tunnels and chambers": (("tunnel", "chamber"), "tunnel_per_m3", "m³"),
    "rock support": (("support",), "support_per_m2", "m²"),
    "concrete": (("concrete",), "concrete_per_m3", "m³"),
    "steel": (("steel",), "steel_per_kg", "kg"),
    "throttles": (("throttle",), "throttle_per_m2", "m²"),
    "compressors": (("compressor",), "compressor_per_kw", "kW"),
    "energy": (("energy",), "energy_per_kwh", "kWh"),
}


def _at_rate(result: VariantResult, kinds: tuple[str, ...], factors: np.ndarray) -> list[Contender]:
    """A design as a contender, once for each factor on the rate of these `kinds` of work."""
    assert result.cost
    now, route = contender(result, "cost"), result.cost.route
    rows = [row for row in result.cost.rows if row.priced_as in kinds]
    works = [row.cost for row in rows]
    whole, moved = sum(route.values()), (factors - 1) * sum(route.get(kind, 0.0) for kind in kinds)
    totals = now.measure + (factors - 1) * sum(works) + moved
    second = sum(row.cost for row in rows if row.site in {tank.built.site for tank in result.second_tanks})
    owns = now.own + (factors - 1) * (sum(map(abs, works)) - second) + np.abs(whole + moved) - abs(whole)
    amounts = np.column_stack((totals, owns, now.second + (factors - 1) * second, whole + moved)).tolist()
    return [now._replace(measure=total, own=own, second=other, route=way) for total, own, other, way in amounts]


def _changes(field: list[VariantResult], chosen: str, prices: Prices) -> Iterator[BreakEven]:
    for label, (kinds, key, unit) in RATES.items():
        for end in WIDEST_CHANGE, 1 / WIDEST_CHANGE:
            factors = np.geomspace(1, end, STEPS + 1)[1:]
            priced = (_at_rate(result, kinds, factors) for result in field)
            for factor, *contenders in zip(factors.tolist(), *priced, strict=True):
                if (winner := choose(contenders, prices.accuracy)) != chosen:
                    yield BreakEven(label, factor, factor * (getattr(prices, key) or 0.0), unit, winner)
                    break


def break_even(field: list[VariantResult], chosen: str, prices: Prices) -> list[BreakEven]:
    """For each rate, the least rise and the least fall at which another design of the `field` wins.

    The least comes first.
    """
    return sorted(_changes(field, chosen, prices), key=lambda each: abs(np.log(each.factor)))
