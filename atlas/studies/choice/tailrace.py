"""The choice of a tailrace tank, made after that of the headrace tank."""

from atlas.plant.elements import TankSite
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.variant import PairedVariant, Variant
from atlas.results.variant import VariantResult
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
