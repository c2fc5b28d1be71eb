"""Machine characteristics in a polar form, which stays single-valued through an S and in all four quadrants.

With the rim speed n and the flow velocity u = Q/c, each scaled to about 1, and the angle θ = atan2(u, n):

    H = (n² + u²)·WH(θ, opening)        T = c·(n² + u²)·WB(θ, opening)

c is the capacity of an opening, and falls to zero with it, so the form holds down to closed vanes. Flow, speed and
torque are positive in the generating direction.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np
from scipy.interpolate import PchipInterpolator

ANGLES = np.linspace(-math.pi / 2, 3 * math.pi / 2, 721)
ROWS = 41
TORQUE_REACH = 0.6  # rad; how far beyond a table its torque keeps its slope
Points = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, eq=False)
class Chart:
    """A machine's characteristic as a table over opening and angle."""

    values: np.ndarray  # [opening, angle, (WH, WB, c, inside the table)], at even steps of opening from zero
    speed_unit: float = 0.0  # the n11 at which n is 1; 0 for a chart that is per unit of full load
    has_valve: bool = False  # it has one opening, and a valve in series does the closing

    @property
    def has_pumping(self) -> bool:
        return bool(self.values[-1, np.searchsorted(ANGLES, 1.15 * math.pi), 3])


def _curve(angles: np.ndarray, heads: np.ndarray, torques: np.ndarray) -> np.ndarray:
    """One opening's curve, resampled on ANGLES.

    Beyond its ends the head is linear in sin θ·|sin θ|, as it is for a loss and a centrifugal term.
    """
    order = np.argsort(angles)
    curve = PchipInterpolator(angles[order], np.column_stack((heads, torques))[order])
    ends = angles.min(), angles.max()
    found = np.column_stack((curve(np.clip(ANGLES, *ends)), np.zeros(len(ANGLES)), np.ones(len(ANGLES))))

    def loss(angle: np.ndarray) -> np.ndarray:
        return np.sin(angle) * np.abs(np.sin(angle))

    for end, beyond, side in ((ends[0], ends[0] > ANGLES, 1), (ends[1], ends[1] < ANGLES, -1)):
        near = end + side * min(0.1, (ends[1] - ends[0]) / 2)
        (head, torque), (other_head, other_torque) = curve(end), curve(near)
        slope = np.clip((other_head - head) / ((loss(near) - loss(end)) or 1.0), 0.2, 5.0)
        found[beyond, 0] += slope * (loss(ANGLES[beyond]) - loss(end))
        found[beyond, 1] += (
            (other_torque - torque) / (near - end) * np.clip(ANGLES[beyond] - end, -TORQUE_REACH, TORQUE_REACH)
        )
        found[beyond, 3] = 0.0
    return found


@lru_cache(maxsize=32)
def from_unit_quantities(points: Points) -> Chart:
    """A chart from rows of opening, n11, Q11 and T11. Below the least opening, that curve is scaled down to no flow."""
    groups = {
        key: np.array(list(rows))[:, 1:] for key, rows in groupby(sorted(points), key=lambda row: row[0]) if key > 0
    }
    generating = {key: rows[(rows[:, 0] >= 0) & (rows[:, 1] > 0)] for key, rows in groups.items()}
    speed_unit = float(np.median([rows[:, 0].max() for rows in generating.values()])) / 1.5
    openings, curves = np.array([0.0, *groups]), []
    capacities = np.array([0.0, *(np.interp(speed_unit, *rows[:, :2].T) for rows in generating.values())])
    capacities = np.maximum(capacities, [0.0, *(0.5 * rows[:, 1].max() for rows in generating.values())])
    for rows, capacity in zip(groups.values(), capacities[1:], strict=True):
        rim, velocity = rows[:, 0] / speed_unit, rows[:, 1] / capacity
        angles = (np.arctan2(velocity, rim) - ANGLES[0]) % (2 * math.pi) + ANGLES[0]
        size = rim**2 + velocity**2
        curves.append(_curve(angles, 1 / size, rows[:, 2] / capacity / size))
    closed = curves[0].copy()
    closed[:, 3] = 1.0
    stacked, even = np.array([closed, *curves]), np.linspace(0, openings[-1], ROWS)
    below = np.clip(np.searchsorted(openings, even, side="right") - 1, 0, len(curves) - 1)
    share = ((even - openings[below]) / np.diff(openings)[below])[:, None, None]
    values = stacked[below] * (1 - share) + stacked[below + 1] * share
    values[:, :, 2] = PchipInterpolator(openings, capacities)(even)[:, None]
    return Chart(values, speed_unit)


@lru_cache(maxsize=32)
def from_suter(points: Points) -> Chart:
    """A pump's chart from rows of x = π + atan2(q, ω), WH and WB. That x is our θ, since both signs are turned."""
    x, heads, torques = np.array(points).T
    angles, first = np.unique(np.round((x - ANGLES[0]) % (2 * math.pi) + ANGLES[0], 5), return_index=True)
    if np.ptp(x) > 1.9 * math.pi:
        angles, first = np.concatenate([angles + turn * 2 * math.pi for turn in (-1, 0, 1)]), np.tile(first, 3)
    curve = _curve(angles, heads[first], torques[first])
    curve[:, :2] *= 0.5 / curve[np.abs(ANGLES - 1.25 * math.pi).argmin(), :2]  # exact at the rated point
    curve[:, 2] = 1.0
    return Chart(np.array([curve, curve]), has_valve=True)


def _per_unit(law: Callable[[np.ndarray, np.ndarray], Sequence[np.ndarray]]) -> Chart:
    ones = np.ones(len(ANGLES))
    curve = np.column_stack((*law(np.sin(ANGLES), np.cos(ANGLES)), 0 * ones, ones))
    return Chart(np.array([curve, curve + np.array([0, 0, 2, 0])]))


@lru_cache(maxsize=32)
def generic_kaplan(runaway: float, sigma: float = -0.2) -> Chart:
    """h = (1 − σ)·u·|u| + σ·n², so the flow rises with the speed. Euler's torque is zero at the runaway speed."""
    ratio = math.sqrt((runaway**-2 - sigma) / (1 - sigma))
    return _per_unit(
        lambda u, n: ((1 - sigma) * u * abs(u) + sigma * n * n, (u * abs(u) - ratio * u * n) / (1 - ratio))
    )


@lru_cache(maxsize=1)
def generic_pump_turbine() -> Chart:
    """h = 0.7·u·|u| + 0.55·n² − 0.25·n·u folds back at u = 0.18·n, before runaway at 0.1·n and 137 % speed."""
    return _per_unit(
        lambda u, n: (0.7 * u * abs(u) + 0.55 * n * n - 0.25 * n * u, 0.5 * u * abs(u) + 0.565 * u * n - 0.065 * n * n)
    )
