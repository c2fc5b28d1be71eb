"""Numbers and words as the pages print them."""

import math
import re

from atlas.results.wording import listed as listed

SPACE = "\u00a0"
ASL = "m a.s.l."


def fixed(value: float | None, decimals: int = 1, sign: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    value = round(value, decimals) + 0.0
    text = f"{value:{'+' if sign and value else ''},.{max(decimals, 0)}f}"
    return text.replace(",", SPACE).replace("-", "−")


def rounded(value: float | None, digits: int = 3) -> str:
    """To significant digits."""
    if not value or not math.isfinite(value):
        return fixed(value, 0)
    return fixed(value, min(digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))), 9))


def exact(value: float | None, digits: int = 6) -> str:
    """An input or a sized dimension, without trailing zeros."""
    text = rounded(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text else text


def volume(value: float | None) -> str:
    return fixed(value, -1) if value and abs(value) >= 1000 else fixed(value, 0)


def set_out(length: float) -> str:
    """The size of an opening, rounded up to 0.1 m, or to 0.05 m under 5 m, so that it is never less than verified."""
    return fixed(math.ceil(10 * length - 0.01) / 10) if length > 4.95 else fixed(math.ceil(20 * length - 0.02) / 20, 2)


def measure(value: float | None, unit: str) -> str:
    """A checked value, its limit or its margin. Levels go to the centimetre, as designs are sized to their limits."""
    if not unit:
        return rounded(value, 2)
    return fixed(value, 2 if unit in ("m", ASL) or abs(value or 0) < 10 else 1)


def money(value: float, currency: str) -> str:
    amount = f"{millions(value)}{SPACE}million" if abs(value) >= 1e5 else rounded(value)
    return f"{amount} {currency}"


def millions(value: float) -> str:
    """Three significant digits, and at most two decimals."""
    return rounded(value / 1e6) if abs(value) >= 1e6 else fixed(value / 1e6, 2)


def percent(share: float) -> str:
    return f"{fixed(100 * share, 0) if abs(share) >= 0.1 else rounded(100 * share, 2)}{SPACE}%"


def with_unit(number: str, unit: str) -> str:
    return number + unit if unit in ("", "°") else f"{number}{SPACE}{unit}"


def lower(text: str) -> str:
    """For the middle of a sentence."""
    return text if text[1:2].isupper() or text.startswith("Ta/Tw") else text[:1].lower() + text[1:]


def capital(text: str) -> str:
    """For the start of a sentence."""
    return text[:1].upper() + text[1:]


def short(text: str, length: int) -> str:
    """Cut after a whole word, unless that would lose a third of the room."""
    if len(text) <= length:
        return text
    words = text[:length].rpartition(" ")[0]
    return (words if len(words) > 2 * length / 3 else text[: max(length - 1, 1)]).rstrip(" ,;:") + "…"


def printable(text: str) -> str:
    """Without what XML, Excel or UTF-8 would refuse."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def unbroken(text: str) -> str:
    """With spaces that keep a unit on the line of its number."""
    return re.sub(r"(?<=\d) (?=%|(m|m²|m³|s|MW|dB)\b)|(?<=Ø) (?=\d)", SPACE, text)
