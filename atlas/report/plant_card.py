"""What the summary and the reference part show of a plant. An output folder keeps it with the plant's chapter."""

from typing import NamedTuple

from atlas.report.drawings.sketch import Drawn
from atlas.results.studies.site_data import SiteData


class KindCell(NamedTuple):
    """One core kind in one plant."""

    verdict: str  # passes, conditional or fails
    drawing: Drawn | None = None
    volume_m3: float | None = None  # of the tank
    volume_share: float | None = None  # of the simple shaft's
    cost_share: float | None = None
    limit: str = ""  # that sets its main dimension, or that it breaks
    reason: str = ""  # why none can be built at this site
    is_unproven: bool = False  # it is larger than any built tank of its form


class PlantCard(NamedTuple):
    head_m: float
    data: tuple[tuple[str, str, str], ...]  # its main data, each as label, value and unit
    site: SiteData | None  # None if the charts do not apply
    kinds: dict[str, KindCell]  # by the variant's id; without those that were not sized
    scale: float | None  # of their drawings
    recommended: str | None
    headline: str  # the name of the recommended variant
    tank_count: int  # that each volume and cost covers
    least_rock: str | None  # among the core kinds that pass or are conditional
    least_cost: str | None
    drawing: Drawn | None  # of the recommended design, or else of the given tank that fails
    criteria: str = ""  # for regulation; empty if the recommended design has no governor
    unmet: tuple[str, ...] = ()  # a sentence for each criterion that it fails
