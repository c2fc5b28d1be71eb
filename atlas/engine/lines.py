"""The inside of the pipes.

The two characteristics H ± B·Q travel one grid point a step. Instead of moving the values, the loop slides
a window over each array, so a step only has to apply friction, in place.
"""

import numpy as np

from atlas.engine.records import Array, vectorised


@vectorised
def apply_friction(plus: Array, minus: Array, friction: Array) -> None:
    for i in range(friction.size):
        difference = plus[i] - minus[i]
        loss = friction[i] * difference * abs(difference)
        plus[i] -= loss
        minus[i] += loss


@vectorised
def apply_friction_and_track(plus: Array, minus: Array, friction: Array, highest: Array, lowest: Array) -> None:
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
    """Wall shear that remembers past accelerations, as a sum of fading terms."""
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
    """Holds each point at or above vapour pressure. `cavity` is its volume, times B/Δt."""
    for i in range(vapour.size):
        arriving = plus[i] + minus[i]
        total = max(arriving - cavity[i], 2 * vapour[i])
        cavity[i] += total - arriving
        plus[i] += total - arriving
        minus[i] += total - arriving
        highest[i] = np.maximum(highest[i], total)
        lowest[i] = np.minimum(lowest[i], total)
