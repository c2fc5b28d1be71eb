"""The maxima and minima of a trace, without its noise and its water hammer."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.signal import find_peaks, peak_widths, savgol_filter

from atlas.measured.series import Series

SMOOTHING = 1 / 12  # of a period; it lowers a sine's peak by under 0.1 %
LEAST_PROMINENCE = 0.04  # of the range of the trace


class Extreme(NamedTuple):
    time: float
    value: float
    sign: int  # 1 for a maximum, −1 for a minimum
    centre: float  # the time midway between its flanks, which are far sharper than a flat top
    in_doubt: bool  # it lies in or next to a gap


def _smoothed(values: np.ndarray, window: int) -> np.ndarray:
    """A Savitzky–Golay filter. Its parabola would overshoot a sharp corner, so it is held between the values that it
    fits.
    """
    return np.clip(savgol_filter(values, window, 2), minimum_filter1d(values, window), maximum_filter1d(values, window))


class Smoothed:
    """A trace with its noise filtered out. `period` is a rough one of the oscillation, in s, and sets the filter."""

    def __init__(self, series: Series, period: float) -> None:
        even = series.evenly_spaced()
        window = min(round(SMOOTHING * period / even.step), len(even.time) // 4) | 1
        self.raw, self.period = series, period
        self.series = Series(even.time, _smoothed(even.values, window)) if window > 3 else even
        self.noise = even.noise * min(1.5 / math.sqrt(window), 1)  # what smoothing leaves of it
        self.start = float(np.median(even.values[:5]))
        self._gaps = [(a, b) for a, b in series.gaps if b - a > SMOOTHING * period / 2]
        self.long_gaps = [(a, b) for a, b in self._gaps if b - a > period / 3]  # which may hide a whole extreme

    def extremes(self, start: float = -math.inf, end: float = math.inf) -> list[Extreme]:
        """The extremes between `start` and `end` that stand out from the noise and from the trace's range there."""
        (time, values), part = self.series, self.series.within(start, end).values
        if not len(part):
            return []
        least, margin = max(LEAST_PROMINENCE * np.ptp(part), 8 * self.noise, 1e-4), self.period / 50
        found = []
        for sign in (1, -1):
            places = find_peaks(sign * values, prominence=least)[0]
            flanks = peak_widths(sign * values, places, rel_height=0.4)[2:]
            centres = time[0] + np.mean(flanks, axis=0) * (time[1] - time[0])
            for i, centre in zip(places, centres, strict=True):
                in_doubt = any(a - margin <= time[i] <= b + margin for a, b in self._gaps)
                found.append(Extreme(float(time[i]), float(values[i]), sign, float(centre), in_doubt))
        return sorted(extreme for extreme in found if start <= extreme.time <= end)

    def first_peak(self) -> Extreme | None:
        """The first extreme at least half as far from the start as the farthest. None if a gap may hide it."""
        found = self.extremes()
        # The water hammer of a closure leaves a short bump and a dip in the head, before the mass oscillation.
        while len(found) > 1 and found[1].time - found[0].time < self.period / 6:
            del found[0]
        farthest = max((abs(extreme.value - self.start) for extreme in found), default=0.0)
        first = next((each for each in found if each.sign * (each.value - self.start) > farthest / 2), None)
        if first is None or first.in_doubt or any(start < first.time for start, _ in self.long_gaps):
            return None
        return first

    def onset(self) -> float | None:
        """The time at which the trace is halfway to its first peak."""
        if (peak := self.first_peak()) is None:
            return None
        time, values = self.series.within(-math.inf, peak.time)
        return float(np.interp(0.5, np.maximum.accumulate((values - self.start) / (peak.value - self.start)), time))


def partner(extreme: Extreme, others: list[Extreme], period: float) -> Extreme | None:
    """The extreme of the same kind that is nearest in time, within a third of a period."""
    near = [other for other in others if other.sign == extreme.sign and abs(other.time - extreme.time) < period / 3]
    return min(near, key=lambda other: abs(other.time - extreme.time), default=None)
