"""Coefficients of unsteady wall friction.

The extra head loss per length is 16ν/(g·D²) times the convolution of past accelerations with a weighting
function W(τ) = exp(−B·τ)/(2√(πτ)), τ = 4νt/D². B is Vardy and Brown's (2003) value for smooth turbulent flow.
Writing 1/√τ as an integral over exponentials turns the convolution into a few fading terms.
"""

import math

import numpy as np

from atlas.constants import WATER_VISCOSITY

TERMS = 8


def shear_decay(reynolds: float) -> float:
    """Vardy and Brown's shear decay coefficient B for smooth turbulent flow, from the Reynolds number."""
    reynolds = min(max(reynolds, 2e3), 1e8)
    return reynolds ** math.log10(15.29 / reynolds**0.0567) / 12.86


def fading_terms(diameter: float, velocity: float, time_step: float) -> tuple[np.ndarray, np.ndarray]:
    """Each term's decay over a step, and the head loss in one reach for a unit change of 2·B·Q."""
    step = 4 * WATER_VISCOSITY * time_step / diameter**2
    shear = shear_decay(abs(velocity) * diameter / WATER_VISCOSITY)
    # W = (1/π)·∫exp(−(B + r²)·τ)dr. Each term takes one band of r and keeps its share of ∫W dτ.
    edges = np.concatenate(([0], np.geomspace(math.sqrt(shear) / 2, 3 * math.sqrt(shear + 1 / step), TERMS)))
    shares = np.diff(np.arctan(edges / math.sqrt(shear))) / (math.pi * math.sqrt(shear))
    decay = np.exp(-np.diff(edges) / math.pi / shares * step)
    return decay, 2 * shares * (1 - decay)
