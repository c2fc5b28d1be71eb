"""Fits one factor on the waterway's losses to a log."""

import math
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from atlas.engine.steady import NoSteadyStateError
from atlas.measured.replay import Replay

BOUNDS = (0.25, 4.0)
SCAN_POINTS = 7
NO_FIT = 1e12


class Fit(NamedTuple):
    factor: float  # where the search ended; a result only if it converged
    status: Literal["converged", "on a bound", "not converged", "not determined"]


def fit_friction(replay: Replay) -> Fit:
    """Least squares. A constant offset is left out, so that a wrong datum is not taken for friction."""
    time, measured = replay.log.trace

    @cache
    def misfit(exponent: float) -> float:
        try:
            replayed = replay.run(math.exp(exponent), stop_when_drained=False)
        except NoSteadyStateError:
            return NO_FIT
        errors = replay.slow_part(replayed.trace.at(time) - measured)
        return float(np.var(errors)) if replayed.transient.is_sound else NO_FIT

    scan = np.log(np.geomspace(*BOUNDS, SCAN_POINTS)).tolist()
    best = scan.index(min(scan, key=misfit))
    bracket = scan[max(best - 1, 0)], scan[min(best + 1, SCAN_POINTS - 1)]
    found = minimize_scalar(misfit, bounds=bracket, method="bounded", options={"xatol": 1e-3, "maxiter": 40})
    factor, sides = math.exp(found.x), [misfit(found.x + step) for step in (-0.2, 0.2)]
    if not found.success or max(found.fun, *sides) >= NO_FIT:
        return Fit(factor, "not converged")
    if min(found.x - scan[0], scan[-1] - found.x) < 0.01:
        return Fit(factor, "on a bound")
    # If a fifth more or less friction hardly changes the misfit, the log says nothing about friction.
    return Fit(factor, "converged" if min(sides) > 1.02 * found.fun + 1e-10 else "not determined")
