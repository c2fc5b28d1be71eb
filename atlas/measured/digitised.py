"""A trace that was read off a figure: its points are unevenly spaced, and their times scatter."""

import numpy as np

from atlas.measured.screening import SCATTER
from atlas.measured.series import GAP, MOST_POINTS, Series

FRONT = 0.01  # of the time to the next point: how long a vertical front is taken to last


def first_beyond_scatter(times: np.ndarray) -> int | None:
    """The first time that lies further out of order than the scatter of picking points off a curve explains."""
    behind = np.maximum.accumulate(times)[:-1] - times[1:]
    distinct = np.unique(times)
    if len(distinct) < 0.6 * len(times):  # a clock that is too coarse for its logger
        return int(np.argmax(behind >= 0)) + 1
    too_far = behind > min(0.01 * np.ptp(times), GAP * np.median(np.diff(distinct)))
    return int(np.argmax(too_far)) + 1 if too_far.any() else None


def with_rising_times(series: Series) -> Series:
    """The series with no time repeated. Values at one time are averaged if they only scatter; else they are a front."""
    time, starts, counts = np.unique(series.time, return_index=True, return_counts=True)
    if len(time) in (1, len(series.time)):
        return series
    values, group = series.values, np.repeat(np.arange(len(time)), counts)
    is_front = np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts) > SCATTER * np.ptp(values)
    means, place = np.add.reduceat(values, starts) / counts, np.arange(len(values)) - starts[group]
    intervals = np.append(np.diff(time), time[-1] - time[-2])
    spread = series.time + FRONT * intervals[group] * place / counts[group]
    return Series(spread, np.where(is_front[group], values, means[group])).where(is_front[group] | (place == 0))


def without_gaps(series: Series) -> Series:
    """The series with long intervals filled in along straight lines, since few points are picked where a curve is
    straight.
    """
    step = max(series.step, float(np.ptp(series.time)) / MOST_POINTS)
    added = [np.linspace(start, end, round((end - start) / step) + 1)[1:-1] for start, end in series.gaps]
    time = np.sort(np.concatenate([series.time, *added]))
    return Series(time, series.at(time))
