"""The five core kinds over a family of plain plants, and what that says of a plant between them."""

import math
from typing import Literal, NamedTuple

import numpy as np

from atlas.results.studies.site_data import SiteData

CORE_KINDS = SIMPLE_SHAFT, *_ = "sst", "throttled", "2cst", "dst", "acst"  # variants, the simplest first
BEHIND = 1.3  # times the leader; a kind for which no size was found that holds counts as at least this
CLOSE = 0.1  # of the least rock or cost; the estimates cannot rank kinds that differ by less
Measure = Literal["rock", "cost"]


def leaders(shares: dict[str, float]) -> list[str]:
    """The kinds that are close to the least share, the simplest first. A chart names that first one."""
    least = min(shares.values())
    return [kind for kind in CORE_KINDS if shares.get(kind, math.inf) - least <= CLOSE * abs(least)]


class Estimate(NamedTuple):
    """One kind in one plant of the family. Rock and cost include the change of route for an air cushion."""

    rock: float  # m³
    cost: float
    size: float  # its main dimension: an area in m², or the volume of its lower chamber or its air in m³
    hand_size: float  # the same by the hand formulas
    holds: bool


class FamilyPlant(NamedTuple):
    site: SiteData
    tunnel_length: float  # m
    kinds: dict[str, Estimate]

    def share(self, kind: str, measure: Measure) -> float:
        """Of the simple shaft's rock or cost."""
        own, shaft = (getattr(self.kinds[name], measure) for name in (kind, SIMPLE_SHAFT))
        leader = min((getattr(each, measure) for each in self.kinds.values() if each.holds), default=own)
        return float(own if self.kinds[kind].holds else max(own, BEHIND * leader)) / float(shaft)

    def leaders(self, measure: Measure) -> list[str]:
        return leaders({kind: self.share(kind, measure) for kind in self.kinds})


class Chart(NamedTuple):
    """The plants of one head: a row for each drawdown, and in it a plant for each length of tunnel."""

    rows: list[list[FamilyPlant]]

    @property
    def site(self) -> SiteData:
        """Head, discharge and room are those of all its plants."""
        return self.rows[0][0].site

    @property
    def stability_area(self) -> float:
        """In m², of the plant in the middle. It hardly depends on the tunnel's length."""
        row = self.rows[len(self.rows) // 2]
        return row[len(row) // 2].site.stability_area

    @property
    def drawdowns(self) -> list[float]:
        """Over the room for the downsurge."""
        return [row[0].site.drawdown / row[0].site.room for row in self.rows]

    @property
    def areas(self) -> list[float]:
        return [plant.site.reference_area for plant in self.rows[0]]

    def shares(self, measure: Measure, drawdowns: np.ndarray, areas: np.ndarray) -> dict[str, np.ndarray]:
        """For each kind, as [drawdown, area]. Between the plants it is interpolated, and beyond them held."""

        def weights(wanted: np.ndarray, nodes: np.ndarray) -> np.ndarray:
            return np.array([np.interp(wanted, nodes, unit) for unit in np.eye(len(nodes))])

        down, along = weights(drawdowns, np.array(self.drawdowns)), weights(np.log(areas), np.log(self.areas))
        return {
            kind: down.T @ np.array([[plant.share(kind, measure) for plant in row] for row in self.rows]) @ along
            for kind in CORE_KINDS
        }


class Response(NamedTuple):
    """The head at the base of a tank, in m over the reservoir level."""

    time: np.ndarray
    head: np.ndarray


class Selection(NamedTuple):
    charts: list[Chart]  # by rising head
    responses: dict[str, tuple[Response, Response]]  # by kind, in the example: to a shutdown and a load acceptance
    currency: str

    @property
    def plants(self) -> list[FamilyPlant]:
        return [plant for chart in self.charts for row in chart.rows for plant in row]

    @property
    def example(self) -> FamilyPlant:
        """The plant in the middle of the family."""
        return self.plants[len(self.plants) // 2]

    def chart_for(self, site: SiteData) -> Chart:
        """The one that is nearest in the stability area, by ratio."""
        return min(self.charts, key=lambda chart: abs(math.log(chart.stability_area / site.stability_area)))

    def read(self, site: SiteData, measure: Measure) -> dict[str, float]:
        """Each kind's share of the simple shaft's rock or cost, as the charts give it for this plant."""
        place = np.array([site.drawdown / site.room]), np.array([site.reference_area])
        return {kind: float(share[0, 0]) for kind, share in self.chart_for(site).shares(measure, *place).items()}
