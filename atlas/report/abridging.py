"""What the whole atlas keeps of a chapter. The plant's booklet has all of it."""

import math

from atlas.report.printing.typesetting import Printed
from atlas.report.section import Section
from atlas.results.chapter import Chapter

KEPT = "decision", "as-built", "remedies", "comparison", "tailrace", "design-basis", "waterway"


def atlas_pages(chapter: Chapter, section: Section) -> int | None:
    """How many of a section's pages the atlas keeps; None for all.

    It keeps the recommended design's sheet whole, and the first page for each other core kind.
    """
    if section.sheet is None:
        return None if section.id in KEPT else 0
    if section.sheet == (chapter.recommended or chapter.sheets[0]):
        return None
    return int(chapter.result(section.sheet).variant.core)


def abridged(sections: list[Printed]) -> list[Printed]:
    """The first pages of the other sheets follow the sheet that is kept whole."""
    whole = [each for each in sections if each.atlas_pages is None]
    firsts = [
        each._replace(pages=each.pages[: each.atlas_pages], end=math.inf) for each in sections if each.atlas_pages
    ]
    after = next((i + 1 for i, each in enumerate(whole) if each.is_sheet), len(whole))
    return [*whole[:after], *firsts, *whole[after:]]
