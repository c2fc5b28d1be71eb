"""What the pages and the terminal say of the remedies of a given tank."""

import re
from collections.abc import Iterator

from atlas.plant.presets import basis_of
from atlas.report.plots.palette import Pens
from atlas.report.section import Section
from atlas.report.sections.choice.ranking import in_words, ranked
from atlas.report.sections.choice.risks import Risk
from atlas.report.sections.choice.stakes import Stake
from atlas.report.text import SPACE, listed, lower, money, short
from atlas.results.chapter import Chapter
from atlas.results.checks import shortfall
from atlas.results.studies.remedies import Remedy, RemedyStudy
from atlas.results.variant import VariantResult

AS_IT_IS = "Keep the tank as it is"


def _text(remedy: Remedy) -> str:
    return remedy.text or AS_IT_IS


def _price(chapter: Chapter, remedy: Remedy) -> str:
    return money(remedy.cost, chapter.prices.currency) if remedy.cost else "no added work"


def whole_text(study: RemedyStudy, remedy: Remedy) -> list[str]:
    """Its sentence, and those of the changes that it needs too."""
    return [f"{_text(remedy).rstrip('.')}.", *study.premises]


def rows(chapter: Chapter) -> list[tuple[Remedy, str, str]]:
    """Each remedy with its text and its price."""
    found = chapter.remedy_study.remedies if chapter.remedy_study else ()
    return [(each, _text(each), _price(chapter, each)) for each in found]


def replacement(chapter: Chapter) -> tuple[str, str] | None:
    """The cheapest new tank with its price, where the remedy is recommended in its place."""
    new = [result for result in ranked(chapter) if result.cost and not result.variant.concept]
    if not (chapter.remedied and new):
        return None
    best = min(new, key=lambda result: result.cost.added if result.cost else 0.0)
    assert best.cost
    tanks = "new tanks" if sum(tank.studied for tank in best.tanks) > 1 else "a new tank"
    text = f"Build {tanks} in place of the given. The cheapest kind is {in_words(best)}; see the comparison"
    return text, money(best.cost.added, chapter.prices.currency)


def remedy_lines(chapter: Chapter) -> Iterator[str]:
    """For the terminal."""
    if not (study := chapter.remedy_study):
        return
    for remedy, text, price in rows(chapter):
        unpriced = f" Not priced: {remedy.unpriced}." * bool(remedy.unpriced)
        yield f"Remedy: {text}: {price}.{unpriced} File: {study.file_of(remedy)}".replace(SPACE, " ")
    yield from (f"With each remedy: {text}" for text in study.premises if study.remedies)
    if not study.remedies:
        yield "No change of the tank or the units that was tried makes the tank pass."


def headline(study: RemedyStudy, given: VariantResult) -> str:
    """With each change up to its first comma, and without the names of the tanks."""
    assert study.chosen
    briefly = (re.sub(r" at “.*”", "", each).partition(", ")[0] for each in study.chosen.changes)
    changes = " and ".join(briefly)
    return f"The {lower(given.variant.name)} fails: {changes or 'change the plant as below'}"


def summary(chapter: Chapter, study: RemedyStudy, given: VariantResult) -> str:
    assert study.chosen
    worst = min((row for row in given.checks if row.status == "fail"), key=lambda r: r.margin is not None, default=None)
    cost = (
        f"The new work costs about {_price(chapter, study.chosen)}"
        if study.chosen.cost
        else "The remedy needs no new work"
    )
    today = f"{shortfall(worst)}. " if worst else ""
    return f"{today}With the remedy, every limit of the design basis “{basis_of(chapter.plant).name}” holds. {cost}."


def risks(chapter: Chapter, study: RemedyStudy) -> Iterator[Risk]:
    """Of the chosen remedy."""
    assert study.chosen
    if chapter.plant.assumptions:
        yield Risk(Stake.VERDICT, f"The remedy rests on an assumption. {short(chapter.plant.assumptions[0], 300)}")
    if limit := study.chosen.set_by.lower():
        text = f"The remedy is the least change that passes, so the limit “{limit}” has no margin."
        yield Risk(Stake.VERDICT, text)
    unpriced = [study.chosen.unpriced] * bool(study.chosen.unpriced)
    if study.chosen.cost and next(result for result in chapter.results if result.needs_remedy).is_built:
        unpriced += ["the outage", "the extra cost of working in a running plant"]
    if unpriced:
        yield Risk(Stake.COST, f"The cost leaves out {listed(unpriced)}.")


def remedies(chapter: Chapter, pens: Pens) -> list[Section]:
    if not (study := chapter.remedy_study):
        return []
    context = {
        "study": study,
        "remedy_rows": rows(chapter),
        "given": next(result for result in chapter.results if result.needs_remedy),
    }
    return [Section("remedies", "Remedies", "remedies.html", context, code="M")]
