"""The unit that the atlas is made of. In print a section starts on a new page."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from atlas.report.sketch import Drawn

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
    movable: bool = False  # it may come before the sheets, where that saves a blank page


def joined(first: Section, second: Section) -> Section:
    """For a section that is too short for a page of its own."""
    templates = [name for each in (first, second) for name in each.context.get("templates", [each.template])]
    context, title = first.context | second.context | {"templates": templates}, f"{first.title}, {second.title.lower()}"
    return Section(first.id, title, "joined.html", context, first.figures | second.figures, movable=first.movable)


def numbered(figures: Iterable[Figure], prefix: str = "plot") -> dict[str, Figure]:
    return {f"{prefix}-{i}": figure for i, figure in enumerate(figures)}


def draw(figures: dict[str, Figure]) -> dict[str, Drawn]:
    return {name: figure() for name, figure in figures.items()}
