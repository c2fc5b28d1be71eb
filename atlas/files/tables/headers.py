"""What one header means: the quantity that its words name, and its unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from atlas.files.units import SHARE, Unit, kind_of, sizes, spelling, unit_of

NO_DIMENSION = "-"
_FILLERS = frozenset(("the", "of", "in", "at", "tunnel", "conduit", "pipe", "s"))
_BRACKETS = re.compile(r"\[[^\[\]]*\]|(?<!\^)\((?:[^()]|\([^()]*\))*\)(?!/)")


@dataclass(frozen=True)
class Quantity:
    """What a column may hold. Words that fit several quantities have two meanings, unless the unit decides."""

    title: str  # a header that has this meaning only
    words: str  # a regular expression for its headers
    unit: Unit | None = None
    is_text: bool = False
    choices: tuple[str, ...] = ()  # the values that a text may have
    in_any_unit: bool = False  # it is taken as typed
    may_be_relative: bool = False  # in per cent or per unit of a rated value
    needs_unit: bool = False

    def takes(self, unit: str) -> bool:
        if unit in ("", NO_DIMENSION) or self.is_text or self.in_any_unit:
            return True
        return (self.may_be_relative and is_relative(unit)) or spelling(unit) in sizes((self.unit or SHARE)[0])


Quantities = dict[str, Quantity]  # by their keys


class Meaning(NamedTuple):
    keys: tuple[str, ...]  # more than one if the header has two meanings
    unit: str = ""  # as it is written
    rest: str = ""  # what else the header says


def is_relative(unit: str) -> bool:
    return kind_of(unit) == SHARE[0]


def unbracketed(text: str) -> str:
    return text[1:-1].strip() if _BRACKETS.fullmatch(text) else text


def is_unit(text: str) -> bool:
    return unbracketed(text) == NO_DIMENSION or bool(kind_of(unbracketed(text)))


def words_of(text: str) -> str:
    return " ".join(word for word in re.findall(r"[^\W_]+", text.casefold()) if word not in _FILLERS)


def readings(header: str) -> Iterator[tuple[str, str]]:
    """The ways to part a header into words and a unit."""
    header = header[:200]
    if units := [match for match in _BRACKETS.finditer(header) if is_unit(match[0])]:
        last = units[-1]
        yield words_of(f"{header[: last.start()]} {header[last.end() :]}"), unbracketed(last[0])
        return
    if unit := unit_of(header.lower()):
        yield words_of(re.sub(r"(?i)(_m_s|_s2_m5|_[a-z0-9]+)$", "", header)), unit[1]
    for gap in re.finditer(r"[ ,_/]+", header):
        if kind_of(header[gap.end() :]):
            yield words_of(header[: gap.start()]), header[gap.end() :]
    yield words_of(header), ""


def stated_unit(header: str, quantity: Quantity) -> str:
    """The unit in a header whose meaning is given.

    One in brackets counts even if it does not fit, and is then refused.
    """
    units = [unit for _, unit in readings(header) if unit]
    if _BRACKETS.search(header):
        return next(iter(units), "")
    return next((unit for unit in (*units, header) if kind_of(unit) and quantity.unit and quantity.takes(unit)), "")


def _candidates(parts: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    """Each reading as words, unit and rest: first of the whole header, then of each row's cell up to its first
    bracket.
    """
    whole = list(readings(" ".join(parts)))
    yield from ((words, unit, "") for words, unit in whole)
    for i, part in enumerate(parts):
        head = re.split(r"[\[(]", part)[0]
        others = " ".join((*parts[:i], part[len(head) :], *parts[i + 1 :]))
        if rest := _BRACKETS.sub(lambda match: "" if is_unit(match[0]) else match[0], others).strip():
            yield from ((words, unit or whole[0][1], rest) for words, unit in readings(head))


def meaning_of(parts: Sequence[str], quantities: Quantities, unit_below: str = "") -> Meaning | None:
    """What a header means, or None.

    `parts` are its cells, one for each row; `unit_below` stands under it or in its cells.
    """
    misfit = None
    for words, unit, rest in _candidates(parts):
        named = [key for key, quantity in quantities.items() if re.fullmatch(quantity.words, words)]
        fitting = [key for key in named if quantities[key].takes(unit)]
        if len(fitting) > 1 and (deciding := unit or unit_below):
            is_pure = deciding == NO_DIMENSION
            fitting = [key for key in fitting if quantities[key].takes(deciding) and not (is_pure and unit_of(key))]
        if len(fitting) == 1 and not (unit or unit_below):  # the header may be a unit itself, as `km` is
            unit = stated_unit(words, quantities[fitting[0]]) if kind_of(words) else ""
        if fitting:
            return Meaning(tuple(fitting), unit, rest)
        if named and not misfit:
            misfit = Meaning(tuple(named), unit, rest)
    return misfit
