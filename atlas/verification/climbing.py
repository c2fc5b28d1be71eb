"""A local search from the worst runs, for all limits at once.

It sees tables of operation and margins, and no physics.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from atlas.verification.operation import CASE, TAIL, THROTTLE, WAVE_SPEED, Table
from atlas.verification.sampling import Sampler

# Gives margins as [run, limit], in tolerances. They are infinite where a limit does not apply.
Evaluate = Callable[[Table], np.ndarray]
LENGTH_PENALTY = 0.05  # tolerances added for each period that a run lasts, so that the shorter of equals wins


class Round(NamedTuple):
    """One iteration of the local search."""

    leaders: int  # for each limit, the worst runs of so many families are varied
    size: float  # of the steps; 1 for the longest
    jumps: bool  # whether it also tries other loads, units, reservoirs and ends of the ranges


class Worst:
    """For each limit, the worst run so far in each family of runs.

    A family has one load case, one end of the throttles' range and one headwater level, and is timed either to the
    water hammer or to the mass oscillation. A sized tank comes close to a limit in several ways at once, and the
    families keep those ways apart.

    `margins` is [family, limit], in tolerances, and `rows` is [family, limit, coordinate].
    """

    def __init__(self, sampler: Sampler, evaluate: Evaluate, limits: int, fine: bool) -> None:
        self.sampler, self.operation, self.evaluate, self.fine = sampler, sampler.operation, evaluate, fine
        self.margins = np.full((8 * len(self.operation.cases), limits), np.inf)
        self.rows, self.runs = np.zeros((*self.margins.shape, self.operation.width)), 0

    def add(self, table: Table) -> np.ndarray:
        """Simulates the table, keeps the runs that are worse than those so far, and returns the table's margins."""
        operation, limits = self.operation, np.arange(self.margins.shape[1])
        if not len(table):
            return np.empty((0, len(limits)))
        keys = np.ascontiguousarray(table).view(f"V{table.itemsize * operation.width}").ravel()
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        table, self.runs = table[first], self.runs + len(first)
        margins = self.evaluate(table) + LENGTH_PENALTY * table[:, TAIL, None] / operation.periods.max()
        strong = table[:, THROTTLE] > np.mean(operation.conditions.ends("throttle"))
        slow = table[:, operation.pauses].max(axis=1) > operation.periods[-1]
        family = (8 * table[:, CASE] + 4 * slow + 2 * strong + table[:, operation.high][:, :1].sum(axis=1)).astype(int)
        for each in np.unique(family):
            own = np.flatnonzero(family == each)
            worst = own[margins[own].argmin(axis=0)]
            worse = margins[worst, limits] < self.margins[each]
            self.margins[each, worse], self.rows[each, worse] = margins[worst, limits][worse], table[worst[worse]]
        return np.asarray(margins[inverse])

    def leaders(self, counts: np.ndarray | int, within: np.ndarray | float = np.inf) -> tuple[np.ndarray, np.ndarray]:
        """The indices (families, limits) of each limit's `counts` worst runs, if `within` so many tolerances of the
        worst.
        """
        ranks = self.margins.argsort(axis=0, kind="stable").argsort(axis=0)
        near = np.isfinite(self.margins) & (self.margins <= self.margins.min(axis=0) + within)
        families, limits = np.nonzero((ranks < counts) & near)
        return families, limits

    def climb(self, chosen: tuple[np.ndarray, np.ndarray], size: float, jumps: bool) -> None:
        """One step of a coordinate search from the chosen runs: each change by itself, then all that helped
        together.
        """
        if not len(chosen[0]):
            return
        parents, which = np.unique(self.rows[chosen], axis=0, return_inverse=True)
        before, children = self.margins[chosen], self.sampler.neighbours(parents, size, self.fine, jumps)
        changed = np.abs(children - parents) > 1e-9
        margins = np.full((*children.shape[:2], self.margins.shape[1]), np.inf)
        if not (differs := changed.any(axis=2)).any():
            return
        margins[differs] = self.add(children[differs])
        gains = np.maximum(before - margins[:, which, chosen[1]], 0)[:, :, None] * changed[:, which]
        best = np.take_along_axis(children[:, which], gains.argmax(axis=0)[None], axis=0)[0]
        together = np.where(gains.max(axis=0) > 0, best, parents[which])
        further, stepped = together.copy(), np.r_[WAVE_SPEED, self.operation.loads.start : self.operation.pauses.stop]
        further[:, stepped] += (together - parents[which])[:, stepped]
        if (helped := gains.any(axis=(0, 2))).any():
            self.add(self.operation.permitted(np.concatenate((together[helped], further[helped]))))
