"""What a risk or an assumption could change."""

from enum import IntEnum

from atlas.results.chapter import Chapter
from atlas.results.variant import VariantResult
from atlas.studies.choice.recommendation import close_on_cost


class Stake(IntEnum):
    """The gravest first."""

    VERDICT = 0  # whether the design holds
    CHOICE = 1  # which kind is recommended
    COST = 2
    UNKNOWN = 3

    @property
    def word(self) -> str:
        return "–" if self is Stake.UNKNOWN else self.name.capitalize()


def rivals_on_cost(chapter: Chapter) -> list[VariantResult]:
    """Those that make the choice close. Any other rival would win only if the recommended design dropped out."""
    if not chapter.rivals:
        return []
    close = close_on_cost(chapter.plant, list(map(chapter.result, chapter.ranking)), chapter.ranked_by)
    return [chapter.result(name) for name in chapter.rivals if name in close]
