"""The pressure that a conduit's lining, or the rock over a conduit or a cavern, can hold."""

import math

import numpy as np

from atlas.constants import WATER_DENSITY
from atlas.criteria.criterion import Criterion
from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import Conduit, TankSite
from atlas.plant.layout import key_of


def head_per_metre_of_cover(model: Hydraulics, element: TankSite | Conduit) -> float:
    """The pressure head that each metre of vertical rock cover holds.

    The Norwegian rule is L > F·γw·H/(γr·cos β). Under a slope β, the shortest way to the surface is L = h·cos β.
    """
    limits, slope = model.limits, math.radians(model.valley_slope(element))
    return limits.rock_density_kg_m3 * math.cos(slope) ** 2 / (WATER_DENSITY * max(limits.cover_factor, 1e-3))


def conduit_criteria(model: Hydraulics, conduit: Conduit) -> dict[str, Criterion]:
    key, headrace = key_of(conduit), model.layout.is_headrace(conduit)

    def peak_pressure(run: Transient) -> float:
        return run.envelopes[key].peak_pressure(conduit.height)

    if conduit.design_pressure_m is not None:
        return {"conduit_pressure": Criterion(conduit.design_pressure_m, peak_pressure, headrace)}
    if not conduit.ground:
        return {}
    (distances, levels), holds = np.array(conduit.ground).T, head_per_metre_of_cover(model, conduit)

    def head_to_spare(run: Transient) -> float:
        """At every point of the mesh and of the ground profile."""
        crowns, highest, _ = run.envelopes[key]
        mesh = np.linspace(0, conduit.length_m, len(highest))
        at = np.concatenate((mesh, distances))
        crown = np.interp(at, mesh, crowns)
        return float((holds * (np.interp(at, distances, levels) - crown) - np.interp(at, mesh, highest) + crown).min())

    return {"conduit_cover": Criterion(0.0, head_to_spare, headrace)}
