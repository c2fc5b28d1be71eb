"""The order of a chapter's variants, and the volumes and costs that set it."""

from atlas.plant.elements import Conduit
from atlas.report.text import SPACE
from atlas.results.chapter import Chapter
from atlas.results.variant import VariantResult


def ordered(chapter: Chapter) -> list[VariantResult]:
    """The ranked variants, then those that fail."""
    return [*map(chapter.result, chapter.ranking), *(r for r in chapter.results if r.id not in chapter.ranking)]


def flag(result: VariantResult) -> str:
    """The word that goes with a variant wherever it is ranked."""
    return "concept" if result.variant.concept else "caution" if result.variant.caution else ""


def flagged(result: VariantResult) -> str:
    return result.variant.name + f" (▲{SPACE}{flag(result)})" * bool(flag(result))


def second_tanks(result: VariantResult) -> float:
    """The part of the tank volume that is sized along with the variant, at sites that are not studied."""
    sized = {row.site for row in result.dimensions}
    return sum(t.built.excavation.total for t in result.tanks if t.built.site in sized and not t.studied)


def in_steel(result: VariantResult) -> bool:
    return any(tank.studied and tank.built.is_steel for tank in result.tanks)


def unexcavated(result: VariantResult) -> str:
    """Why the studied tank's volume is no excavation; empty if it is."""
    return "already built" if result.is_built else "in steel" if in_steel(result) else ""


def tank_excavation(result: VariantResult) -> float:
    return second_tanks(result) if unexcavated(result) else result.figures.tank_volume_m3 or 0.0


def to_excavate(result: VariantResult) -> float:
    return tank_excavation(result) + (result.figures.waterway_volume_m3 or 0.0)


def _waterway(chapter: Chapter) -> float:
    return sum(conduit.area * conduit.length_m for conduit in chapter.plant.all(Conduit))


def route_saving(chapter: Chapter, result: VariantResult) -> float:
    return _waterway(chapter) - (result.figures.waterway_volume_m3 or 0.0)


def added_cost(chapter: Chapter, result: VariantResult) -> float:
    """What a variant adds to the cost of the plant's own waterway."""
    assert result.cost and chapter.prices
    return round(result.cost.total - _waterway(chapter) * chapter.prices.tunnel_per_m3, 2)


def added(chapter: Chapter, result: VariantResult) -> float:
    """The ranking's measure, less what all variants share."""
    return added_cost(chapter, result) if chapter.prices else round(to_excavate(result) - _waterway(chapter), 2)
