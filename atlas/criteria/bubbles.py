"""How deep a falling jet carries air, and where the bubbles go from there (Richter 2020, §6.8)."""

import math

import numpy as np

from atlas.constants import GRAVITY
from atlas.engine.simulation import Transient
from atlas.engine.tables import least_area
from atlas.plant.tanks import Gallery
from atlas.tanks.built import BuiltTank

RISE_SPEED = 0.2  # m/s, of a 6 mm bubble
JET_SPREAD = math.tan(math.radians(12.5))
GOVERNING_DROP = 5.0  # m; a longer fall from a chamber is thinner, and breaks up
KRESPA_FLOW, KRESPA_DROP, KRESPA_DEPTH = 84.0, 5.0, 75.0


def small_jet_depth(diameter: float, drop: float) -> float:
    """Clanet and Lasheras's depth with fluctuations (Richter, Eq. 6-2).

    >>> round(small_jet_depth(0.18, 5), 1)
    24.6
    """
    return diameter * math.sqrt(2 * GRAVITY * drop) / RISE_SPEED * (1 + JET_SPREAD) / (2 * JET_SPREAD)


def jet_diameter(flow: float, drop: float) -> float:
    return math.sqrt(4 * flow / (math.pi * math.sqrt(2 * GRAVITY * drop)))


def large_jet_depth(flow: float, drop: float) -> float:
    """Krespa's undivided fall, scaled with the root of the jet's momentum. It rests on that one case."""
    return KRESPA_DEPTH * math.sqrt(flow / KRESPA_FLOW * math.sqrt(drop / KRESPA_DROP))


def deepest_bubbles(time: np.ndarray, level: np.ndarray, rising: np.ndarray, start: int, depth: float) -> float:
    """Follows bubbles from `depth` under the surface until they reach it. `rising` is the water's velocity."""
    speeds = rising[start:] + RISE_SPEED
    travelled = np.concatenate(([0], np.cumsum((speeds[1:] + speeds[:-1]) / 2 * np.diff(time[start:]))))
    front = level[start] - depth + travelled
    surfaced = np.flatnonzero(front > level[start:])
    return float(front[: surfaced[0] + 1 if len(surfaced) else None].min())


def shaft_area(tank: BuiltTank) -> float:
    return least_area(tank.form.shaft_profile, tank.floor, tank.top)


def deepest_under_shower(tank: BuiltTank, gallery: Gallery, hole: float, run: Transient) -> float:
    """The jets are taken to fall after every upsurge, as if it had wetted the gallery.

    That covers the reservoir levels between the two that are run, where it only just does.
    """
    level, rising = run.series("level", tank.storage), run.series("flow", tank.bodies[0].foot) / shaft_area(tank)
    peak = int(level.argmax())
    impact = min(gallery.invert_m, level[peak]) - GOVERNING_DROP
    below = np.flatnonzero(level[peak:] <= impact)
    depth = small_jet_depth(hole, GOVERNING_DROP)
    if not len(below):
        return float(level[peak:].min() - depth)
    return deepest_bubbles(run.time, level, rising, peak + int(below[0]), depth)
