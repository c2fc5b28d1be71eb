"""Numbers as engineers type them. What can be read in two ways is refused."""

import math
import re
from decimal import Decimal

from atlas.files.units import Unit, factor
from atlas.plant.errors import shown

_SIGNS = str.maketrans("−–‐‑’", "----'")
# The 1 of `500 1/min` belongs to the unit.
_NUMBER = re.compile(r"([+-]?) ?([.,]?\d(?:(?! 1/)[.,' _]?\d)*\.?)(e[+-]?\d+)? *(.*)", re.ASCII | re.IGNORECASE)
_CHAINAGE = re.compile(r"(?:km|ch|sta|pel)?\.? *(\d+) ?\+ ?(\d+)(?:[.,](\d+))? *(m|ft|)", re.ASCII | re.IGNORECASE)
# Thousands, in groups of three, then decimals after a mark other than the one that groups.
_DIGITS = re.compile(r"(?P<whole>\d*|[1-9]\d{0,2}(?P<group>[.,' _])\d{3}(?:\2\d{3})*)(?:(?!\2)(?P<mark>[.,])(\d*))?")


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


def converted(number: float, given: str, unit: Unit | None, text: str) -> float:
    """A number in the key's `unit`, from the one `given` in its text.

    It has twelve digits, so that 3800 mm is 3.8 m exactly.
    """
    try:
        size = factor(given, unit) if given else 1.0
    except ValueError as error:
        joint = "," if str(error).startswith("which") else ";"
        raise ValueError(f"{shown(text)} has {shown(given)} after the number{joint} {error}") from None
    if not math.isfinite(number * size):
        raise ValueError(f"{shown(text)} is too large; check the exponent")
    return number if size == 1 else float(f"{number * size:.12g}")


def chainage(text: str, default: str = "") -> tuple[float, str] | None:
    """A chainage and its unit; None if the text is none. 5+250 is kilometres and metres, and 52+50 ft counts hundreds
    of feet.
    """
    if not (match := _CHAINAGE.fullmatch(text.strip())):
        return None
    whole, part, decimals, given = match.groups("")
    given = (given or default).lower()
    in_feet = given in ("ft", "feet")
    if len(part) != (2 if in_feet else 3):
        raise ValueError(f"{shown(text)} is no chainage; write 5+250 in metres, or 52+50 ft")
    return float(f"{whole}{part}.{decimals or 0}"), "ft" if in_feet else "m"


def split_number(text: str) -> tuple[str, str, str, str] | None:
    """A number's sign, its digits with their marks, its exponent, and the text that follows; None if it is no
    number.
    """
    match = _NUMBER.fullmatch(text.strip().translate(_SIGNS)) if len(text) < 100 else None
    return (match[1], match[2], match[3] or "", match[4]) if match else None


def parse_quantity(text: str, unit: Unit | None) -> tuple[float, bool]:
    """The value in the key's unit, and whether it was converted. A ValueError says how to correct the text."""
    if re.fullmatch(r"[+-]?\.?(nan|inf|infinity)", text.lower()):
        raise ValueError(f"{shown(text)} is not a finite number; give the value")
    if re.fullmatch(r"[\d.,]+ ?[:/] ?[\d.,:]+", text):
        raise ValueError(f"{shown(text)} is a ratio or a clock time; write one decimal number")
    if unit == ("length", "m") and len(text) < 100 and (station := chainage(text)):
        return converted(*station, unit, text), True
    parts = split_number(text)
    digits = parts and _DIGITS.fullmatch(parts[1])
    if not parts or not digits:
        raise ValueError(f"{shown(text)} is not a number; write it like 9320 or 0.07")
    sign, marked, exponent, given = parts
    number = float(f"{sign}{re.sub(r'[^0-9]', '', digits['whole'])}.{digits[4] or 0}{exponent}")
    value = converted(number, given, unit, text)
    if may_be_thousands(sign + marked + exponent, ","):
        raise ValueError(two_readings(sign + marked, ","))
    return value, value != number


def parse_number(text: str, unit: Unit | None = None) -> float:
    """The value of a text in the key's unit.

    >>> parse_number("9,32 km", ("length", "m"))
    9320.0
    """
    return parse_quantity(text, unit)[0]
