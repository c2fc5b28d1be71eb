"""Messages for refused values and keys, each with the correction that is most likely meant."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from atlas.files.numbers import parse_number, written
from atlas.files.units import Unit, unit_of
from atlas.files.yaml.shapes import Shape
from atlas.files.yaml.slips import dash_advice, list_advice
from atlas.files.yaml.tree import Node, Scalar
from atlas.plant.errors import shown

# For a key, a range of values that belongs under another key.
_MIX_UPS = {
    "manning_n": (5, 200, "a Strickler number (Manning's M = 1/n)", "strickler"),
    "darcy": (5, 200, "a Strickler number", "strickler"),
    "strickler": (0.005, 0.2, "a Manning n", "manning_n"),
}


def out_of_range(number: float, shape: Shape, key: str, own: Unit | None) -> str:
    low, high, what, other = _MIX_UPS.get(key, (1, 0, "", ""))
    if low <= number <= high:
        return f"{written(number)} looks like {what}; write {other}: {written(number)}"
    unit = f" {own[1]}" if own and own[1] else ""
    if number < 0 and shape.allows(-number):
        advice = "remove the minus sign"
    elif not unit and not shape.allows(1.01) and number >= 1 and shape.allows(number / 100):
        advice = f"for {number:g} % write {number / 100:g}"
    else:
        advice = "check the unit and the decimal mark"
    return f"is {written(number)}, but must be {shape.range}{unit}; {advice}"


def unknown_key(key: str, value: Node, near: str | None, known: Iterable[str]) -> str:
    if dash := dash_advice(key):
        return dash
    if ":" in key:
        return "needs a space after the colon"
    if near:
        return f"is not a key here; did you mean {near}" + (f" (in {unit[1]})?" if (unit := unit_of(near)) else "?")
    if isinstance(value, Scalar) and value.empty:
        return "is neither a key nor part of the value before it; use a decimal point, and quote text with commas"
    return f"is not a key here; check its indent, or use one of {', '.join(known)}"


def not_a_list(text: str, kinds: dict[Any, Shape], unit: Unit | None) -> str | None:
    """What to say of a text that seems meant as a list. `1 230` is left alone where one number will do."""
    if float in kinds:
        with suppress(ValueError):
            if kinds[float].allows(parse_number(text, unit)):
                return None
    if advice := list_advice(text, kinds[tuple].fixed_length):
        return f"{shown(text)} is not a list; {advice}"
    return dash_advice(text)
