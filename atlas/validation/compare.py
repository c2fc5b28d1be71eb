"""Makes the rows of one source, and judges each before its value is rounded."""

from typing import Literal

from atlas.results.studies.validation import Row

Known = Literal["differs", "misprint"]
LARGE_MISSES = {"dB": 2.0, "°": 7.0, "m a.s.l.": 3.0}
LARGE_SHARE = 0.1  # in any other unit


class Comparison:
    """Rows for one table or equation of a source. `digits` are the decimals that our value is shown with."""

    def __init__(self, source: str, where: str) -> None:
        self.place = source, where

    def near(
        self,
        quantity: str,
        unit: str,
        published: float,
        ours: float | str | None,
        tolerance: float,
        digits: int = 2,
        note: str = "",
        known: Known | None = None,
    ) -> Row:
        """A row that agrees within a `tolerance`. `known` is the status of a miss that the note explains."""
        agrees = isinstance(ours, float | int) and abs(ours - published) <= tolerance
        row = self.report(quantity, unit, published, ours, digits, note)
        return row._replace(tolerance=float(f"{tolerance:.2g}"), status="agrees" if agrees else known or "fails")

    def claim(
        self,
        quantity: str,
        unit: str,
        published: str,
        ours: float | str | None,
        holds: bool,
        digits: int = 2,
        note: str = "",
        known: Known | None = None,
    ) -> Row:
        """A row for a result that is published in words or as a bound."""
        row = self.report(quantity, unit, published, ours, digits, note)
        return row._replace(status="agrees" if holds else known or "fails")

    def report(
        self,
        quantity: str,
        unit: str,
        published: float | str,
        ours: float | str | None,
        digits: int = 2,
        note: str = "",
    ) -> Row:
        """A row without a tolerance, as the inputs or the definitions are not the source's.

        A large miss still differs.
        """
        row = Row(*self.place, quantity, unit, published, _shown(ours, digits), None, "reported", note)
        if isinstance(published, str) or not isinstance(ours, float | int):
            return row
        is_large = abs(ours - published) > LARGE_MISSES.get(unit, LARGE_SHARE * abs(published))
        return row._replace(status="differs") if is_large else row


def _shown(value: float | str | None, digits: int) -> float | str:
    if value is None:
        return "none"
    return value if isinstance(value, str) else round(float(value), digits) + 0.0  # no negative zero
