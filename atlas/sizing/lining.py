"""The steel lining that a headrace needs, and the rock cover that it needs without one."""

import math
from collections.abc import Mapping

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.limits.rock import head_per_metre_of_cover
from atlas.plant.elements import Conduit
from atlas.plant.model import Plant
from atlas.plant.siting import conduits_along
from atlas.results.studies.optimum import Lining
from atlas.tanks.shapes import diameter
from atlas.tanks.steel import STEEL_DENSITY, hoop_wall

SLICES = 400  # of a conduit


def _least_plate(width: float) -> float:
    """For handling, in m: (D + 0.5 m)/400, the usual rule for penstocks."""
    return (width + 0.5) / 400


def _needs_steel(model: Hydraulics, conduit: Conduit, along: np.ndarray, over_crown: np.ndarray) -> np.ndarray:
    cover = np.interp(along * conduit.length_m, *np.array(conduit.ground).T) - np.interp(along, (0, 1), conduit.crowns)
    return np.asarray(over_crown > head_per_metre_of_cover(model, conduit) * cover)


def lining(model: Hydraulics, heads: Mapping[str, np.ndarray], penstocks: frozenset[str]) -> Lining:
    """Steel takes the whole pressure wherever the rock cover does not hold it, and in a conduit that has a design
    pressure. Of those with neither that nor a ground profile, the `penstocks` are lined.

    `heads` are the maximum heads along each conduit, evenly spaced.
    """
    rules = model.construction
    starts, along = {c.name: at for at, c in conduits_along(model.plant)}, (np.arange(SLICES) + 0.5) / SLICES
    lined: list[tuple[float, float]] = []
    length = steel = peak = 0.0
    for conduit in filter(model.layout.is_headrace, model.plant.all(Conduit)):
        highest, width, step = heads[conduit.name], diameter(conduit.area), conduit.length_m / SLICES
        pressure = np.interp(along, np.linspace(0, 1, len(highest)), highest) - np.interp(
            along, (0, 1), conduit.inverts
        )
        needs = np.full(SLICES, conduit.design_pressure_m is not None or conduit.name in penstocks)
        if conduit.ground and conduit.design_pressure_m is None:
            needs = _needs_steel(model, conduit, along, pressure - conduit.height)
        per_metre = hoop_wall(1.0, width / 2, rules.weld_factor * rules.lining_steel_stress_mpa)
        plate = np.maximum(per_metre * pressure + rules.corrosion_allowance_mm / 1000, _least_plate(width))
        steel += STEEL_DENSITY * math.pi * width * step * float(plate[needs].sum())
        length, peak = length + step * int(needs.sum()), float(pressure[needs].max(initial=peak))
        for i in np.flatnonzero(needs).tolist() if conduit.name in starts else ():
            at = starts[conduit.name] + i * step
            lined.append((lined.pop()[0] if lined and math.isclose(lined[-1][1], at) else at, at + step))
    return Lining(tuple(lined), length, steel, peak)


def static_steel_kg(route: Plant) -> float:
    """The lining for the maximum reservoir level. It depends on the route alone, so routes can be compared by it."""
    model = Hydraulics(route)
    static = np.full(2, model.layout.static_level(True, "highest"))
    return lining(model, {conduit.name: static for conduit in route.all(Conduit)}, frozenset()).steel_kg


def needed_cover(model: Hydraulics, conduit: Conduit, highest: np.ndarray) -> float:
    """The most vertical rock cover, in m, that an unlined conduit needs for these evenly spaced heads."""
    over_crown = highest - np.linspace(*conduit.crowns, len(highest))
    return max(float(over_crown.max()), 0.0) / head_per_metre_of_cover(model, conduit)
