"""Which page of a book each printed section goes on, and which column of the contents its title."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from atlas.report.printing.typesetting import Printed

ONE_COLUMN, COLUMN_LINES = 34, 45  # lines of the contents
GAP = 20.0  # pt, between two sections on a page


class Part(NamedTuple):
    title: str
    sections: list[Printed]


class Leaf(NamedTuple):
    """One page of the book. Without a section it is left free for notes."""

    part: str
    section: Printed | None
    page: int = 0  # in the section's PDF
    below: tuple[tuple[Printed, float], ...] = ()  # further sections, and how far each is moved down


class Entry(NamedTuple):
    title: str
    page: int
    sections: list[tuple[Printed, int]]


@dataclass
class Stack:
    """A section, and the short ones that fill its last page."""

    first: Printed
    below: list[tuple[Printed, float]] = field(default_factory=list)

    @property
    def drop(self) -> float:
        """How far one more section would be moved down."""
        return sum(each.end - each.top + GAP for each in (self.first, *(section for section, _ in self.below)))

    def takes(self, section: Printed) -> bool:
        is_closed = self.first.is_sheet or self.first.is_spread
        return len(section.pages) == 1 and not is_closed and self.drop + section.end <= section.foot


def _stacked(sections: list[Printed]) -> list[Stack]:
    """A section that fits goes beneath the one before it, and a movable one beneath any other that is movable."""
    stacks: list[Stack] = []
    for section in sections:
        hosts = [stack for stack in stacks if stack is stacks[-1] or (section.movable and stack.first.movable)]
        if host := next((stack for stack in hosts if stack.takes(section)), None):
            host.below.append((section, host.drop))
        else:
            stacks.append(Stack(section))
    return stacks


def _facing(stacks: list[Stack], page: int) -> Iterator[Stack]:
    """Where a sheet would start on a right-hand page, a later stack of odd length moves in front of it."""
    left = list(stacks)
    while left:
        odd = (i for i, stack in enumerate(left) if stack.first.movable and len(stack.first.pages) % 2)
        stack = left.pop(next(odd, 0) if left[0].first.starts_left and page % 2 else 0)
        page += len(stack.first.pages)
        yield stack


def paginate(parts: list[Part], first: int) -> tuple[list[Leaf], list[Entry]]:
    leaves: list[Leaf] = []
    entries = []
    for part in parts:
        entry = Entry(part.title, first + len(leaves), [])
        for stack in _facing(_stacked(part.sections), entry.page):
            if stack.first.starts_left and (first + len(leaves)) % 2:
                leaves.append(Leaf(part.title, None))
            entry.sections.append((stack.first, first + len(leaves)))
            leaves += [Leaf(part.title, stack.first, index) for index in stack.first.pages]
            leaves[-1] = leaves[-1]._replace(below=tuple(stack.below))
            entry.sections.extend((section, first + len(leaves) - 1) for section, _ in stack.below)
        entries.append(entry)
    return leaves, entries


def _lines(entries: list[Entry]) -> int:
    return sum(2 + len(entry.sections) for entry in entries)


def contents_columns(entries: list[Entry]) -> list[list[Entry]]:
    """Two to a page. WeasyPrint's own columns take a time that grows with the square of their length."""
    if _lines(entries) <= ONE_COLUMN:
        return [entries]
    columns: list[list[Entry]] = [[]]
    for entry in entries:
        if columns[-1] and _lines([*columns[-1], entry]) > COLUMN_LINES:
            columns.append([])
        columns[-1].append(entry)
    if len(columns) % 2 and len(columns[-1]) > 1:
        last = columns.pop()
        cut = min(range(1, len(last)), key=lambda i: max(_lines(last[:i]), _lines(last[i:])))
        columns += [last[:cut], last[cut:]]
    return columns
