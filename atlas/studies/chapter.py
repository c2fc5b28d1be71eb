"""Chooses a plant's variants, and ranks what they gave."""

from collections.abc import Iterator, Sequence

from atlas.constants import GRAVITY
from atlas.criteria.regulation import OPERATING_POINT, inertia_heads, is_governed
from atlas.engine.assemble import rated_head
from atlas.engine.grid import path_to_surface
from atlas.files.presets import criteria_of, indicative_prices, prices_of
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import SMALL_UNIT_MW
from atlas.plant.elements import Conduit, TankSite
from atlas.plant.model import Plant, Prices
from atlas.plant.variant import EXISTING, Variant
from atlas.results.chapter import Chapter
from atlas.results.excavation import to_excavate
from atlas.results.variant import VariantResult
from atlas.sizing.space import site_conditions
from atlas.studies.economics import FULL_LOAD_HOURS
from atlas.studies.proposal import PROPOSED_VARIANT, proposed_vessels
from atlas.studies.variant import EXISTING_VARIANT
from atlas.tanks.kinds import alternatives

CHAMBER_HEIGHTS = 4
SHEETS_FOR_THE_FIRST = 3


def _surge_range(model: Hydraulics, site: TankSite) -> float:
    """From the lowest level to the highest that the limits allow and that the least stable shaft would reach."""
    known = site_conditions(model, site, len(model.layout.studied_sites))
    amplitude = known.amplitude(max(known.stability_area, 1.0))
    return min(known.highest_allowed, known.highest_steady + amplitude) - max(
        known.lowest_allowed, known.lowest_steady - amplitude
    )


def chosen_variants(plant: Plant, known: dict[str, Variant], asked: Sequence[str] | None) -> dict[str, Variant]:
    """The command line's choice, else the file's, else those that apply. An existing tank always joins."""
    model = Hydraulics(plant)
    small = sum(data.power_mw for data in model.unit_data.values()) < SMALL_UNIT_MW
    names = [name.lower() for name in asked or plant.variants or ()]
    room = max((_surge_range(model, site) for site in model.layout.studied_sites), default=0.0)

    def applies(variant: Variant) -> bool:
        tall = not small and room > CHAMBER_HEIGHTS * variant.least_chamber_height_m
        return {"all": True, "small_plants": small, "large_plants": not small, "tall_tanks": tall}.get(
            variant.applies_to, False
        )

    chosen = {name: variant for name, variant in known.items() if (name in names if names else applies(variant))}
    if any(site.existing for site in model.layout.studied_sites) or not (model.layout.studied_sites or chosen):
        proposed = any(site.proposed for site in model.layout.studied_sites)
        chosen[EXISTING] = PROPOSED_VARIANT if proposed else EXISTING_VARIANT
    return dict(sorted(chosen.items(), key=lambda item: (item[1].order, item[0])))


def prices_for(plant: Plant, variants: dict[str, Variant]) -> Prices | None:
    """Steel and lost energy cannot be ranked by excavation, so with those the indicative prices step in."""
    beyond_rock = any(
        v.kind == "air_vessel" or v.kind in alternatives().keys() - {"none", "wider_conduit"} for v in variants.values()
    )
    return prices_of(plant) or (indicative_prices() if beyond_rock or proposed_vessels(plant) else None)


def farthest_tank(model: Hydraulics) -> float | None:
    """The length of conduit above a unit that the criteria on water inertia allow (Edin 2015, Eq. 4.8)."""
    criteria, unit = criteria_of(model.plant), model.layout.units[0]
    ratio = criteria.min_inertia_ratio and model.unit_data[unit.name].starting_time / criteria.min_inertia_ratio
    times = [time for time in (criteria.max_water_inertia_time_s, ratio) if time]
    bare = Hydraulics(model.plant.mapped(TankSite, lambda site: site.changed(existing=None)))
    path = path_to_surface(bare.waterway(), model.layout.ends(unit)[0])
    if not (times and path and is_governed(model.plant)):
        return None
    flows, network = model.steady().flows, model.network(OPERATING_POINT)
    head = rated_head(network, network.machines[0])
    left, distance = min(times) - inertia_heads(model)[model.unit_ends(unit)[1]] / head, 0.0
    if left <= 0:
        return None
    for pipe in path:
        per_metre = abs(flows[pipe.name]) / (GRAVITY * head * pipe.area)
        if per_metre * pipe.length > left:
            return distance + left / per_metre
        left, distance = left - per_metre * pipe.length, distance + pipe.length
    return distance


def _assumptions(plant: Plant, model: Hydraulics, prices: Prices | None) -> Iterator[str]:
    yield from plant.assumptions
    by_text: dict[str, list[str]] = {}
    for name, data in model.unit_data.items():
        if data.assumptions:
            by_text.setdefault("; ".join(data.assumptions), []).append(name)
    for text, names in by_text.items():
        yield f"{'Units' if len(names) > 1 else 'Unit'} {', '.join(names)}: {text}."
    if any("wave_speed_m_s" not in conduit.model_fields_set for conduit in plant.all(Conduit)):
        yield "The wave speed is 1200 m/s where the file gives none."
    for site in model.layout.studied_sites:
        if site.ground_level_m is None:
            yield f"No ground level is given at {site.name}, so neither the top of a tank nor rock cover is checked."
    for unit in model.layout.units:
        if unit.type == "pelton":
            yield f"Unit {unit.name} is a Pelton turbine, so what lies below it takes no part in the transients."
    if any(unit.pump for unit in model.layout.units):
        yield (
            "A pump is one parabola of head against flow, and an orifice in reverse. The S-shaped part of a "
            "pump-turbine's characteristic, reverse rotation and stuck guide vanes (case T2b) are left out, so "
            "pressures after a trip need the maker's data. An unexpected closure of a reservoir's gate is not run."
        )
    if prices and plant.prices is None:
        yield "The file gives no prices. The indicative ones are used, as steel and lost energy are not excavation."
    if prices and plant.annual_energy_gwh is None:
        yield f"The annual energy is that of {FULL_LOAD_HOURS} hours at full load."


def rank(results: list[VariantResult], by_cost: bool) -> list[VariantResult]:
    def measure(result: VariantResult) -> float:
        return result.cost.total if by_cost and result.cost else to_excavate(result)

    sound = (result for result in results if result.is_sound)
    return sorted(sound, key=lambda r: (not r.feasible, measure(r), r.variant.order))


def chapter(
    name: str, plant: Plant, source_hash: str, results: list[VariantResult], prices: Prices | None, asked: bool
) -> Chapter:
    """`asked` says that the variants were named, in which case each gets a sheet."""
    model, ranking = Hydraulics(plant), rank(results, by_cost=prices is not None)
    proven = [result for result in ranking if not result.variant.concept]
    proven = [result for result in proven if result.feasible] or proven
    governs = [result for result in proven if not (result.regulation and result.regulation.unmet)]
    recommended = next((result.id for result in governs or proven), None)
    ranked = [result.id for result in ranking]
    leading = {*ranked[:SHEETS_FOR_THE_FIRST], recommended}
    return Chapter(
        id=name,
        plant=plant,
        source_hash=source_hash,
        results=results,
        ranking=ranked,
        ranked_by="cost" if prices else "excavation",
        recommended=recommended,
        sheets=[r.id for r in results if r.design and (r.variant.core or asked or r.id in leading)],
        prices=prices,
        assumptions=list(_assumptions(plant, model, prices)),
        farthest_tank_m=farthest_tank(model),
    )
