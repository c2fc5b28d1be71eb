"""Makes the rows of one source, and judges each before its value is rounded."""

from pathlib import Path
from typing import Literal

from atlas.plant.files import load_plant
from atlas.plant.model import Plant
from atlas.validation.rows import Row

DATA = Path(__file__).with_name("data")
Known = Literal["differs", "misprint"]


def model_plant(name: str) -> Plant:
    return load_plant(DATA / f"{name}.yaml")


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
        """`known` is the status of a miss that the note explains."""
        agrees = isinstance(ours, float | int) and abs(ours - published) <= tolerance
        shown = published, _shown(ours, digits), float(f"{tolerance:.2g}")
        return Row(*self.place, quantity, unit, *shown, "agrees" if agrees else known or "fails", note)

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
        """For a result that is published as words or as a bound."""
        shown = published, _shown(ours, digits), None
        return Row(*self.place, quantity, unit, *shown, "agrees" if holds else known or "fails", note)

    def report(
        self,
        quantity: str,
        unit: str,
        published: float | str,
        ours: float | str | None,
        digits: int = 2,
        note: str = "",
    ) -> Row:
        return Row(*self.place, quantity, unit, published, _shown(ours, digits), None, "reported", note)


def _shown(value: float | str | None, digits: int) -> float | str:
    if value is None:
        return "none"
    return value if isinstance(value, str) else round(float(value), digits) + 0.0  # no negative zero
