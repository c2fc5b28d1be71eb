"""One quantity against time."""

from typing import NamedTuple

import numpy as np

GAP = 5  # usual intervals
MOST_POINTS = 10**6

Interval = tuple[float, float]  # from and to, in s


class Series(NamedTuple):
    time: np.ndarray  # s, rising
    values: np.ndarray

    def at(self, time: np.ndarray) -> np.ndarray:
        return np.interp(time, self.time, self.values)

    def where(self, kept: np.ndarray) -> "Series":
        return Series(self.time[kept], self.values[kept])

    def within(self, start: float, end: float) -> "Series":
        return self.where((self.time >= start) & (self.time <= end))

    @property
    def step(self) -> float:
        """The usual time between samples."""
        return float(np.median(np.diff(self.time)))

    @property
    def gaps(self) -> list[Interval]:
        return [(self.time[i], self.time[i + 1]) for i in np.flatnonzero(np.diff(self.time) > GAP * self.step)]

    @property
    def noise(self) -> float:
        """The standard deviation σ of white noise, from fourth differences, of which a smooth curve leaves little."""
        return float(np.median(np.abs(np.diff(self.values, 4)))) / 5.64 if len(self.values) > 4 else 0.0  # 0.6745·√70

    def evenly_spaced(self) -> "Series":
        first, last = self.time[0], self.time[-1]
        time = np.linspace(first, last, min(round((last - first) / self.step), MOST_POINTS) + 1)
        return Series(time, self.at(time))
