"""Whether the mass oscillation dies away under a governor: by formula, and from the linearised network."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from atlas.engine.frequency.linear import LinearNetwork
from atlas.engine.steady import equivalent_area
from atlas.engine.tables import least_area
from atlas.hydraulics.hand_formulas import oscillation_period
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import steady_band, tunnel
from atlas.plant.elements import TankSite
from atlas.results.runs import LEAST_HEAD, OperatingCondition

SIDES = {True: "headrace", False: "tailrace"}
UNBOUNDED_AREA = 1e9  # m²; stands for Thoma's area where there is no friction


class SideFacts(NamedTuple):
    """What stability needs to know of the waterway on one side of the units. No tank changes it."""

    site: str  # the tank site nearest the units
    inertia: float  # Σ L/(g·A) from there to the reservoirs, in s²/m²
    thoma_areas: dict[OperatingCondition, float]  # m²


def stability_conditions(model: Hydraulics) -> list[OperatingCondition]:
    """The least friction at the least head, and at the maximum reservoir level, where an air cushion is stiffest."""
    smooth = model.ranges.friction[0]
    return [OperatingCondition(LEAST_HEAD, smooth), OperatingCondition("highest", smooth)][: len(model.levels)]


def gross_head(model: Hydraulics, condition: OperatingCondition) -> float:
    """The head at rest across the unit that has the least, in m."""
    heads = model.steady(condition, "rest").heads
    return min(heads[start] - heads[end] for start, end in map(model.unit_ends, model.layout.units))


def net_head(model: Hydraulics, condition: OperatingCondition) -> float:
    """The head at full load across the unit that has the least, in m."""
    heads = model.steady(condition).heads
    return min(heads[start] - heads[end] for start, end in map(model.unit_ends, model.layout.units))


def thoma_area(model: Hydraulics, site: TankSite, condition: OperatingCondition) -> float:
    """Thoma's area in m², L·A/(2g·α·Hn), with the tunnel's loss α·V² and the net head Hn at the unit.

    For any network that is Q·Σ L/(g·A)/(dH/dQ·Hn).
    """
    inertia, resistance, _ = tunnel(model, site, condition)
    flow = sum(u.discharge_m3s for u in model.layout.units if u.type != "pelton" or model.layout.is_headrace(site))
    damping = resistance * net_head(model, condition)
    return min(flow * inertia / damping, UNBOUNDED_AREA) if damping > 0 else UNBOUNDED_AREA * (flow > 0)


def side_facts(model: Hydraulics, sites: list[TankSite], conditions: list[OperatingCondition]) -> SideFacts:
    inertia, _, site = max((tunnel(model, site).inertia, site.name, site) for site in sites)
    return SideFacts(site.name, inertia, {c: thoma_area(model, site, c) for c in conditions})


class Stability:
    """The stability of a plant's mass oscillation. A `side` is true for the headrace, and false for the tailrace."""

    def __init__(self, model: Hydraulics) -> None:
        self.model, self._conditions = model, stability_conditions(model)
        sites = [model.site(name) for name in model.tanks]
        self.sides = {side: [s for s in sites if model.is_headrace(s.name) == side] for side in SIDES}
        self.sides = {side: found for side, found in self.sides.items() if found}
        self.facts = model.once(
            "facts", lambda: {side: side_facts(model, found, self._conditions) for side, found in self.sides.items()}
        )
        self.bands = model.once("bands", lambda: {site.name: steady_band(model, site) for site in sites})

    def storage_areas(self, condition: OperatingCondition) -> dict[str, dict[str, float]]:
        """For each site and body of water, the least equivalent area over the steady levels, in m²."""
        model, areas = self.model, {}
        for name, tank in model.tanks.items():
            if tank.is_open:
                areas[name] = {key: least_area(profile, *self.bands[name]) for key, profile in tank.standing.items()}
            else:
                head = model.steady(condition).heads[model.layout.node(model.site(name))]
                cushion = next(each for each in model.network().storages if each.name == tank.storage)
                areas[name] = {tank.storage: equivalent_area(cushion, head)}
        return areas

    @cached_property
    def _areas(self) -> dict[OperatingCondition, dict[str, dict[str, float]]]:
        cushions = not all(tank.is_open for tank in self.model.tanks.values())
        return {condition: self.storage_areas(condition) for condition in self._conditions[: 2 if cushions else 1]}

    def side_area(self, side: bool, condition: OperatingCondition) -> float:
        """The sum of the equivalent areas of the tanks on one side, in m²."""
        return sum(sum(self._areas[condition][site.name].values()) for site in self.sides[side])

    def site_area(self, site: str) -> float:
        """The least equivalent area of the tank at a site, in m²."""
        return min(sum(by_site[site].values()) for by_site in self._areas.values())

    def governing_condition(self, side: bool) -> OperatingCondition:
        """The operating condition in which a side has the least area, relative to Thoma's."""
        return max(
            self._areas, key=lambda condition: self.facts[side].thoma_areas[condition] / self.side_area(side, condition)
        )

    def natural_period(self, side: bool) -> float:
        """2π·√(A·Σ L/(g·A)) of one side's tanks together, in s."""
        return oscillation_period(self.facts[side].inertia, self.side_area(side, next(iter(self._areas))))

    def damping(self, scale: float = 1.0, sites: frozenset[str] | None = None, ideal: bool | None = None) -> float:
        """The least damping ratio of the mass oscillations, from the eigenvalues of the linearised plant.

        The tank areas at these `sites`, or at all, are multiplied by `scale`. An `ideal` governor holds the power
        exactly.
        """
        model, ratios = self.model, [1.0]
        if ideal is None:
            ideal = any(unit.type == "valve" for unit in model.layout.units)
        fastest = 2 * math.pi / min(map(self.natural_period, self.sides)) / math.sqrt(min(scale, 1.0))
        for condition, by_site in self._areas.items():
            areas = {
                storage: area * (scale if sites is None or site in sites else 1.0)
                for site, storages in by_site.items()
                for storage, area in storages.items()
            }
            # The slight amplitude stands for the throttle that damps sloshing between two parts of one tank.
            roots = LinearNetwork(
                model.network(condition), areas=areas, throttle_flow=1e-4 * model.layout.discharge
            ).modes(ideal)
            roots = roots[(np.abs(roots) < 2.5 * fastest) & (np.abs(roots) > 1e-6)]
            ratios += (-roots.real / np.abs(roots)).tolist()
        return min(ratios)

    def neutral_scale(self, sites: frozenset[str] | None = None, ideal: bool | None = None) -> float | None:
        """The factor on those sites' areas below which the oscillation grows; None if no factor is such a boundary."""
        above = None
        for scale in np.geomspace(64, 1 / 1024, 33):
            if self.damping(scale, sites, ideal) > 0:
                above = scale
            elif above:
                return float(brentq(self.damping, scale, above, args=(sites, ideal), rtol=1e-5))
        return None
