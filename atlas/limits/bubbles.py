"""How deep a falling jet carries air, and where the bubbles go from there (Richter 2020, §6.8)."""

import math

import numpy as np

from atlas.constants import GRAVITY
from atlas.engine.transient import Transient
from atlas.plant.tanks import Gallery
from atlas.tanks.built import BuiltTank
from atlas.tanks.cavities import shaft_area_of

RISE_SPEED = 0.2  # m/s, of Richter's design bubble of 6 mm
JET_SPREAD = math.tan(math.radians(12.5))  # Clanet and Lasheras's half-angle of the bubble plume
GOVERNING_DROP = 5.0  # m; a longer fall from a chamber is thinner, and breaks up
KRESPA_FLOW, KRESPA_DROP, KRESPA_DEPTH = 84.0, 5.0, 75.0  # m³/s, m, m; Richter's undivided fall


def small_jet_depth(diameter: float, drop: float) -> float:
    """Clanet and Lasheras's penetration depth with fluctuations, in m (Richter, Eq. 6-2).

    depth = D·(v/u)·(1 + tan α)/(2·tan α), with v = √(2g·drop) and the bubbles' rise speed u. D and drop are in m.

    >>> round(small_jet_depth(0.18, 5), 1)
    24.6
    """
    return diameter * math.sqrt(2 * GRAVITY * drop) / RISE_SPEED * (1 + JET_SPREAD) / (2 * JET_SPREAD)


def jet_diameter(flow: float, drop: float) -> float:
    """D = √(4Q/(π·v)) in m, where the jet of Q m³/s meets the surface at v = √(2g·drop)."""
    return math.sqrt(4 * flow / (math.pi * math.sqrt(2 * GRAVITY * drop)))


def large_jet_depth(flow: float, drop: float) -> float:
    """depth = 75 m·√(Q/84·√(drop/5)): Krespa's fall, scaled with the root of the momentum Q·v.

    The scaling is our own, and rests on that one case.
    """
    return KRESPA_DEPTH * math.sqrt(flow / KRESPA_FLOW * math.sqrt(drop / KRESPA_DROP))


def deepest_bubbles(time: np.ndarray, level: np.ndarray, rising: np.ndarray, start: int, depth: float) -> float:
    """The lowest level, in m, of bubbles that start `depth` m under the surface at the row `start`.

    They move with dz/dt = `rising` + RISE_SPEED until they surface. `rising` is the water's velocity in m/s.
    """
    speeds = rising[start:] + RISE_SPEED
    travelled = np.concatenate(([0], np.cumsum((speeds[1:] + speeds[:-1]) / 2 * np.diff(time[start:]))))
    front = level[start] - depth + travelled
    surfaced = np.flatnonzero(front > level[start:])
    return float(front[: surfaced[0] + 1 if len(surfaced) else None].min())


def shaft_area(tank: BuiltTank) -> float:
    """The least plan area of the shaft, without galleries, in m²."""
    return shaft_area_of(tank.form.shaft_profile)


def deepest_under_shower(tank: BuiltTank, gallery: Gallery, hole: float, run: Transient) -> float:
    """The lowest level, in m a.s.l., of the bubbles under a shower head with holes of `hole` m diameter.

    The jets are taken to fall after every upsurge, even one that does not reach the gallery. That covers the
    reservoir levels between the two that are simulated, at which the gallery is only just wetted.
    """
    level, rising = run.series("level", tank.storage), run.series("flow", tank.bodies[0].foot) / shaft_area(tank)
    upsurge = int(level.argmax())
    impact = min(gallery.invert_m, level[upsurge]) - GOVERNING_DROP
    below = np.flatnonzero(level[upsurge:] <= impact)
    depth = small_jet_depth(hole, GOVERNING_DROP)
    if not len(below):
        return float(level[upsurge:].min() - depth)
    return deepest_bubbles(run.time, level, rising, upsurge + int(below[0]), depth)
