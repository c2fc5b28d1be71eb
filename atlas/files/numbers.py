"""Numbers as engineers type them. What can be read in two ways is refused."""

import math
import re
import unicodedata
from decimal import Decimal

from atlas.plant.errors import shown

# A key's suffix, its unit, and other spellings of that unit. The longest suffix that fits counts.
_UNITS = {
    "_m": ("m", "metre", "metres", "meter", "meters", "masl", "moh"),
    "_mm": ("mm",),
    "_m2": ("m²",),
    "_m3": ("m³",),
    "_m3s": ("m³/s", "m3s"),
    "_m_s": ("m/s",),
    "_s": ("s", "sec", "sek", "seconds"),
    "_s2_m5": ("s²/m⁵",),
    "_m5_s2": ("m⁵/s²",),
    "_kg_m3": ("kg/m³",),
    "_mpa": ("MPa", "N/mm²"),
    "_mw": ("MW",),
    "_gwh": ("GWh",),
    "_rpm": ("rpm", "r/min", "o/min", "1/min"),
    "_hz": ("Hz",),
    "_deg": ("degrees", "deg", "°"),
    "_db": ("dB",),
}
_SIGNS = str.maketrans("−–‐‑’", "----'")
_NUMBER = re.compile(r"([+-]?) ?([.,]?\d(?:[.,' _]?\d)*\.?)(e[+-]?\d+)? *(.*)", re.ASCII | re.IGNORECASE)
# Thousands, in groups of three, then decimals after a mark other than the one that groups.
_DIGITS = re.compile(r"(?P<whole>\d*|[1-9]\d{0,2}(?P<group>[.,' _])\d{3}(?:\2\d{3})*)(?:(?!\2)(?P<mark>[.,])(\d*))?")


def unit_of(key: str) -> tuple[str, ...]:
    """The spellings of a key's unit, the proper one first; none for a pure number."""
    return _UNITS.get(max((suffix for suffix in _UNITS if key.endswith(suffix)), key=len, default=""), ())


def written(number: float) -> str:
    """The shortest text that gives the same number, with an exponent only for extremes."""
    text = repr(float(number) + 0.0)
    if number and not 1e-9 <= abs(number) < 1e15:
        return text if "." in text else text.replace("e", ".0e")  # other YAML readers need the point
    return format(Decimal(text), "f").removesuffix(".0")


def may_be_thousands(text: str, mark: str) -> bool:
    """Whether `mark` may separate thousands as well as decimals, as in 9,320 or 9.320."""
    return bool(re.match(rf"[^\w.,]*[1-9]\d{{0,2}}[{mark}]\d{{3}}(?![\d.,eE])", text, re.ASCII))


def has_decimal_comma(text: str) -> bool:
    return text.count(",") == 1 and not re.search(r",\d+\.", text)


def two_readings(text: str, mark: str) -> str:
    """The message for an ambiguous number, with an unambiguous spelling of each reading."""
    whole, decimals = re.findall(r"[0-9]+", text)[:2]
    sign = "-" if "-" in text.translate(_SIGNS) else ""
    # A fourth decimal is what tells a decimal mark from a thousands mark.
    decimal = f"{whole}.{decimals}0" if mark == "." else f"{whole}.{decimals}"
    if decimals.endswith("0"):
        decimal = written(float(decimal))
    return f"{shown(text)} can be read in two ways; write {sign}{whole}{decimals} or {sign}{decimal}"


def parse_number(text: str, unit: tuple[str, ...]) -> float:
    """The number in a text, which may end in the key's unit. A ValueError says how to correct it.

    >>> parse_number("9 320,5 m", unit_of("length_m"))
    9320.5
    """
    match = _NUMBER.fullmatch(text.strip().translate(_SIGNS)) if len(text) < 100 else None
    if re.fullmatch(r"[+-]?\.?(nan|inf|infinity)", text.lower()):
        raise ValueError(f"{shown(text)} is not a finite number; give the value")
    if re.fullmatch(r"[\d.,]+ ?[:/] ?[\d.,:]+", text):
        raise ValueError(f"{shown(text)} is a ratio or a clock time; write one decimal number")
    digits = match and _DIGITS.fullmatch(match[2])
    if not match or not digits:
        raise ValueError(f"{shown(text)} is not a number; write it like 9320 or 0.07")
    sign, _, exponent, rest = match.groups("")
    if rest and _spelling(rest) not in map(_spelling, unit):
        if rest == "%" and not unit:
            raise ValueError(f"{shown(text)} is a percentage; write the number alone, a fraction as 0.06 for 6 %")
        wanted = f"one number in {unit[0]}" if unit else "one number, without a unit"
        raise ValueError(f"{shown(text)} has {shown(rest)} after the number; give {wanted}")
    if may_be_thousands(sign + match[2] + exponent, ","):
        raise ValueError(two_readings(sign + match[2], ","))
    number = float(f"{sign}{re.sub(r'[^0-9]', '', digits['whole'])}.{digits[4] or 0}{exponent}")
    if not math.isfinite(number):
        raise ValueError(f"{shown(text)} is too large; check the exponent")
    return number


def _spelling(unit: str) -> str:
    return re.sub(r"[ .^]", "", unicodedata.normalize("NFKC", unit).lower())
