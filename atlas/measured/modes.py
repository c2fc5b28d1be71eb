"""Fits damped sines to a free oscillation.

    z(t) = a + b·t + Σ Aᵢ·exp(−σᵢ·t)·cos(ωᵢ·t + φᵢ)

A mode's period is 2π/ω and its damping ratio σ/√(σ² + ω²). The line a + b·t takes up a drift of the load. Only σ and
ω are searched for; the rest follows from them by linear least squares.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from atlas.measured.series import Series

MOST_SAMPLES = 800
SHORTEST = 1 / 6  # of the rough period; the smoothing takes away what is faster


class Mode(NamedTuple):
    period: float  # s
    damping: float | None  # ratio; None if too few extremes give it
    amplitude: float  # m, of the steady sine with the same mean square


class ModeFit(NamedTuple):
    modes: list[Mode]  # the strongest first
    residual: float  # root mean square, m


def _basis(time: np.ndarray, rates: np.ndarray) -> np.ndarray:
    waves = [np.exp(complex(-decay, frequency) * time) for decay, frequency in rates.reshape(-1, 2)]
    return np.column_stack([np.ones_like(time), time, *(part for wave in waves for part in (wave.real, wave.imag))])


def fit_modes(series: Series, count: int, rough_period: float) -> ModeFit:
    """Adds one mode at a time, at the strongest frequency in what is left, and then refines them together."""
    stride = math.ceil(len(series.time) / MOST_SAMPLES)
    span = float(series.time[-1] - series.time[0])
    time, values = (series.time[::stride] - series.time[0]) / span, series.values[::stride]
    slowest = math.pi
    fastest = max(min(2 * math.pi * span / (SHORTEST * rough_period), math.pi * len(time)), 2 * slowest)
    frequencies = np.linspace(slowest, fastest, 400)[1:-1]
    waves = np.exp(-1j * np.outer(frequencies, time))

    def errors(rates: np.ndarray) -> np.ndarray:
        basis = _basis(time, rates)
        return values - basis @ np.linalg.lstsq(basis, values)[0]

    rates = np.empty(0)
    for fitted in range(1, count + 1):
        start = [*rates, 0.5, frequencies[np.argmax(np.abs(waves @ errors(rates)))]]
        rates = least_squares(errors, start, bounds=([-10, slowest] * fitted, [fastest, fastest] * fitted)).x
    basis = _basis(time, rates)
    parts = (basis * np.linalg.lstsq(basis, values)[0])[:, 2:].reshape(len(time), count, 2).sum(axis=2)
    modes = [
        Mode(2 * math.pi * span / frequency, decay / math.hypot(decay, frequency), math.sqrt(2 * np.mean(part**2)))
        for (decay, frequency), part in zip(rates.reshape(-1, 2).tolist(), parts.T, strict=True)
    ]
    return ModeFit(sorted(modes, key=lambda mode: -mode.amplitude), math.sqrt(np.mean(errors(rates) ** 2)))
