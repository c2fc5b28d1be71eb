"""The openings and times that excite the strongest water hammer in a penstock or a draft tube, called ringing here.

Each change in the pace of the guide vanes sends a wave, which comes back with the opposite sign after the reflection
time 2·L/a. So the waves add when strokes and pauses last whole reflection times. Open vanes let part of each wave
through, so they add most near the shut position, or at the end of a fast stage of the closing law.
"""

from itertools import pairwise, product

import numpy as np

from atlas.transients.schedules import Drive
from atlas.transients.simulator import CaseSimulator

RESOLVED = 4  # time steps; a pipe whose waves come back sooner is all but rigid
MOST_KNEES = 2


def knees(drive: Drive) -> list[float]:
    """The knees of a closing law: the shut position, and the openings at which the closure slows down most."""
    strokes = [((high - low) / max(end - start, 1e-9), low) for (start, high), (end, low) in pairwise(drive.law[1:])]
    slowing = sorted(
        ((fast - slow, low) for (fast, low), (slow, _) in pairwise(strokes) if fast > 1.2 * slow), reverse=True
    )
    return [0.0, *(opening for _, opening in slowing[:MOST_KNEES] if 0 < opening < 1)]


def reflection_times(simulator: CaseSimulator) -> np.ndarray:
    """The distinct reflection times 2·L/a of the penstocks and draft tubes, in s, the longest first."""
    found: list[float] = []
    for time in simulator.model.reflection_times:
        if not found or RESOLVED * simulator.fine_step < time < 0.8 * found[-1]:
            found.append(max(time, RESOLVED * simulator.fine_step))
    return np.array(found)


def critical_openings(simulator: CaseSimulator) -> np.ndarray:
    """Each knee, the openings that close to it in one and in two reflection times, and the one that opens from it."""
    found = {1.0}
    for drive, reflection in product(simulator.drives, reflection_times(simulator).tolist()):
        for knee in knees(drive):
            times = (
                drive.time_at(knee) - count * reflection / simulator.model.ranges.closing_time[0] for count in (1, 2)
            )
            found |= {knee, *map(drive.opening_at, times), knee + reflection / max(drive.opening_time, 1e-9)}
    return np.unique(np.minimum(list(found), 1.0).round(4))
