"""The requirements of the Nordic prequalification, as constants and formulas.

From the Technical Requirements for Frequency Containment Reserve Provision in the Nordic Synchronous Area, version
1.1 of 28 March 2025, §3. F is the unit's power over the frequency error, scaled so that an ideal unit has F = 1.
"""

from typing import NamedTuple

import numpy as np

from atlas.results.reserves import NYQUIST_RADIUS

GRID_FREQUENCY, LOAD_DAMPING = 50.0, 0.01  # Hz, and pu of load for each Hz
STABILITY_SYSTEM, PERFORMANCE_SYSTEM = (23_000.0, 5.2174), (42_000.0, 4.5238)  # MW, and the inertia constant H in s
PERIODS = (300, 150, 90, 70, 60, 50, 40, 25, 15, 10)  # s, of the sine tests
SINE_AMPLITUDE = 0.1  # Hz
ALLOWANCE = 0.95  # on the performance, and on the steady response
MOST_STEADY = 1.2  # of the theoretical response
DISTURBANCE_TIME = 70.0  # s
DEACTIVATION_AFTER, DEACTIVATION_TIME, DEACTIVATION_ENERGY = 4.4, 40.0, 2.5  # s, s, and s times the response
MOST_A_UNIT = 70.0  # MW, for a single point of failure
STEPS = ((30, 49.95), (60, 50.0), (360, 49.9), (660, 50.1), (960, 50.0))  # s, and to Hz
HOLD = 300.0  # s
RAMPS = (  # of FCR-D upwards: s, to Hz, and Hz/s. The test downwards is their mirror image
    (30, 49.45, 0.14),
    (34.9, 49.9, 0.09),
    (90, 49.5, 0.24),
    (390, 49.9, 0.24),
    (690, 49.0, 0.24),
    (750, 50.0, 0.24),
)


class Product(NamedTuple):
    """A reserve that is sold on the market: FCR-N, FCR-D up or FCR-D down."""

    key: str
    name: str
    band: float  # Hz, from no response to the whole
    system_mw: float  # the reserve of the whole grid
    least_factor: float  # to which its capacity may be derated
    periods: tuple[int, ...]
    direction: int  # 1 upwards, −1 downwards, 0 both ways

    @property
    def angular_frequencies(self) -> np.ndarray:
        return 2 * np.pi / np.array(self.periods)

    def grid(self, size_mw: float, inertia_s: float) -> np.ndarray:
        """The power system's transfer function G at each test period: frequency over imbalance, in the scale of F."""
        imbalance = 2 * inertia_s * 1j * self.angular_frequencies + LOAD_DAMPING * GRID_FREQUENCY
        return np.asarray(self.system_mw / self.band * GRID_FREQUENCY / size_mw / imbalance)


FCR_N = Product("fcr_n", "FCR-N", 0.1, 600.0, 0.9, PERIODS, 0)
FCR_D_UP = Product("fcr_d_up", "FCR-D up", 0.4, 1450.0, 0.75, PERIODS[3:], 1)
FCR_D_DOWN = FCR_D_UP._replace(key="fcr_d_down", name="FCR-D down", direction=-1)


def nyquist_curve(product: Product, response: np.ndarray) -> np.ndarray:
    """F·G for F as [..., period], continued from the shortest period to the origin."""
    curve = response * product.grid(*STABILITY_SYSTEM)
    return np.concatenate((curve, np.zeros_like(curve[..., :1])), axis=-1)


def stability_margin(product: Product, response: np.ndarray) -> np.ndarray:
    """The least distance from −1 to the Nyquist curve, taken as straight between periods; 0 if it passes left."""
    points = 1 + nyquist_curve(product, response)
    starts, strides = points[..., :-1], np.diff(points, axis=-1)
    nearest = starts + strides * (-(starts / strides).real).clip(0, 1)
    turn = np.angle(points[..., 0]) + np.angle(points[..., 1:] / starts).sum(axis=-1)
    return np.where(np.abs(turn) < np.pi, np.abs(nearest).min(axis=-1), 0.0)


def is_stable(margin: np.ndarray) -> np.ndarray:
    return margin >= NYQUIST_RADIUS


def performance_ratio(product: Product, response: np.ndarray, factor: float | np.ndarray = 1.0) -> np.ndarray:
    """The greatest 0.95·|G/(1 + F·G)| over |70·s + 1|, which must stay below 1. A derating factor divides F."""
    grid, allowed = product.grid(*PERFORMANCE_SYSTEM), np.abs(1 + 1j * product.angular_frequencies * DISTURBANCE_TIME)
    return np.asarray((ALLOWANCE * np.abs(grid / (1 + response / factor * grid)) / allowed).max(axis=-1))
