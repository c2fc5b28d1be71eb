"""The least changes with which a given tank passes. Levels are in metres above sea level."""

from typing import NamedTuple

from atlas.plant.model import Plant
from atlas.results.conditions import Edit
from atlas.results.studies.retrofit import BasisVerdict
from atlas.results.variant import BillRow


class Remedy(NamedTuple):
    """One change or a pair of them, as verified on the whole design basis."""

    kinds: tuple[str, ...]  # none for the tank as it is
    changes: tuple[str, ...]  # each as "raise the top by 5.1 m, to 1286.1 m a.s.l."
    design: Plant
    edits: tuple[Edit, ...]  # to the plant's file, with those of the study's premises
    bill: list[BillRow]  # of the new work
    unpriced: str
    is_operational: bool  # it changes how the plant is run, which has no price here
    lowest: float | None  # in the tanks that were studied; None if one drains
    highest: float | None  # None if one spills
    reason: str | None  # why it fails
    set_by: str = ""  # the limit that a smaller change would break

    @property
    def cost(self) -> float:
        return round(sum(row.cost for row in self.bill), 2)

    @property
    def text(self) -> str:
        text = ", and ".join(self.changes)
        return text[:1].upper() + text[1:]


class RemedyStudy(NamedTuple):
    remedies: list[Remedy]  # those that pass, the cheapest first
    premises: tuple[str, ...]  # the changes of the plant that each of them needs too
    unchanged: Remedy  # the tank as it is, under those premises
    lower_limit: float  # on `lowest`
    upper_limit: float | None  # on `highest`; None for an air cushion
    rejected: list[Remedy]  # a retrofit's throttles and the lower chamber beside them, where they fail
    not_enough: dict[str, str]  # the other changes that help, each with the limit that it leaves broken
    throttles: BasisVerdict | None = None  # on those of the retrofit

    @property
    def chosen(self) -> Remedy | None:
        """The cheapest remedy that leaves the plant's operation as it is; if there is none, the cheapest."""
        return min(self.remedies, key=lambda remedy: remedy.is_operational, default=None)

    def file_of(self, remedy: Remedy) -> str:
        """The path of a remedy's design file, from the plant's output folder."""
        return f"remedies/{'-and-'.join(remedy.kinds) or 'plant'}.yaml"
