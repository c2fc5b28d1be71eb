"""Tells a logger's faults from what a plant can do. A value that physics allows is never taken for a fault."""

import re
from collections.abc import Callable
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, rank_filter

from atlas.hydraulics.hand_formulas import joukowsky_head
from atlas.hydraulics.model import Hydraulics
from atlas.measured.series import Series

Bounds = tuple[float, float]
JOUKOWSKY_HEADS = 3  # the collapse of a vapour cavity adds to the first wave
SCATTER = 0.02  # of a trace's range: a step this small is never a jump
_NO_DATA_CODE = re.compile(r"9{2,}(\.9+|\.25)?|3276[78]|6553[56]")


class Range(NamedTuple):
    usual: Bounds  # a log that lies outside it from its start has a wrong unit or datum
    possible: Bounds  # a value outside it is a fault, unless the trace runs there without a jump


class Screened(NamedTuple):
    kept: np.ndarray
    sudden: np.ndarray  # kept, though the trace jumps out of its usual range to them


def level_range(model: Hydraulics, site: str) -> Range:
    tank = model.tanks[site]
    bounds = min(tank.floor, tank.crown) - 5, tank.top + 10
    return Range(bounds, bounds)


def head_range(model: Hydraulics, unit: str) -> Range:
    """The heads that a unit can see: from well under a vacuum, to well over the greatest Joukowsky head a·v/g."""
    layout = model.layout
    inlet = next(each.elevation_m for each in layout.units if each.name == unit)
    static = layout.static_level(headrace=True, which="highest")
    joukowsky = max(joukowsky_head(each.wave_speed_m_s, layout.discharge / each.area) for each in layout.conduits)
    low, high = inlet - 20, inlet + 3 * (static - inlet)
    return Range((low, high), (low, max(high, static + JOUKOWSKY_HEADS * joukowsky)))


def within(values: np.ndarray, bounds: Bounds) -> np.ndarray:
    return (values >= bounds[0]) & (values <= bounds[1])


def _reached(values: np.ndarray, accepted: np.ndarray, scatter: float) -> np.ndarray:
    """Adds each value to which the trace runs on from those before it, by a step of their own size."""
    accepted, trail, seen = accepted.copy(), list[float](), 0
    for i in np.flatnonzero(~accepted).tolist():
        trail, seen = (
            [*trail, *values[seen:i][-6:].tolist()][-6:],
            i + 1,
        )  # all between two doubtful values are accepted
        steps = [abs(b - a) for a, b in pairwise(trail)]
        if steps and abs(values[i] - trail[-1]) <= 3 * median(steps) + scatter:
            accepted[i] = True
            trail.append(values[i])
    return accepted


def screened(values: np.ndarray, limits: Range, as_logged: Callable[[int], float]) -> Screened:
    """Sorts finite values, in the order of time, into faults and data.

    `as_logged` gives one in the column's own unit.
    """
    usual = within(values, limits.usual)
    scatter = SCATTER * float(np.ptp(values[usual])) if usual.any() else 0.0

    def reached(accepted: np.ndarray) -> np.ndarray:
        return _reached(values, accepted, scatter) | _reached(values[::-1], accepted[::-1], scatter)[::-1]

    smooth = reached(usual)
    sudden = within(values, limits.possible) & ~smooth
    for i in np.flatnonzero(sudden).tolist():  # 9999 kPa may be a pressure, but not if the trace jumps to it
        sudden[i] = not _NO_DATA_CODE.fullmatch(f"{abs(as_logged(i)):.10g}")
    return Screened(reached(smooth | sudden) if sudden.any() else smooth, sudden)


def is_spike(series: Series, fastest: float) -> np.ndarray:
    """Values that jump away and back: further than those around them move, or quicker than `fastest`, in m/s."""
    off = np.abs(series.values - median_filter(series.values, 5, mode="nearest"))
    steps = np.abs(np.diff(series.values, prepend=series.values[0]))
    scatter = SCATTER * np.ptp(series.values)
    stands_out = off > 6 * np.quantile(steps[1:], 0.8) + scatter
    # The third largest, since two of the steps are the spike's own. A thinly sampled peak has more large ones.
    nearby = rank_filter(steps, -3, size=8, origin=-1, mode="constant")
    return stands_out & ((off > 6 * nearby + scatter) | (off > fastest * 2 * np.gradient(series.time)))


def fastest_rise(model: Hydraulics, site: str) -> float:
    """A bound on the speed of a tank's surface, in m/s: twice the plant's discharge in the tank's narrowest part."""
    tank = model.tanks[site]
    return 2 * model.layout.discharge / min(area for _, area in tank.profiles[tank.storage] if area > 0)
