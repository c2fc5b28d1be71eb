"""The frequency containment reserves (FCR) that a design could sell, by a screening with a generic governor."""

from typing import NamedTuple

import numpy as np

from atlas.results.regulation import RegulationCheck

NYQUIST_RADIUS = 0.95 * 0.43  # of the circle about −1, with the allowance that the Nordic requirements give
ACTIVATION_TIME, ACTIVATED_POWER, ACTIVATED_ENERGY = 7.5, 0.86, 3.2  # s; of the theoretical response; s times that
FORGONE = "Frequency reserves"  # the group of rows in a bill


class Reserve(NamedTuple):
    """One product, with the governor that was tuned for it."""

    key: str  # fcr_n, fcr_d_up or fcr_d_down
    name: str
    capacity_mw: float  # 0 if it does not qualify
    limited_by: str
    theoretical_mw: float  # the steady response to the whole band
    factor: float  # by which that is derated
    droop: float
    gain: float
    integral_time: float  # s
    checks: list[RegulationCheck]
    periods: tuple[int, ...]  # s, of the sine tests
    nyquist: np.ndarray  # complex; at each period, and last the origin
    ramp: np.ndarray | None  # two rows: s since the frequency began to fall, and the share of the theoretical response


class Continental(NamedTuple):
    """A step of 0.2 Hz. The shares are of the theoretical response, upwards or downwards, whichever is less."""

    droop: float
    theoretical_mw: float
    share_at_30_s: float
    share_held: float  # the least from then until 15 min
    passes: bool

    @property
    def capacity_mw(self) -> float:
        return self.theoretical_mw * min(max(self.share_held, 0.0), 1.0)


class FcrScreening(NamedTuple):
    reserves: tuple[Reserve, ...]  # FCR-N, FCR-D up and FCR-D down
    continental: Continental
