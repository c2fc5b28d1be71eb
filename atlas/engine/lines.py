"""The inside of the pipes, by the method of characteristics.

With B = a/(g·A) in s/m², and R = f·Δx/(2g·D·A²) in s²/m⁵ for one reach of length Δx = a·Δt:

    C⁺, along dx/dt = +a:   (H + B·Q)[i, t + Δt] = (H + B·Q − R·Q·|Q|)[i − 1, t]
    C⁻, along dx/dt = −a:   (H − B·Q)[i, t + Δt] = (H − B·Q + R·Q·|Q|)[i + 1, t]

`plus` holds H + B·Q and `minus` holds H − B·Q, so H = (plus + minus)/2 and Q = (plus − minus)/(2B). Each travels
one mesh point a step. Instead of moving the values, the loop slides a window over each array, so a step only has
to apply friction, in place.
"""

import numpy as np

from atlas.engine.jit import Array, vectorised


@vectorised
def apply_friction(plus: Array, minus: Array, friction: Array) -> None:
    """Takes R·Q·|Q| from C⁺ and adds it to C⁻. `friction` is R/(4B²), as C⁺ − C⁻ = 2B·Q."""
    for i in range(friction.size):
        difference = plus[i] - minus[i]
        loss = friction[i] * difference * abs(difference)
        plus[i] -= loss
        minus[i] += loss


@vectorised
def apply_friction_and_track(plus: Array, minus: Array, friction: Array, highest: Array, lowest: Array) -> None:
    """As apply_friction, and keeps the extremes of C⁺ + C⁻ = 2H."""
    for i in range(friction.size):
        difference, total = plus[i] - minus[i], plus[i] + minus[i]
        loss = friction[i] * difference * abs(difference)
        plus[i] -= loss
        minus[i] += loss
        highest[i] = np.maximum(highest[i], total)  # max() would compile to masked stores, which are slow
        lowest[i] = np.minimum(lowest[i], total)


@vectorised
def apply_unsteady_friction(
    plus: Array, minus: Array, difference: Array, memory: Array, decay: Array, weight: Array
) -> None:
    """The convolution of past accelerations, as a sum of exponential terms. unsteady.py has the equation."""
    for i in range(difference.size):
        now = plus[i] - minus[i]
        change, difference[i] = now - difference[i], now
        loss = 0.0
        for term in range(memory.shape[0]):
            memory[term, i] = decay[term, i] * memory[term, i] + weight[term, i] * change
            loss += memory[term, i]
        plus[i] -= loss
        minus[i] += loss


@vectorised
def apply_cavities(plus: Array, minus: Array, vapour: Array, cavity: Array, highest: Array, lowest: Array) -> None:
    """Discrete vapour cavities: H ≥ H_vapour, and dV/dt = Q_out − Q_in while V > 0. `cavity` is V·B/Δt, in m."""
    for i in range(vapour.size):
        arriving = plus[i] + minus[i]
        total = max(arriving - cavity[i], 2 * vapour[i])
        cavity[i] += total - arriving
        plus[i] += total - arriving
        minus[i] += total - arriving
        highest[i] = np.maximum(highest[i], total)
        lowest[i] = np.minimum(lowest[i], total)
