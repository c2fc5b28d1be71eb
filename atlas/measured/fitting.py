"""Fits a factor on the waterway's losses, on the tank's area, or on both, to a log."""

from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from atlas.engine.steady import NoSteadyStateError
from atlas.measured.replay import AS_GIVEN, Factors, Replay

BOUNDS = (0.25, 4.0)
# A wrong area puts the traces out of phase, which gives the misfit many minima. So its scan is finer, and comes first.
SCAN_POINTS = {"area": 29, "friction": 7}
NO_FIT = 1e6  # m, the error of a run that has no solution


class Fit(NamedTuple):
    """The outcome of a fit."""

    factors: Factors  # where the search ended; a result only if it converged
    names: list[str]  # of those that were fitted
    status: Literal["converged", "on a bound", "not converged", "not determined"]

    @property
    def subject(self) -> str:
        return " and ".join(self.names)


def fit_factors(replay: Replay, names: list[str]) -> Fit:
    """Fits the named factors by least squares.

    A constant offset is left out, so that a wrong datum is not taken for friction.
    """
    time, measured = replay.log.trace

    @cache
    def errors(factors: Factors) -> np.ndarray:
        try:
            replayed = replay.run(factors, stop_when_drained=False)
        except NoSteadyStateError:
            return np.full(len(time), NO_FIT)
        found = replay.slow_part(replayed.trace.at(time) - measured)
        return found - found.mean() if replayed.transient.is_sound else np.full(len(time), NO_FIT)

    def as_factors(values: np.ndarray) -> Factors:
        return Factors(**dict(zip(names, values.tolist(), strict=True)))

    start = AS_GIVEN
    for name in (name for name in SCAN_POINTS if name in names):
        scan = [start._replace(**{name: value}) for value in np.geomspace(*BOUNDS, SCAN_POINTS[name]).tolist()]
        start = min(scan, key=lambda factors: float(np.linalg.norm(errors(factors))))
    found = least_squares(
        lambda values: errors(as_factors(values)).copy(),
        [getattr(start, name) for name in names],
        bounds=BOUNDS,
        diff_step=0.005,
        xtol=1e-4,
        max_nfev=30,
    )
    factors = as_factors(found.x)
    if not found.success or max(np.abs(found.fun).max(), np.abs(found.jac).max()) >= NO_FIT:
        return Fit(factors, names, "not converged")
    if found.x.min() < 1.01 * BOUNDS[0] or found.x.max() > 0.99 * BOUNDS[1]:
        return Fit(factors, names, "on a bound")
    # The log says nothing of a factor if a fifth more of it, with the other refitted, hardly raises the misfit.
    curvature = found.jac.T @ found.jac + 1e-12 * np.eye(len(names))
    rises = (0.2 * found.x) ** 2 / np.diag(np.linalg.inv(curvature))
    is_determined = rises.min() > 0.02 * found.fun @ found.fun + 1e-10 * len(time)
    return Fit(factors, names, "converged" if is_determined else "not determined")
