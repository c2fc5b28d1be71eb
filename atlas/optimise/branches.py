"""Two linear models of each margin.

A margin is often the lesser of two, such as the freeboard of a riser and that of its chamber, and the optimum lies on
the edge where they meet. One slope would lead across that edge and back again.
"""

from typing import NamedTuple

import numpy as np

from atlas.optimise.problem import Point

KINK = 0.3  # the share by which a margin's slopes differ between two branches
CURVED, AMPLE = 0.01, 1e3  # margins: what curvature takes from a branch within a step, and one that never binds


def _differ(slopes: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(slopes - others).sum(axis=-1) > KINK * np.abs(slopes).sum(axis=-1))


class Branches(NamedTuple):
    """The latest branch of each margin comes first, and then the last one that differed from it."""

    at_zero: np.ndarray  # [branch, margin]
    slopes: np.ndarray  # [branch, margin, coordinate]

    @classmethod
    def unknown(cls, point: Point) -> "Branches":
        return cls(np.full((2, len(point.margins)), AMPLE), np.zeros((2, len(point.margins), len(point.x))))

    def after(self, point: Point, slopes: np.ndarray) -> "Branches":
        """With the slopes at a further point. On an edge, finite differences mix the two branches and are not taken."""
        is_new, is_here = _differ(slopes, self.slopes), np.abs(self.at(point.x) - point.margins) < CURVED
        on_edge = (is_new & is_here).all(axis=0) & _differ(*self.slopes)
        first = np.where(on_edge[:, None], self.slopes[0], slopes)
        second = np.where(is_new[0] & ~on_edge, 0, 1), np.arange(len(slopes))
        return Branches(
            np.array([point.margins - first @ point.x, self.at_zero[second]]), np.array([first, self.slopes[second]])
        )

    def at(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.at_zero + self.slopes @ x)

    def margins(self, point: Point) -> np.ndarray:
        """As [branch, margin]. A second branch that would lie below the margin itself is out of date."""
        second = self.at(point.x)[1]
        counts = _differ(*self.slopes) & (second > point.margins - CURVED)
        return np.array([point.margins, np.where(counts, np.maximum(second, point.margins), AMPLE)])
