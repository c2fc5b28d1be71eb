"""The kinds of the headrace tank and the tailrace tank, chosen together.

Each headrace kind is sized with a simple shaft in the tailrace, and each tailrace kind with the leading headrace kind.
That gives an estimate for every pair. The pairs that could win are then sized as one, and ranked with the others.
"""

from dataclasses import replace

from atlas.plant.elements import TankSite
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.variant import EXISTING, PairedVariant, Variant
from atlas.results.chapter import PAIRED, Chapter, Pair
from atlas.results.excavation import tank_excavation
from atlas.results.variant import VariantResult
from atlas.sizing.space import Pins
from atlas.studies.choice.recommendation import Contender, accuracy_of, choose, contender, eligible, regulates
from atlas.tanks.kinds import kinds


def open_sites(plant: Plant) -> set[str]:
    """The tailrace sites that get a plain shaft while the headrace tanks are compared."""
    layout = Layout(plant)
    empty = (site for site in layout.sites if not site.existing and site not in layout.studied_sites)
    return {site.name for site in empty if not layout.is_headrace(site)}


def tailrace_study(plant: Plant, chosen: VariantResult, known: dict[str, Variant]) -> tuple[Plant, dict[str, Variant]]:
    """The chosen design with its tailrace sites studied, and the variants for them.

    The headrace tank keeps its type, and is sized again with each, since the two oscillate together.
    """
    assert chosen.design
    sites, sized = open_sites(plant), {row.site for row in chosen.dimensions}
    headrace = known.get(chosen.id)
    pins = headrace and {**headrace.bounds, **plant.sizing.get(chosen.id, {})}
    is_tank = headrace and headrace.kind in kinds()

    def site(each: TankSite) -> TankSite:
        return each.changed(existing=None if each.name in sized else each.existing, study=each.name in sites)

    # A site that an alternative to a tank leaves empty must not get a shaft.
    lines = [tuple(e for e in line if not isinstance(e, TankSite) or e.existing) for line in chosen.design.lines]
    design = chosen.design.changed(waterway=lines[0], branches=tuple(lines[1:])).mapped(TankSite, site)
    variants = {name: variant for name, variant in known.items() if variant.at_tailrace and variant.kind in kinds()}
    if headrace and is_tank:
        other = headrace.changed(bounds=pins)
        variants = {name: PairedVariant(**dict(variant), other=other) for name, variant in variants.items()}
    return design, dict(sorted(variants.items(), key=lambda item: (item[1].order, item[0])))


def _is_simple_shaft(variant: Variant) -> bool:
    return variant.kind == "shaft" and not variant.throttle


def pair_estimates(headrace: Chapter, tailrace: Chapter) -> list[Pair]:
    """For each headrace kind with each tailrace kind, the estimated cost over that with a simple tailrace shaft."""

    def amount(result: VariantResult) -> float:
        assert result.cost
        tanks = sum(row.cost for row in result.cost.rows if row.site)
        return tanks if headrace.ranked_by == "cost" else tank_excavation(result)

    assert headrace.recommended
    leading, others = headrace.result(headrace.recommended), eligible(list(map(tailrace.result, tailrace.ranking)))

    def pair(one: VariantResult, other: VariantResult) -> Pair:
        if _is_simple_shaft(other.variant):
            return Pair(one.id, one.id, other.id, 0.0)
        more, keeps_regulation = amount(other) - amount(leading), regulates(other) or not regulates(leading)
        return Pair(f"{one.id}{PAIRED}{other.id}", one.id, other.id, more, keeps_regulation)

    ones = eligible(list(map(headrace.result, headrace.ranking)))
    return [pair(one, other) for one in ones for other in others if one.id != EXISTING]


def pairs_to_size(headrace: Chapter, pairs: list[Pair], known: dict[str, Variant]) -> dict[str, Variant]:
    """The pairs to size in full: the one that the estimates would recommend, and the cheapest.

    A pair with a simple shaft in the tailrace has been sized already.
    """

    def estimate(pair: Pair) -> Contender:
        one = contender(headrace.result(pair.headrace), headrace.ranked_by)
        intricacy = one.intricacy + known[pair.tailrace].intricacy - 1
        does_regulate = one.regulates and pair.keeps_regulation
        measure, second = one.measure + pair.more, one.second + pair.more
        return Contender(pair.id, measure, one.own, intricacy, does_regulate, second, one.route)

    if not (field := list(map(estimate, pairs))):
        return {}
    plant, cheapest = headrace.plant, min(field, key=lambda each: each.measure)
    names = choose(field, accuracy_of(plant, headrace.ranked_by)), cheapest.id
    return {
        pair.id: _paired(known[pair.headrace], known[pair.tailrace], plant.sizing.get(pair.headrace, {}))
        for pair in pairs
        if pair.id in names and pair.id != pair.headrace
    }


def with_pairs(studied: Chapter, tailrace: Chapter, pairs: list[Pair]) -> Chapter:
    """The chapter with the tailrace's own comparison, in which the recommended pair's tailrace kind is marked."""
    kind = next((pair.tailrace for pair in pairs if pair.id == studied.recommended), tailrace.recommended)
    return replace(studied, tailrace=replace(tailrace, recommended=kind), pairs=pairs)


def _paired(headrace: Variant, tailrace: Variant, pins: Pins) -> Variant:
    own = headrace.changed(
        name=f"{headrace.name[:48]} + {tailrace.name[:48].lower()}",
        description=f"{headrace.description} The tailrace tank is of the kind “{tailrace.name}”.",
        bounds={**headrace.bounds, **pins},
        intricacy=min(headrace.intricacy + max(tailrace.intricacy - 1, 0), 9),
        core=True,
    )
    return PairedVariant(**dict(own), other=tailrace)
