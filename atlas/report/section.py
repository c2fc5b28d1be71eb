"""The unit that the atlas is made of. In print each section is set on its own."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from atlas.report.drawings.sketch import Drawn

Figure = Callable[[], Drawn]  # a Plot, or a partial of a top-level function; a worker calls it


@dataclass(frozen=True)
class Section:
    id: str  # its anchor
    title: str
    template: str
    context: dict[str, Any] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    pages: int | None = None  # it is set smaller if it would take more
    sheet: str | None = None  # the variant whose data sheet it is; such a section starts on a left-hand page
    movable: bool = False  # it may come earlier, where that saves a page
    small_type: bool = False  # it is not set smaller to save a page
    code: str = ""  # its figures are CODE-1, CODE-2 and so on, and so are its tables; its initial if left out
    page: str = ""  # the stem of its HTML page; its id if left out
    is_spread: bool = False  # its two pages face each other, as those of a data sheet do

    @property
    def prefix(self) -> str:
        return self.code or self.title[:1].upper()


def joined(first: Section, second: Section) -> Section:
    """Set as one, so that the two are made smaller together before the second gets a page to itself."""
    return replace(
        first,
        title=f"{first.title}, {second.title.lower()}",
        template="joined.html",
        context=first.context | second.context | {"templates": [first.template, second.template]},
        figures=first.figures | second.figures,
    )


def numbered(figures: Iterable[Figure], prefix: str = "plot") -> dict[str, Figure]:
    return {f"{prefix}-{i}": figure for i, figure in enumerate(figures)}


def evenly(items: list[str], most: int) -> list[list[str]]:
    """In as few runs of at most `most` as will do, of about equal length."""
    length = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[i : i + length] for i in range(0, len(items), length)]


def draw(figures: dict[str, Figure]) -> dict[str, Drawn]:
    return {name: figure() for name, figure in figures.items()}
