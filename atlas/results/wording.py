"""Wording that the results and the pages share."""

from collections.abc import Iterable


def listed(items: Iterable[str]) -> str:
    """As in "G1, G2 and G3"."""
    *first, last = list(items) or [""]
    return f"{', '.join(first)} and {last}" if first else last
