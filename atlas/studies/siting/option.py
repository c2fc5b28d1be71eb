"""One choice of the tank's place and the stroke times: sized, verified, and priced with its steel lining."""

from collections.abc import Iterator

import numpy as np

from atlas.files.designs import proposing
from atlas.hydraulics.model import Hydraulics
from atlas.limits.pressures import design_head
from atlas.plant.elements import Conduit, TankSite, Unit
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.presets import limits_of, prices_of
from atlas.plant.siting import conduits_along, site_chainage, with_site_at
from atlas.plant.variant import PricedVariant, Variant
from atlas.results.conditions import Condition
from atlas.results.studies.optimum import CONDITIONS, FAILS, OVERSPEED, REGULATION, Choice, Option
from atlas.results.variant import VariantResult
from atlas.sizing.lining import lining
from atlas.studies.sheet.variant import study_variant

PRICED = frozenset({"closing_law", "closing_time_s", "opening_time_s", "design_pressure_factor"})
MOST_RISE = 3.0  # the most rise in pressure that is tried, over that which the plant's file allows
HEAD_STEP = 5.0  # m
ACCESS = ("Adit", "Plug", "Vent")  # how the bill's items for access begin


def overspeed_limit(plant: Plant) -> float:
    limits = limits_of(plant)
    return limits.overspeed or limits.flagged_overspeed


def chosen(plant: Plant, choice: Choice) -> Plant:
    """The plant with the place, the times and the operation of a choice."""

    def timed(unit: Unit) -> Unit:
        unit = unit.changed(opening_time_s=choice.opening_time or unit.opening_time)
        if not choice.closing_time:
            return unit
        if not (unit.closing_law and unit.closing_time):
            return unit.changed(closing_time_s=choice.closing_time, closing_law=None)
        factor = choice.closing_time / unit.closing_time
        return unit.changed(closing_law=tuple((round(factor * time, 3), at) for time, at in unit.closure))

    plant = plant if choice.chainage is None else with_site_at(plant, choice.chainage)
    studied = Layout(plant).studied_sites
    plant = plant.mapped(
        TankSite, lambda site: site.changed(existing=None, proposed=False) if site in studied else site
    )
    return plant.mapped(Unit, timed).changed(
        optimise=None, rank_by="cost", operation=choice.operation or plant.operation
    )


def _penstocks(plant: Plant) -> frozenset[str]:
    """The names of the conduits between the last headrace site and the units, as the plant's file has them."""
    layout = Layout(plant)
    last = max(
        (site_chainage(plant, s) for s in layout.sites if layout.is_headrace(s) and s in plant.waterway), default=0.0
    )
    feeders = (line for line in plant.branches if not any(isinstance(element, Unit) for element in line))
    above = {c.name for at, c in conduits_along(plant) if at < last} | {e.name for line in feeders for e in line}
    return frozenset(conduit.name for conduit in plant.all(Conduit)) - above


def _is_priced(condition: Condition) -> bool:
    return all(edit.key in PRICED for edit in condition.edits)


def _flaws(plant: Plant, result: VariantResult) -> Iterator[tuple[int, str]]:
    if not result.is_sound:
        failing = dict.fromkeys(row.title.lower() for row in result.checks if row.status == "fail")
        yield (
            FAILS,
            f"No size meets the limit on {next(iter(failing))}" if failing else (result.reason or "").rstrip("."),
        )
        return
    assert result.design and plant.optimise
    slowest = max(unit.closing_time for unit in result.design.all(Unit))
    if needed := [condition for condition in result.conditions if not _is_priced(condition)]:
        titles = [f"No tank meets the limit on {row.title.lower()}" for row in result.findings]
        yield CONDITIONS, (*titles, needed[0].text.rstrip("."))[0]
    elif plant.optimise.closing_time_s and result.conditions and slowest > plant.optimise.closing_time_s[1]:
        yield CONDITIONS, "The tank needs a slower closure than the range allows"
    if result.regulation and result.regulation.unmet:
        yield REGULATION, f"The plant fails the regulation criterion “{result.regulation.unmet[0].label}”"
    if (result.greatest_overspeed or 0.0) > overspeed_limit(plant):
        yield OVERSPEED, f"The speed rises by more than {100 * overspeed_limit(plant):g} %"


def _head_price(asked: Plant, penstocks: frozenset[str]) -> float:
    """What the lining below the tank costs for each metre of head, near the design pressure."""
    model, below = Hydraulics(asked), _penstocks(asked)
    static, top = model.layout.static_level(True, "highest"), design_head(model, model.layout.units[0])

    def steel(head: float) -> float:
        heads = {c.name: np.full(2, head if c.name in below else static) for c in asked.all(Conduit)}
        return lining(model, heads, penstocks).steel_kg

    return prices_of(asked).steel_per_kg * (steel(top + HEAD_STEP) - steel(top)) / HEAD_STEP


def option(plant: Plant, variant: Variant, choice: Choice) -> Option:
    """Sizes, verifies and prices a variant for one choice.

    Pressure is a cost here: the design pressure is sized with the tank, and no conduit's rock cover is checked.
    """
    asked, penstocks = chosen(plant, choice), _penstocks(plant)
    free = asked.mapped(Conduit, lambda conduit: conduit.changed(ground_m=None, design_pressure_m=None))
    if price := _head_price(asked, penstocks):
        factor = min(1 + MOST_RISE * (limits_of(plant).design_pressure_factor - 1), 5.0)
        free = free.changed(limits=free.limits.changed(design_pressure_factor=factor))
    priced = PricedVariant(**dict(variant.changed(throttle_study=False)), head_price=price)
    result = study_variant(free, choice.variant, priced)
    found = Option(choice, result.variant.name, dict(_flaws(plant, result)))
    if not (result.is_sound and result.design and result.cost):
        return found
    steel = lining(Hydraulics(asked), {each.name: each.highest for each in result.conduits}, penstocks)
    access = sum(row.cost for row in result.cost.rows if row.item.startswith(ACCESS))
    return found._replace(
        design=proposing(result.design, {row.site for row in result.dimensions}),
        tank_cost=result.cost.added - access,
        access_cost=access,
        lining_cost=steel.steel_kg * prices_of(plant).steel_per_kg,
        lining=steel,
        volume=result.figures.tank_volume_m3,
        overspeed=result.greatest_overspeed,
        changes=tuple(condition.text for condition in result.conditions),
    )
