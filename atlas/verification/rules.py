"""The operating rules on a table of operation: units are loaded one at a time, and not soon after a stop.

A unit's lag is the time from the start of a manoeuvre until that unit begins it. The rules give least times, so any
longer wait is permitted too, and the search has to find the one that resonates. Everything works on whole columns.
"""

import numpy as np


def in_turn(lags: np.ndarray, acting: np.ndarray, interval: float, longest_wait: float) -> np.ndarray:
    """The nearest lags, as [..., unit], that keep the acting units' order and the interval between them."""
    order, gaps = gaps_of(lags, acting)
    return lags_of(order, gaps.round(3).clip(interval, interval + longest_wait)) * acting


def gaps_of(lags: np.ndarray, acting: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The units in the order of their starts, those that do not act last; and the times between them."""
    order = np.where(acting, lags, np.inf).argsort(axis=-1, kind="stable")
    return order, np.diff(np.take_along_axis(lags, order, axis=-1), axis=-1)


def lags_of(order: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The inverse of `gaps_of`: each unit's lag, in s, from the order of the starts and the times between them."""
    lags = np.zeros(order.shape)
    np.put_along_axis(lags, order[..., 1:], gaps.cumsum(axis=-1), axis=-1)
    return lags


class Interlock:
    """Remembers each run's loadings and stops, and tells when the next loading may begin. Times are in s."""

    def __init__(self, interval: float, delay: float, runs: int, units: int) -> None:
        self.interval, self.delay = interval, delay
        self.loaded, self.stopped = np.full((runs, units), -np.inf), np.full(runs, -np.inf)

    def release(self, loading: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """The earliest start of a manoeuvre that loads these units, which are given as [run, unit].

        A unit does not wait for its own last loading.
        """
        others = ~np.eye(loading.shape[1], dtype=bool)
        after_others = np.where(others, self.loaded[:, None], -np.inf).max(axis=2) + self.interval
        released = np.maximum(after_others - lags, self.stopped[:, None] + self.delay)
        return np.asarray(np.where(loading, released, -np.inf).max(axis=1))

    def record(self, time: np.ndarray, loading: np.ndarray, lags: np.ndarray, stops: np.ndarray) -> None:
        """Notes the loadings and the stops of a manoeuvre that starts at `time`."""
        self.loaded = np.where(loading, time[:, None] + lags, self.loaded)
        self.stopped = np.where(stops, time, self.stopped)
