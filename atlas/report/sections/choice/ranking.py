"""The order of a chapter's variants, and the volumes and costs that set it."""

import re

from atlas.plant.layout import Layout
from atlas.report.sections.design.experience import unproven_size
from atlas.report.text import percent, rounded
from atlas.results.chapter import CONTENDERS, Chapter
from atlas.results.excavation import to_excavate
from atlas.results.variant import VariantResult


def ordered(chapter: Chapter) -> list[VariantResult]:
    """The given tank if its remedy is recommended, the ranked variants, and then those that fail."""
    first = [chapter.remedied.id] if chapter.remedied else []
    return list(map(chapter.result, dict.fromkeys((*first, *chapter.ranking, *(r.id for r in chapter.results)))))


def ranked(chapter: Chapter) -> list[VariantResult]:
    """Without those that repeat a simpler variant."""
    return [chapter.result(name) for name in chapter.ranking if name not in chapter.repeats]


def flag(result: VariantResult) -> str:
    """The word that goes with a variant wherever it is ranked."""
    if result.variant.concept:
        return "concept"
    return "unproven size" if unproven_size(result) else "caution" if result.variant.caution or result.risks else ""


def caution(result: VariantResult) -> str:
    """Why it is flagged: the variant's own words, or else the first sentence of its gravest risk."""
    if result.variant.caution or result.variant.concept:
        return result.variant.caution or "This kind is a concept without field validation."
    return f"{(unproven_size(result) or result.risks[0]).partition('. ')[0].rstrip('.')}."


def in_words(result: VariantResult) -> str:
    """A variant as the subject or the object of a sentence. A name that is no plain noun stays in quotes."""
    name, _, tailrace = result.variant.name.partition(" + ")
    if result.variant.kind == "none":
        return f"the plant without a {'headrace ' * bool(result.second_tanks)}tank"
    if not re.fullmatch(r"[A-Z][a-z -]+", name):
        return f"the variant “{result.variant.name}”"
    is_plural = name.partition(" with ")[0].endswith("s")
    return f"the {'design with ' * is_plural}{name.lower()}" + f" with a tailrace {tailrace}" * bool(tailrace)


def by_interest(chapter: Chapter) -> list[str]:
    """The contenders, the other ranked variants, those that fail, and last those that repeat a simpler one."""
    names = dict.fromkeys((*chapter.sheets[:CONTENDERS], *(result.id for result in ordered(chapter))))
    return sorted(names, key=lambda name: name in chapter.repeats)


def route_saving(chapter: Chapter, result: VariantResult) -> float:
    return Layout(chapter.plant).volume - (result.figures.waterway_volume_m3 or 0.0)


def added(chapter: Chapter, result: VariantResult) -> float:
    """The ranking's measure, less what all variants share."""
    if chapter.ranked_by == "cost":
        return result.cost.added if result.cost else 0.0
    return round(to_excavate(result) - Layout(chapter.plant).volume, 2)


def break_even(chapter: Chapter) -> list[str]:
    """A sentence for each rate that could change the choice, the least change first."""

    def reason(winner: VariantResult) -> str:
        """Its own cost need not depend on that rate: a third design may become the cheapest, and widen the field."""
        is_simpler = winner.variant.intricacy < chapter.result(chapter.recommended or "").variant.intricacy
        return ", since it would then cost about the least and is easier to build" * is_simpler

    return [
        f"If the price of {each.rate} {'rose' if each.factor > 1 else 'fell'} by {percent(abs(each.factor - 1))}"
        + f", to {rounded(each.price)} {chapter.prices.currency}/{each.unit}" * bool(each.price)
        + f", {in_words(chapter.result(each.winner))} would be chosen{reason(chapter.result(each.winner))}."
        for each in chapter.break_even
    ]
