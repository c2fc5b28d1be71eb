"""Chooses which variants a plant gets, and ranks their results into a chapter."""

from collections.abc import Iterator, Sequence

from atlas.constants import GRAVITY
from atlas.engine.assemble import rated_head
from atlas.engine.grid import path_to_surface
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import SMALL_UNIT_MW, pump_chart
from atlas.limits.regulation import OPERATING_POINT, allowed_inertia_time, inertia_heads, is_governed
from atlas.plant.elements import WAVE_SPEED, Conduit, TankSite
from atlas.plant.model import Plant
from atlas.plant.presets import limits_of, prices_of
from atlas.plant.variant import EXISTING, Variant
from atlas.results.chapter import CONTENDERS, Chapter
from atlas.results.variant import VariantResult
from atlas.sizing.economics import FULL_LOAD_HOURS
from atlas.sizing.proposal import PROPOSED_VARIANT
from atlas.sizing.space import site_conditions
from atlas.studies.choice.break_even import break_even
from atlas.studies.choice.recommendation import eligible, rank, ranked_by, recommend, repeated
from atlas.studies.choice.reserves import with_forgone_reserves
from atlas.studies.sheet.variant import EXISTING_VARIANT
from atlas.tanks.items import CONCRETE_OVER_TUNNEL

CHAMBER_HEIGHTS = 4  # a tank counts as tall if its level ranges over so many of a variant's least chambers


def _surge_range(model: Hydraulics, site: TankSite) -> float:
    """An estimate of the range of level, in m, of the narrowest stable shaft, within the levels that the limits
    allow.
    """
    known = site_conditions(model, site, len(model.layout.studied_sites))
    amplitude = known.amplitude(max(known.stability_area, 1.0))
    return min(known.highest_allowed, known.highest_steady + amplitude) - max(
        known.lowest_allowed, known.lowest_steady - amplitude
    )


def chosen_variants(plant: Plant, known: dict[str, Variant], asked: Sequence[str] | None) -> dict[str, Variant]:
    """The variants to study: those `asked` for, else those that the file names, else all that apply to the plant.

    A tank that the file describes is always among them.
    """
    model = Hydraulics(plant)
    small = sum(data.power_mw for data in model.unit_data.values()) < SMALL_UNIT_MW
    names = [name.lower() for name in asked or plant.variants or ()]
    room = max((_surge_range(model, site) for site in model.layout.studied_sites), default=0.0)
    mixed = any(c.mixed_flow for site in model.layout.studied_sites for c, _ in model.layout.conduits_at(site))
    mixed |= bool(plant.routes.storage_tunnel)

    def applies(variant: Variant) -> bool:
        tall = not small and room > CHAMBER_HEIGHTS * variant.least_chamber_height_m
        return {
            "all": True,
            "small_plants": small,
            "large_plants": not small,
            "tall_tanks": tall,
            "part_full_tunnels": mixed,
        }.get(variant.applies_to, False)

    chosen = {name: variant for name, variant in known.items() if (name in names if names else applies(variant))}
    if any(site.existing for site in model.layout.studied_sites) or not (model.layout.studied_sites or chosen):
        proposed = any(site.proposed for site in model.layout.studied_sites)
        chosen[EXISTING] = PROPOSED_VARIANT if proposed else EXISTING_VARIANT
    return dict(sorted(chosen.items(), key=lambda item: (item[1].order, item[0])))


def farthest_tank(model: Hydraulics) -> float | None:
    """The greatest length of conduit, in m, between a tank and the unit that the criteria on Tw allow (Edin 2015, Eq.
    4.8).
    """
    allowed, unit = allowed_inertia_time(model), model.layout.units[0]
    bare = Hydraulics(model.plant.mapped(TankSite, lambda site: site.changed(existing=None)))
    path = path_to_surface(bare.waterway(), model.layout.ends(unit)[0])
    if not (allowed and path and is_governed(model.plant)):
        return None
    flows, network = model.steady().flows, model.network(OPERATING_POINT)
    head = rated_head(network, network.machines[0])
    left, distance = allowed - inertia_heads(model)[model.unit_ends(unit)[1]] / head, 0.0
    if left <= 0:
        return None
    for pipe in path:
        per_metre = abs(flows[pipe.name]) / (GRAVITY * head * pipe.area)
        if per_metre * pipe.length > left:
            return distance + left / per_metre
        left, distance = left - per_metre * pipe.length, distance + pipe.length
    return distance


def _assumptions(plant: Plant, model: Hydraulics, results: list[VariantResult]) -> Iterator[str]:
    yield from plant.assumptions
    by_text: dict[str, list[str]] = {}
    for name, data in model.unit_data.items():
        for text in data.assumptions:
            by_text.setdefault(text, []).append(name)
    for text, names in by_text.items():
        yield f"{'Units' if len(names) > 1 else 'Unit'} {', '.join(names)}. {text}"
    if any("wave_speed_m_s" not in conduit.model_fields_set for conduit in plant.all(Conduit)):
        yield f"The wave speed is {WAVE_SPEED:g} m/s where the plant file gives none."
    if "design_pressure_factor" not in (limits := limits_of(plant)).model_fields_set:
        yield f"The design pressure is {limits.design_pressure_factor:g} times the static head at the unit."
    for site in model.layout.studied_sites:
        if site.ground_level_m is None:
            yield (
                f"No ground level is given at “{site.name}”, so neither a tank's top nor the rock cover is checked. "
                "Adits and vents are priced for the lowest ground that gives a roof."
            )
        if site.valley_slope_deg is None and not model.is_surface_pipe(site):
            slope = model.construction.valley_slope_deg
            yield f"The valley slope at “{site.name}” is {slope:g}°. It sets the adits and the rock cover needed."
    for unit in model.layout.units:
        if unit.type == "pelton":
            yield f"Unit {unit.name} is a Pelton turbine, so the transients do not reach its tailrace."
    if any(unit.pump and not pump_chart(unit) for unit in model.layout.units):
        yield (
            "The pump's characteristic is a generic one. Head against flow is a parabola, reverse flow meets an "
            "orifice, and the pump never turns backward. Give the maker's table to replace it."
        )
    if any(conduit.mixed_flow for conduit in model.layout.conduits):
        yield (
            "A conduit that runs part full is freely vented. It counts as full for stability and regulation. "
            "The maximum heads in it while it fills are not validated, and may be far too high."
        )
    prices = prices_of(plant)
    if plant.prices is None:
        yield "The plant file gives no prices, so indicative prices are used."
    if prices.concrete_per_m3 is None:
        yield f"The prices give no rate for concrete. It is taken as {CONCRETE_OVER_TUNNEL:g} times that for tunnels."
    if any(row.group == "Support" for result in results if result.cost for row in result.cost.rows):
        if "rock" not in plant.construction.model_fields_set:
            yield "The rock is taken as good, so tanks get bolts and sprayed concrete, and no lining."
        if not prices.support_per_m2:
            yield "The prices give no rate for rock support, which favours wide spans."
    if plant.rank_by != ranked_by(plant, results):
        yield "The tanks are sized for excavation but ranked by cost, as some variants cost steel or lost income."
    if plant.annual_energy_gwh is None:
        yield f"The plant runs at full load for {FULL_LOAD_HOURS} hours a year. This sets the cost of lost energy."


def chapter(name: str, plant: Plant, source_hash: str, results: list[VariantResult], asked: bool) -> Chapter:
    """Ranks the results and recommends one. If the variants were `asked` for by name, each gets a data sheet."""
    results = with_forgone_reserves(plant, results)
    model, by = Hydraulics(plant), ranked_by(plant, results)
    ranking = rank(results, by)
    recommended, rivals = recommend(plant, ranking, by)
    ranked = [result.id for result in ranking]
    repeats = repeated(ranking)
    leading = [name for name in dict.fromkeys((recommended, *ranked)) if name and name not in repeats]
    leading = leading[:CONTENDERS]
    others = [r.id for r in results if r.design and (asked or r.variant.core) and r.id not in repeats]
    return Chapter(
        id=name,
        plant=plant,
        source_hash=source_hash,
        results=results,
        ranking=ranked,
        ranked_by=by,
        recommended=recommended,
        sheets=list(dict.fromkeys((*leading, *others))),
        repeats=repeats,
        prices=prices_of(plant),
        rivals=rivals,
        break_even=break_even(eligible(ranking), recommended, prices_of(plant)) if recommended and by == "cost" else [],
        assumptions=list(_assumptions(plant, model, results)),
        farthest_tank_m=farthest_tank(model),
    )
