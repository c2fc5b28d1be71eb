"""Tells decimal marks from thousands in a table, by the numbers in it that can be read in one way only."""

import math
import re
from collections.abc import Iterable

_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def _mark(digits: str) -> str | None:
    """The decimal mark of a number: '' if it has none, and None if it can be read in two ways."""
    marks = re.findall("[.,]", digits)
    if not marks or (len(marks) > 1 and _GROUPED[marks[0]].fullmatch(digits)):
        return ""
    return None if _GROUPED[marks[-1]].fullmatch(digits) else marks[-1]


class Decimals:
    def __init__(self, numbers: Iterable[str], point_is_decimal: bool, stated: str | None) -> None:
        """`numbers` are the digits and marks of the table's numbers. `stated` is the mark that the user gave."""
        self._marks = {mark for digits in numbers if (mark := _mark(digits)) and digits.count(mark) == 1}
        self._point_is_decimal, self._stated = point_is_decimal, stated

    def value(self, sign: str, digits: str, exponent: str) -> float | None:
        """A number's value: NaN for what is no number, and None for one that can be read in two ways."""
        mark = _mark(digits)
        if mark is None and exponent:
            mark = digits[-4]
        elif mark is None:
            mark = self._stated or (next(iter(self._marks)) if len(self._marks) == 1 else None)
            mark = mark or ("." if self._point_is_decimal and digits[-4] == "." else None)
            if mark is None:
                return None
        parts = [re.sub(r"\D", "", part) for part in (digits.split(mark) if mark else [digits])]
        value = float(f"{sign}{'.'.join(parts)}{exponent}") if len(parts) <= 2 else math.nan
        return value if math.isfinite(value) else math.nan
