"""The inside of the pipes, by the method of characteristics.

With B = a/(g·A) in s/m², and R = f·Δx/(2g·D·A²) in s²/m⁵ for one reach of length Δx = a·Δt:

    C⁺, along dx/dt = +a:   (H + B·Q)[i, t + Δt] = (H + B·Q − R·Q·|Q|)[i − 1, t]
    C⁻, along dx/dt = −a:   (H − B·Q)[i, t + Δt] = (H − B·Q + R·Q·|Q|)[i + 1, t]

`plus` holds H + B·Q and `minus` holds H − B·Q, so H = (plus + minus)/2 and Q = (plus − minus)/(2B). Each travels
one mesh point a step. Instead of moving the values, the loop slides a window over each array, so a step only has
to apply friction, in place.

The processor works on LANES values at once, and is quickest if they start at a multiple of their size. So the
pipes are laid end to end, cut into LANES equal lengths, and these are put side by side: a row of the arrays holds one
point of each. A wave then moves a whole row a step, and at the last row it changes to the next lane.
"""

from typing import NamedTuple

import numpy as np

from atlas.engine.compiled.intrinsics import greater, lesser, part_of
from atlas.engine.compiled.jit import Array, compiled, vectorised
from atlas.engine.compiled.records import INDEX, OPTIONAL_INDEX, REAL, record
from atlas.engine.parts.unsteady_friction import TERMS

LANES = 8
ROOM = 64 * LANES  # for the windows to slide in, before they are copied back

PIPE = record(  # an elastic pipe
    admittance=REAL,  # m²/s; 1/B
    start=INDEX,  # node
    end=INDEX,  # node
    first=INDEX,  # the slot of its first point in Lines
    last=INDEX,  # and of its last
)
CONDUIT = record(  # a pipe, elastic or rigid
    start_crown=REAL,  # m
    end_crown=REAL,  # m
    least=REAL,  # m; minimum pressure head at the crown, anywhere along it
    start=INDEX,  # node
    end=INDEX,  # node
    first=INDEX,  # its first point, counted along the pipes
    after=INDEX,  # one past its last point; equal to first if rigid
)
PROBE = record(  # a place inside an elastic pipe that is recorded
    share=REAL,  # of the way to the next point
    admittance=REAL,  # m²/s
    before=INDEX,  # the slots of the two points in Lines
    after=INDEX,
    joint=OPTIONAL_INDEX,  # the node that takes its head from here
)


class Lines(NamedTuple):
    """Every mesh point of every elastic pipe. pipe.py has their order and the equations."""

    plus: Array  # m; C⁺ = H + B·Q, with spare room in front to slide into
    minus: Array  # m; C⁻ = H − B·Q, with spare room behind
    highest: Array  # m; twice the maximum head
    lowest: Array  # m; twice the minimum head
    cavity: Array  # m; the cavity's volume times B/Δt; empty without vapour cavities
    memory: Array  # m; term by term, of the unsteady friction loss; empty without it
    difference: Array  # m; C⁺ − C⁻ a step earlier; empty without unsteady friction
    friction: Array  # 1/m; R/(4B²), with R the k of one reach
    crowns: Array  # m
    vapour: Array  # m; the head of column separation; empty without vapour cavities
    decay: Array  # likewise; share of the memory that outlasts a step
    weight: Array  # likewise; what a change of C⁺ − C⁻ adds to the memory


def at_steady_state(head: np.ndarray, flow_term: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The first four arrays of Lines, from H and B·Q."""
    room = np.zeros(ROOM)
    return np.concatenate((room, head + flow_term)), np.concatenate((head - flow_term, room)), 2 * head, 2 * head


@vectorised
def _copy(target: Array, source: Array) -> None:
    for i in range(source.size):
        target[i] = source[i]


@compiled
def windows(plus: Array, minus: Array, slid: int) -> tuple[Array, Array]:
    """C⁺ and C⁻ of each point, from the whole arrays. `slid` is how far the windows have moved."""
    return part_of(plus, ROOM - slid, plus.size - ROOM), part_of(minus, slid, minus.size - ROOM)


@compiled
def slide(plus: Array, minus: Array, slid: int) -> int:
    """Moves the waves one point on, and returns how far the windows then are."""
    size = plus.size - ROOM
    if slid == ROOM:
        for done in range(0, size, ROOM):  # in pieces that do not overlap their targets
            count = min(size - done, ROOM)
            _copy(part_of(plus, ROOM + size - done - count, count), part_of(plus, size - done - count, count))
            _copy(part_of(minus, done, count), part_of(minus, ROOM + done, count))
        slid = 0
    if size:
        first = ROOM - slid - LANES
        _copy(part_of(plus, first + 1, LANES - 1), part_of(plus, first + size, LANES - 1))
        _copy(part_of(minus, slid + size, LANES - 1), part_of(minus, slid + 1, LANES - 1))
    return slid + LANES


@compiled
def slot_of(point: int, size: int) -> int:
    """The place in `Lines` of a point that is counted along the pipes."""
    rows = size // LANES
    return point % rows * LANES + point // rows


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
        highest[i] = greater(highest[i], total)
        lowest[i] = lesser(lowest[i], total)


@vectorised
def apply_unsteady_friction(
    plus: Array, minus: Array, difference: Array, memory: Array, decay: Array, weight: Array
) -> None:
    """The convolution of past accelerations, as a sum of exponential terms. unsteady_friction.py has the equation."""
    for i in range(difference.size):
        now = plus[i] - minus[i]
        change, difference[i] = now - difference[i], now
        loss = 0.0
        for term in range(TERMS):
            at = term * difference.size + i
            memory[at] = decay[at] * memory[at] + weight[at] * change
            loss += memory[at]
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
        highest[i] = greater(highest[i], total)
        lowest[i] = lesser(lowest[i], total)
