"""The order of a chapter's variants, and the volumes and costs that set it."""

from atlas.plant.layout import Layout
from atlas.report.text import SPACE
from atlas.results.chapter import Chapter
from atlas.results.excavation import to_excavate
from atlas.results.variant import VariantResult


def ordered(chapter: Chapter) -> list[VariantResult]:
    """The ranked variants, then those that fail."""
    return [*map(chapter.result, chapter.ranking), *(r for r in chapter.results if r.id not in chapter.ranking)]


def flag(result: VariantResult) -> str:
    """The word that goes with a variant wherever it is ranked."""
    return "concept" if result.variant.concept else "caution" if result.variant.caution else ""


def flagged(result: VariantResult) -> str:
    return result.variant.name + (f" (▲{SPACE}{flag(result)})" if flag(result) else "")


def route_saving(chapter: Chapter, result: VariantResult) -> float:
    return Layout(chapter.plant).volume - (result.figures.waterway_volume_m3 or 0.0)


def added_cost(chapter: Chapter, result: VariantResult) -> float:
    """What a variant adds to the cost of the plant's own waterway."""
    assert result.cost and chapter.prices
    return round(result.cost.total - Layout(chapter.plant).volume * chapter.prices.tunnel_per_m3, 2)


def added(chapter: Chapter, result: VariantResult) -> float:
    """The ranking's measure, less what all variants share."""
    return (
        added_cost(chapter, result) if chapter.prices else round(to_excavate(result) - Layout(chapter.plant).volume, 2)
    )
