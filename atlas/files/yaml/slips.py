"""Typing slips in a file's text: warnings where it is still valid, and advice where it is not."""

import re

from atlas.files.numbers import may_be_thousands, two_readings
from atlas.files.units import unit_of
from atlas.plant.errors import Location, shown

# Hardly anyone gives these to three decimals, and they often run to thousands.
_COARSE_KEYS = frozenset(
    (
        *("shaft_per_m3", "chamber_per_m3", "tunnel_per_m3", "steel_per_kg", "throttle_each", "throttle_per_m2"),
        *("air_supply", "throttle_cost", "outage_cost", "annual_benefit", "annual_energy_gwh", "length_m"),
        *("concrete_per_m3", "compressor_per_kw", "greatest_compressor_m3_h"),
    )
)
_PROFILE_KEYS = frozenset(("profile", "riser", "chamber"))
_DASHES = {"–": "an en dash", "—": "an em dash", "−": "a minus sign", "‐": "a typographic hyphen", "•": "a bullet"}
_DASHES["‑"] = "a non-breaking hyphen"


def has_padded_decimals(text: str) -> bool:
    """Whether a number has three decimals that end in 0, as 5.250 has."""
    return bool(re.match(r"[^\w.,]*[1-9]\d*\.\d\d0(?![\d.,eE])", text, re.ASCII))


def thousands_warning(text: str, location: Location) -> str | None:
    """The warning, if any, for a number such as 5.250 whose key allows 5250 as well."""
    if not may_be_thousands(text, "."):
        return None
    keys = [part for part in location if isinstance(part, str)]
    # Sized tanks are written with any decimals, though never with a last 0.
    is_coarse = not _COARSE_KEYS.isdisjoint(keys) and "existing" not in keys
    is_size = any(key in _PROFILE_KEYS or (unit_of(key) or ("", ""))[1] in ("m", "m²", "m³") for key in keys)
    if is_coarse or (is_size and has_padded_decimals(text)):
        return f"the point is read as a decimal mark, but {two_readings(text, '.')}"
    return None


def comment_warning(text: str, rest_of_line: str) -> str | None:
    """The warning, if any, for an unquoted text that '#' cuts short, as in `Unit #1`.

    A comment has a space after its '#'.
    """
    if not re.match(r" #[^\s#]| +# ?\d+\w? *$", rest_of_line):
        return None
    whole = shown(text + rest_of_line.rstrip())
    return f"is read as {shown(text)}, because '#' starts a comment; if you mean {whole}, put it in quotes"


def dash_advice(line: str) -> str | None:
    """The advice, if any, for a list item whose hyphen a word processor has replaced."""
    match = re.match(rf"[ -]*([{''.join(_DASHES)}]) ", line)
    return f"starts with {_DASHES[match[1]]} ({match[1]}); start each item with a hyphen (-)" if match else None


def list_advice(text: str, length: int | None) -> str | None:
    """The advice, if any, for `length` numbers that lack their comma or brackets, as in `[1230 1212]` or `1230 -
    1212`.
    """
    numbers = re.split(r" *(?:;|\.\.+|, | to |(?<=\d)[-–](?=\d)| [-–] ) *| +", text.strip())
    if len(numbers) == length and all(re.fullmatch(r"[-−]?\d+([.,]\d+)?", number) for number in numbers):
        return f"write [{', '.join(number.replace(',', '.') for number in numbers)}]"
    return None
