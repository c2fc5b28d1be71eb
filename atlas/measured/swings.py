"""The period, first peak and damping of an oscillation."""

import math
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks, peak_widths, savgol_filter

from atlas.measured.log import Series

MOST_EXTREMES = 6
SMOOTHING = 1 / 12  # of a period; it takes out noise and water hammer, and lowers a sine's peak by under 0.1 %


class Swings(NamedTuple):
    smooth: Series
    extremes: list[int]  # peaks and troughs in turn, up to the first that a gap may hide
    times: list[float]  # of each, midway between its flanks, which are far sharper than a flat top

    @property
    def onset(self) -> float | None:
        """When the trace is halfway to its first peak."""
        if not self.extremes:
            return None
        time, values = (column[: self.extremes[0] + 1] for column in self.smooth)
        return float(np.interp(0.5, np.maximum.accumulate((values - values[0]) / (values[-1] - values[0])), time))

    @property
    def first_peak(self) -> float | None:
        return float(self.smooth.values[self.extremes[0]]) if self.extremes else None

    def period(self, count: int) -> float | None:
        """Over the first `count` extremes."""
        if count < 2:
            return None
        halves = max((count - 1) // 2 * 2, 1)  # whole periods if possible, since a chamber makes the halves unlike
        return 2 * (self.times[halves] - self.times[0]) / halves

    def damping(self, count: int) -> float | None:
        """The damping ratio of a linear oscillator whose swings, from peak to trough, shrink as much."""
        if count < 3:
            return None
        heights = np.abs(np.diff(self.smooth.values[self.extremes[:count]]))
        decrement = math.log(heights[0] / heights[-1]) / (len(heights) - 1)
        return decrement / math.hypot(math.pi, decrement)


def swings(series: Series, period: float) -> Swings:
    """`period` is a rough one, which sets the smoothing."""
    span = series.time[-1] - series.time[0]
    time = np.linspace(series.time[0], series.time[-1], min(round(span / np.median(np.diff(series.time))), 10**6) + 1)
    raw = series.at(time)
    window = min(round(SMOOTHING * period / (time[1] - time[0])), len(time) // 4) | 1
    values = savgol_filter(raw, window, 2) if window > 3 else raw
    noise = np.median(np.abs(np.diff(raw, 2))) / 1.65 * min(1.5 / math.sqrt(window), 1)  # what smoothing leaves of it
    least = max(0.04 * np.ptp(values), 8 * noise, 1e-4)
    found = sorted((int(i), sign) for sign in (1, -1) for i in find_peaks(sign * values, prominence=least)[0])
    # A stroke's own water hammer leaves a short bump and a dip in the head before the first swing.
    while len(found) > 1:
        away = [abs(values[i] - np.median(raw[:5])) for i, _ in found[:3]]
        if time[found[1][0]] - time[found[0][0]] > period / 6 and away[0] > max(away) / 2:
            break
        del found[0]
    hidden = [(a - window * (time[1] - time[0]) / 4, b) for a, b in series.gaps if b - a > SMOOTHING * period / 2]
    extremes, times = [], []
    for k, (i, sign) in enumerate(found[:MOST_EXTREMES]):
        in_doubt = any(a <= time[i] <= b + period / 50 or (a < time[i] and b - a > period / 3) for a, b in hidden)
        if in_doubt or (k and sign == found[k - 1][1]):
            break
        extremes.append(i)
        flanks = peak_widths(sign * values, [i], rel_height=0.25)[2:]
        times.append(float(time[0] + np.mean(flanks) * (time[1] - time[0])))
    return Swings(Series(time, values), extremes, times)
