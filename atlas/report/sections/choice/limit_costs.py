"""What the limits add to the cost of a tank, as sentences."""

from atlas.report.text import lower, money
from atlas.results.chapter import Chapter
from atlas.results.checks import Check
from atlas.results.variant import VariantResult


def limit_costs(chapter: Chapter, result: VariantResult) -> list[str]:
    """The greatest saving first. What a failing design would save is no result."""
    titles, sentences = {row.check: row.title for row in result.checks}, []
    for each in result.limit_costs if result.is_sound else ():
        title = titles.get(Check(each.check, each.subject))
        saving = f"With {each.relief}, the tank would cost {money(each.saving, chapter.prices.currency)} less."
        sentences.append(f"The limit on {lower(title)} makes the tank larger. {saving}" if title else saving)
    return sentences
