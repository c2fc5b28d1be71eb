"""Finds a column's unit in its header. The sizes come from the one table of units, in `atlas.files.units`."""

import re
from typing import NamedTuple

from atlas.files.units import FRACTION, HEAD, sizes, spelling

Sizes = dict[str, float]  # of the units that a column may have, by their `key_of`

_WORD = re.compile(
    r"(?:(?:m3|ft3|l)[/_ ](?:s|sec|min|h)|(?:k[gp]f?|k?N)/[cm]?m2|[kM][_ ](?:Pa|W))(?![^\W_])|[^\W_]+|[%‰°]",
    re.IGNORECASE,
)
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])(?!(?<=[hk])Pa)")  # PressurekPa is not in Pa
# As in "Level in tank", "Flow meter" or "Pressure at km 4". These are units only in brackets, or after a value.
_ORDINARY_WORDS = ("in", "foot", "meter", "km", "mi", "mile", "miles", "yard")
# Units that not every column is read in. Other text in round brackets may be a remark.
_FOREIGN = re.compile(r"\((%|in|inch(?:es)?|yd|mA|V|atm|kgf?/cm2|gpm|rad|months?|weeks?)\)|\b((?:mm|in) ?Hg)\b")


def key_of(written: str) -> str:
    """A unit's spelling without signs.

    A logger's tag has no room for a slash, so `m³/s`, `m3_s` and `m3s` all give `m3s`.
    """
    return re.sub(r"[\W_]", "", spelling(written)) or written.strip()


def _sizes(kind: str, **other_spellings: str) -> Sizes:
    found = {key_of(name): size for name, size in sizes(kind).items() if name}
    return found | {name: found[unit] for unit, names in other_spellings.items() for name in names.split()}


TIMES = _sizes(
    "time",
    ms="msec millis milliseconds",
    s="sekund sekunder sekunden secondes",
    min="minutt minutter minuter minuten",
    h="hrs timmar std stunden heures",
)
TIMES |= dict.fromkeys(("d", "day", "days"), 24 * TIMES["h"])
LENGTHS = _sizes("length")
_PRESSURES = {name: size for name, size in _sizes(HEAD).items() if name not in LENGTHS}
ABSOLUTE_PRESSURES = {f"{name}a": size for name, size in _PRESSURES.items() if name in ("kpa", "mpa", "bar", "psi")}
PRESSURES = _PRESSURES | ABSOLUTE_PRESSURES | {f"{name}g": _PRESSURES[name] for name in ("kpa", "mpa")}  # in m of water
SHARES = _sizes(FRACTION)
STROKES = LENGTHS | _sizes("angle", deg="grad")
POWERS = {name: size / sizes("power")["mw"] for name, size in _sizes("power").items()}  # in MW
DISCHARGES = _sizes("discharge")


class Unit(NamedTuple):
    written: str
    size: float

    def __str__(self) -> str:
        return self.written

    @property
    def key(self) -> str:
        return key_of(self.written)


def stated_unit(header: str, after_values: str, known: Sizes) -> Unit | None:
    """The last known unit in brackets, else among the header's words, else the one written after the values."""
    spaced = _CAMEL_CASE.sub(" ", header.replace("^", ""))
    words = [word for word in _WORD.findall(spaced) if word.casefold() not in _ORDINARY_WORDS]
    candidates = [after_values, *words, *re.findall(r"[\[(]([^\[\]()]+)[\])]", header)]
    return next((Unit(text.strip(), known[key_of(text)]) for text in candidates[::-1] if key_of(text) in known), None)


def unknown_unit(header: str, after_values: str, found: Unit | None) -> str | None:
    """What is plainly meant as the column's unit, though it is none of those that the column may have."""
    odd = _FOREIGN.search(header)
    if found:  # the mm of mm Hg is no length, unless an option has stated the unit after it
        return odd[2] if odd and not header.endswith(f"[{found}]") else None
    if odd:
        return odd[1] or odd[2]
    return after_values or next(iter(re.findall(r"\[([^\]]*[^\W\d][^\]]*)\]", header)), None)


def choices(known: Sizes) -> str:
    """The known units for a message, with one spelling for each size."""
    first: dict[float, str] = {}
    for name, size in known.items():
        first.setdefault(size, name)
    return ", ".join(first.values())
