"""The water surfaces that tanks need to meet the regulation criteria which a plant's file states.

The mass oscillation of a small tank disturbs the speed control. The criteria are too slow to work out for every trial
design, so a sized tank is widened until it meets them, and that area becomes a rule of the next sizing.
"""

from functools import partial

from atlas.hydraulics.changes import with_tank_size
from atlas.hydraulics.model import Hydraulics
from atlas.limits.oscillation import Stability
from atlas.limits.regulation import least_factor_to_regulate
from atlas.plant.presets import prices_of
from atlas.results.conditions import LimitCost
from atlas.results.regulation import REGULATION_WORTH
from atlas.sizing.design import Design, untuned
from atlas.sizing.measure import works_at
from atlas.tanks.items import cost_of

RESERVE = 1.02  # on the widened area, since the next sizing also changes the tank's other dimensions


def misses_stated_criteria(design: Design) -> bool:
    return "criteria" in design.base.given.model_fields_set and bool(design.regulation and design.regulation.unmet)


def areas_to_regulate(design: Design) -> dict[str, float]:
    """For each sized site, the equivalent area in m² of the cheapest widening that meets the criteria; empty if none
    does. The tanks of one side are widened together, and those of both only if neither side is enough.
    """
    plant, sites = untuned(design.plant, design.base.given), design.fit.space.sites
    model = Hydraulics(plant)
    headrace = frozenset(filter(model.is_headrace, sites))

    def factor_on(widened: frozenset[str]) -> float | None:
        return least_factor_to_regulate(partial(with_tank_size, plant, sites=widened), REGULATION_WORTH)

    def price(widened: frozenset[str], factor: float) -> float:
        wider = Hydraulics(with_tank_size(plant, factor, widened))
        return cost_of((item for site in sites for item in works_at(wider, site).items), prices_of(plant))

    sides = [side for side in (headrace, sites - headrace) if side]
    found = [(side, factor) for side in sides if (factor := factor_on(side))]
    if not found and sides[1:] and (factor := factor_on(sites)):
        found = [(sites, factor)]
    if not found:
        return {}
    widened, factor = min(found, key=lambda option: price(*option))
    stability = Stability(model)
    return {site: stability.site_area(site) * (RESERVE * factor if site in widened else 1) for site in sites}


def cost_of_criteria(least: Design, regulating: Design) -> LimitCost:
    """What the `least` design saves by missing the criteria."""
    assert least.regulation
    given, missed = least.base.given, " and ".join(f"“{each.label}”" for each in least.regulation.unmet)
    saving = regulating.cost(given).added - least.cost(given).added
    return LimitCost("regulation", "", f"no requirement on {missed}", saving)
