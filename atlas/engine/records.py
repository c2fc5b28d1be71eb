"""The arrays that the compiled loop works on, one record for each part."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

Array = Any  # numba types these itself

# Nothing in the loop allocates, so reference counting would only cost time. Without "nnan" and "ninf",
# a run that blows up shows as NaN.
FAST = {"nsz", "arcp", "contract", "afn", "reassoc"}
OPTIONS: dict[str, Any] = {"fastmath": FAST, "error_model": "numpy", "_nrt": False}
INNER: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # only the loop calls these
UNCHECKED: dict[str, Any] = INNER | {"fastmath": True}
compiled = njit(forceinline=True, **INNER)
subroutine = njit(**INNER)
vectorised = njit(**UNCHECKED)

NEVER = -1.0


def _empty_instruction(typing: Any) -> Any:
    def emit(context: Any, builder: Any, *_: Any) -> Any:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return context.get_dummy_value()

    return types.void(), emit


# A loop that calls this is not vectorised. Gathering a few records into vectors is slower than taking each alone.
keep_scalar: Any = intrinsic(_empty_instruction)


def _record(integers: str, reals: str, signed: str = "") -> np.dtype:
    """Indices are unsigned, or numba would test each for counting from the end."""
    kinds = (reals, "f8"), (integers, "u4"), (signed, "i4")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def records(dtype: np.dtype, rows: list[dict[str, float]]) -> np.ndarray:
    """An array of records; a field that a row leaves out is zero."""
    blank = dict.fromkeys(dtype.names or (), 0)
    return np.array([tuple((blank | row).values()) for row in rows], dtype)


# Within a step, a node's head is base + impedance·inflow, where inflow comes through links.
NODE = _record(
    "",
    "head previous base impedance inflow highest lowest external capacity vapour free_base free_impedance",
)
PIPE = _record("start end first last", "admittance")
CONDUIT = _record("start end first after", "start_crown end_crown least")  # elastic or rigid
LINK = _record(
    "start end is_weir shut",
    "flow previous trial inertia forward backward offset by_start by_end crest capacity",
)
COUPLING = _record("link", "at_start at_end")  # whether another link leaves (1) or enters (−1) this one's nodes
REDUCTION = _record("target left above pivot", "")
SEGMENT = _record("", "volume level area widening inertia inertia_slope")
STORAGE = _record(
    "node foot segment first last vented",
    "highest lowest drained_at spilled_at spilled least_foot_head "  # what a result shows, in its order
    "volume previous resting level top_volume spill_volume "
    "foot_inertia forward backward throttle_level velocity_coefficient "
    "air_constant air_content exponent cooling "
    "free_air vent_area fitted_flow too_little too_much "
    "side_volume uncovered_head next_level",
    signed="velocity_pipe velocity_link",
)
SLAB = _record("", "width area moment perimeter invariant")
CELL = _record("slab", "bed area flow depth velocity old_area old_flow half_depth half_level half_speed deepest")
CHANNEL = _record(
    "storage first after first_slab after_slab asleep mouth_wet was_wet",
    "spacing thickness roughness ceiling flow push slope level mouth_speed "
    "gathered impulse waited patience volume least_depth left_over",
)
MACHINE = _record(
    "link mode cursor last constant_power",
    "rated_flow rated_head forward backward lift lift_at_rest efficiency_slope starting_time "
    "opening runner_opening speed acceleration power command load diverted fastest "
    "gain integral_time derivative_time droop servo_decay flow_decay close_rate open_rate divert_rate standing "
    "max_opening integral lagged_error",
)
MOVE = _record("", "time command load mode remaining")  # a row of a machine's schedule


class Lines(NamedTuple):
    """Every grid point of every pipe, end to end."""

    plus: Array  # H + B·Q, with room to slide
    minus: Array  # H − B·Q
    highest: Array  # twice the head
    lowest: Array
    cavity: Array  # empty without vapour cavities
    memory: Array  # [term, point]; empty without unsteady friction
    difference: Array
    friction: Array
    crowns: Array
    vapour: Array
    decay: Array
    weight: Array


class Parts(NamedTuple):
    nodes: Array  # junctions, then storages, then reservoirs
    links: Array  # weirs, then the others that share a node, then those that do not
    conduits: Array
    storages: Array
    channels: Array
    cells: Array
    machines: Array
    pipes: Array
    segments: Array
    slabs: Array
    couplings: Array
    reductions: Array
    matrix: Array  # scratch, laid out by elimination.py


# A run changes the arrays before these, and only reads the rest.
CHANGING_LINES, CHANGING_PARTS = Lines._fields.index("friction"), Parts._fields.index("pipes")
