"""The arrays that the compiled loop works on, one record for each part.

A head is piezometric and, like a level, in m above sea level. "pu" is per unit of the value at full load.
Δt is the time step, and B = a/(g·A) a pipe's characteristic impedance.
"""

import struct
from functools import cache
from typing import NamedTuple

import numpy as np

from atlas.engine.jit import IS_UNCOMPILED, Array

NEVER = -1.0  # in place of a time
REAL = "f8"
INDEX = FLAG = "u4"  # unsigned, or numba would test each index for counting from the end
OPTIONAL_INDEX = "i4"  # −1 for none
Row = dict[str, float]  # the fields of a record


def _record(**fields: str) -> np.dtype:
    dtype = np.dtype(list(fields.items()), align=True)
    return np.dtype((np.record, dtype)) if IS_UNCOMPILED else dtype  # plain numpy has no fields as attributes


def layout_of(dtype: np.dtype) -> struct.Struct:
    """A search packs records by the million, and numpy is slow at it."""
    codes = "".join(dtype[name].char for name in dtype.names or ())
    return struct.Struct(f"{codes}{dtype.itemsize - struct.calcsize(codes)}x")


@cache
def _packing(dtype: np.dtype) -> tuple[Row, struct.Struct]:
    return dict.fromkeys(dtype.names or (), 0), layout_of(dtype)


def records(dtype: np.dtype, rows: list[Row]) -> np.ndarray:
    """An array of records; a field that a row leaves out is zero."""
    blank, layout = _packing(dtype)
    return np.frombuffer(bytearray().join([layout.pack(*(blank | row).values()) for row in rows]), dtype)


# Within a step, a node's head is base_head + impedance·inflow.
NODE = _record(
    head=REAL,  # m
    previous=REAL,  # m; the head a step earlier
    base_head=REAL,  # m; the head if no water came through links
    impedance=REAL,  # s/m²; 0 for a reservoir, and while held at vapour pressure
    inflow=REAL,  # m³/s; net, through links
    highest=REAL,  # m; maximum head so far
    lowest=REAL,  # m; minimum head so far
    external=REAL,  # m³/s; constant inflow from outside the network
    capacity=REAL,  # m²/s; elastic storage of the adjoining rigid pipes, over Δt
    vapour=REAL,  # m; the head of column separation
    free_base=REAL,  # m; base_head before the node was held at vapour pressure
    free_impedance=REAL,  # s/m²; impedance when it is not held
)
PIPE = _record(  # an elastic pipe
    admittance=REAL,  # m²/s; 1/B
    start=INDEX,  # node
    end=INDEX,  # node
    first=INDEX,  # the slot of its first point in Lines
    last=INDEX,  # and of its last
)
CONDUIT = _record(  # a pipe, elastic or rigid
    start_crown=REAL,  # m
    end_crown=REAL,  # m
    least=REAL,  # m; minimum pressure head at the crown, anywhere along it
    start=INDEX,  # node
    end=INDEX,  # node
    first=INDEX,  # its first point, counted along the pipes
    after=INDEX,  # one past its last point; equal to first if rigid
)
LINK = _record(  # H_start − H_end = offset + resistance·Q + inertia·dQ/dt + k·Q·|Q|, or a weir
    flow=REAL,  # m³/s; from start to end
    previous=REAL,  # m³/s; the flow a step earlier
    trial=REAL,  # m³/s; the estimate for the end of this step
    inertia=REAL,  # s²/m²; L/(g·A)
    forward=REAL,  # s²/m⁵; k for positive flow
    backward=REAL,  # s²/m⁵; k for negative flow
    offset=REAL,  # m; a machine's speed term, or the velocity head under a tank
    resistance=REAL,  # s/m²; of a machine with a chart
    by_start=REAL,  # s/m², or 1 for a weir; weight of the start node's inflow in the linearised equation
    by_end=REAL,  # the same for the end node
    crest=REAL,  # m; of a weir
    capacity=REAL,  # m^1.5/s; a weir's coefficient times its length
    start=INDEX,  # node
    end=INDEX,  # node
    is_weir=FLAG,
    shut=FLAG,  # passes no water
)
COUPLING = _record(  # an entry of the matrix between one link and another
    at_start=REAL,  # 1 if the other link leaves this one's start node, −1 if it enters it, else 0
    at_end=REAL,  # the same for the end node
    link=INDEX,  # the entry's row
)
REDUCTION = _record(  # a step of Gauss's method: target −= left·above/pivot, each a place in the matrix
    target=INDEX,
    left=INDEX,  # in the target's row and the pivot's column
    above=INDEX,  # in the pivot's row and the target's column
    pivot=INDEX,
)
SEGMENT = _record(  # a piece of a level–area table; values are at its bottom
    volume=REAL,  # m³; above the tank's floor
    level=REAL,  # m
    area=REAL,  # m²; in plan
    widening=REAL,  # m; d(area)/d(level)
    inertia=REAL,  # s²/m²; of the water column below
    inertia_slope=REAL,  # s²/m³; d(inertia)/d(level)
)
STORAGE = _record(
    highest=REAL,  # m; maximum level so far
    lowest=REAL,  # m; minimum level so far
    drained_at=REAL,  # s, or NEVER
    spilled_at=REAL,  # s, or NEVER
    spilled=REAL,  # m³
    least_foot_head=REAL,  # m; minimum head at the tank connection while the throttle is submerged
    throttle_inflow=REAL,  # m³/s; the greatest flow into the tank through its throttle
    throttle_outflow=REAL,  # m³/s; and out of it
    throttle_difference=REAL,  # m; the greatest head difference across the throttle
    throttle_suction=REAL,  # the greatest inverse of its cavitation index
    under_throttle=REAL,  # m; the maximum of level plus throttle loss, while much water flows in
    throttle_vapour=REAL,  # m; the head at which water boils at the throttle
    volume=REAL,  # m³; above the floor, and negative once drained
    previous=REAL,  # m³; the volume a step earlier
    resting=REAL,  # m³; the volume that the backward difference gives for this step without inflow
    level=REAL,  # m
    top_volume=REAL,  # m³; up to the top, or to the roof over trapped air
    spill_volume=REAL,  # m³; above this the tank spills
    foot_inertia=REAL,  # s²/m²; of the connection, without the water column in the tank
    forward=REAL,  # s²/m⁵; the throttle's k for inflow
    backward=REAL,  # s²/m⁵; the throttle's k for outflow
    throttle_level=REAL,  # m; the throttle has no loss while the level is below this
    velocity_coefficient=REAL,  # s²/m⁵; 1/(2g·A²) of the tunnel under the tank, or 0
    air_constant=REAL,  # m·(m³)ⁿ; p·Vⁿ of an air cushion, with p as absolute head; 0 without one
    air_content=REAL,  # m⁴; p·V at the rock's temperature
    exponent=REAL,  # the polytropic n
    cooling=REAL,  # share of the air's excess temperature that is lost in a step
    free_air=REAL,  # m³; a pocket's air, at atmospheric pressure
    vent_area=REAL,  # m²; effective
    fitted_flow=REAL,  # m³/s; the inflow about which a pocket's head was last linearised
    too_little=REAL,  # m³/s; lower bracket of a pocket's inflow in this step
    too_much=REAL,  # m³/s; upper bracket
    side_volume=REAL,  # m³; taken by galleries in this step
    uncovered_head=REAL,  # m; the head at the connection if the level stood at the throttle; 0 while it is dry
    next_level=REAL,  # m; predicted for the end of this step
    node=INDEX,
    foot=INDEX,  # the link that feeds it
    segment=INDEX,  # the one that holds the surface
    first=INDEX,  # its first segment
    last=INDEX,  # its last segment
    vented=FLAG,  # is an air pocket
    velocity_pipe=OPTIONAL_INDEX,  # the tunnel under the tank, if elastic
    velocity_link=OPTIONAL_INDEX,  # the same, if rigid
)
SLAB = _record(  # a layer of a channel's cross-section; values are for water up to its bottom
    width=REAL,  # m
    area=REAL,  # m²; wetted
    moment=REAL,  # m³; first moment of that area about the surface
    perimeter=REAL,  # m; wetted
    invariant=REAL,  # m/s; ∫(c/A)dA, the depth's part of the Riemann invariants
)
CELL = _record(  # a finite volume of a channel
    bed=REAL,  # m
    area=REAL,  # m²; wetted
    flow=REAL,  # m³/s; away from the shaft
    depth=REAL,  # m
    velocity=REAL,  # m/s
    old_area=REAL,  # m²; at the start of Heun's step
    old_flow=REAL,  # m³/s; at the start of Heun's step
    half_depth=REAL,  # m; limited change of depth from the centre to the far face
    half_level=REAL,  # m; the same of the level
    half_speed=REAL,  # m/s; the same of the velocity
    deepest=REAL,  # m; maximum depth so far
    slab=INDEX,  # the one that holds the surface, among the channel's own
)
CHANNEL = _record(
    spacing=REAL,  # m; length of a cell
    thickness=REAL,  # m; of a slab
    roughness=REAL,  # m^(1/3); g/M², with Strickler's M
    ceiling=REAL,  # m; a higher level in the shaft has no further effect
    flow=REAL,  # m³/s; from the shaft into the mouth
    push=REAL,  # m⁴/s²; momentum flux at the mouth, beyond the first cell's own pressure
    slope=REAL,  # m²/s; d(flow)/d(level)
    level=REAL,  # m; in the shaft, at the start of this step
    mouth_depth=REAL,  # m; in the last step
    mouth_speed=REAL,  # m/s; |v| + c at the mouth
    gathered=REAL,  # m³; ∫flow·dt since the channel's last own step
    impulse=REAL,  # m⁴/s; ∫push·dt since then
    waited=REAL,  # s; since then
    patience=REAL,  # s; its longest stable step
    volume=REAL,  # m³; in the cells
    least_depth=REAL,  # m; of all cells, now
    left_over=REAL,  # m³; the most that it still held when the shaft's level rose to it again
    storage=INDEX,  # its shaft
    first=INDEX,  # its first cell
    after=INDEX,  # one past its last cell
    first_slab=INDEX,
    after_slab=INDEX,
    asleep=FLAG,  # dry or full, so it exchanges no water
    mouth_wet=FLAG,  # the shaft's level is above the bed at the mouth
    was_wet=FLAG,  # it has been so before
)
MACHINE = _record(
    rated_flow=REAL,  # m³/s; negative for a pump
    rated_head=REAL,  # m; across it at full load
    forward=REAL,  # s²/m⁵; k at full opening, for positive flow
    backward=REAL,  # s²/m⁵; for negative flow
    lift=REAL,  # m; its link's offset is lift_at_rest + lift·speed²
    lift_at_rest=REAL,  # m
    efficiency_slope=REAL,  # Svee's E = 1 + (Q/η)·dη/dQ at full load
    starting_time=REAL,  # s; Ta of the rotating masses
    opening=REAL,  # pu; for all the flow
    runner_opening=REAL,  # pu; for the flow that is not diverted
    speed=REAL,  # pu
    acceleration=REAL,  # pu/s
    power=REAL,  # pu
    command=REAL,  # pu; from the schedule, see the modes in machine.py
    load=REAL,  # pu; likewise
    diverted=REAL,  # m³; passed by the runner so far
    fastest=REAL,  # pu; maximum speed so far
    gain=REAL,  # the governor's Kp
    integral_time=REAL,  # s; Ti
    derivative_time=REAL,  # s; Td
    droop=REAL,  # pu speed for each pu of power; bp
    servo_decay=REAL,  # share of its error that the servo removes in a step
    flow_decay=REAL,  # the same for the total opening, with a diverter
    close_rate=REAL,  # pu/s
    open_rate=REAL,  # pu/s
    divert_rate=REAL,  # pu/s; 0 without a diverter
    standing=REAL,  # pu; diverted all the time
    max_opening=REAL,  # pu
    integral=REAL,  # pu; the governor's integral term
    lagged_error=REAL,  # pu; the state of its derivative filter
    lagged_head=REAL,  # m; across it, as a governor that holds the power follows it
    power_decay=REAL,  # share of its error that lagged_head loses in a step
    least_speed=REAL,  # pu
    chart_scale=REAL,  # rows of its chart for each pu of opening
    flow_scale=REAL,  # from pu to the chart's flow, speed and torque
    speed_scale=REAL,  # negative for a pump
    torque_scale=REAL,
    valve=REAL,  # 1 if a valve in series does the closing
    chart_first=INDEX,  # its first row in the charts
    chart_rows=INDEX,  # 0 without a chart
    outside=FLAG,  # it has left its table
    link=INDEX,
    mode=INDEX,  # see machine.py
    cursor=INDEX,  # the row of the schedule that was passed last
    last=INDEX,  # its last row of the schedule
    constant_power=FLAG,  # the load is a power, else a torque
)
BOUNDARY = _record(  # a gate, a check valve, a reservoir whose level moves, or an air valve
    command=REAL,  # from the schedule: a gate's opening in pu, or the rise of a level in m
    load=REAL,  # unused; a schedule has it
    level=REAL,  # m; a reservoir's at the start, or the crown under an air valve
    forward=REAL,  # s²/m⁵; k of a gate that is wide open
    backward=REAL,  # s²/m⁵
    jet=REAL,  # s²/m⁵; 1/(2g·A²) of that opening
    inflow_area=REAL,  # m²; of an air valve, effective
    outflow_area=REAL,  # m²
    air=REAL,  # m³; in the conduit
    free_air=REAL,  # m³; the same at atmospheric pressure
    most_air=REAL,  # m³; so far
    free_base=REAL,  # m; its node's base_head without the air
    free_impedance=REAL,  # s/m²; likewise
    kind=INDEX,  # see boundaries.py
    target=INDEX,  # its link or its node
    mode=INDEX,  # unused
    cursor=INDEX,  # the row of the schedule that was passed last
    last=INDEX,  # its last row of the schedule
    active=FLAG,  # an air valve has air beneath it
)
TUNNEL = _record(  # a conduit that may run part full
    spacing=REAL,  # m; length of a cell
    thickness=REAL,  # m; of a slab
    loss=REAL,  # s²/m⁶; k for each metre, when full
    perimeter=REAL,  # m; when full
    start_yield=REAL,  # m²/s; how the flow in at its start rises with the head there
    end_yield=REAL,  # m²/s; and the flow in at its end, with the head there
    start_base=REAL,  # m; the base_head of its start node without it
    end_base=REAL,  # m
    start=INDEX,  # node
    end=INDEX,  # node
    first=INDEX,  # its first reach, which stands for its start node
    after=INDEX,  # one past its last, which stands for its end node
    first_slab=INDEX,
    after_slab=INDEX,
    start_falls=FLAG,  # the water leaves over a free overfall there
    end_falls=FLAG,
)
REACH = _record(  # a cell of such a conduit, with the face before it
    bed=REAL,  # m
    head=REAL,  # m
    highest=REAL,  # m; maximum head so far
    lowest=REAL,  # m
    area=REAL,  # m²; wetted, with the slot's
    previous_area=REAL,  # m²; a step earlier
    flow=REAL,  # m³/s; through the face
    previous_flow=REAL,  # m³/s
    wet=REAL,  # m²; the face's area, from its upstream side
    push=REAL,  # m⁴/s²; of a front that fills the cell
    free_flow=REAL,  # m³/s; the new flow is this less conductance times the rise in head across the face
    conductance=REAL,  # m²/s
    pivot=REAL,  # m²; of the tridiagonal system
    change=REAL,  # m; Newton's step
    by_start=REAL,  # d(head)/d(head at the start)
    by_end=REAL,
)
PROBE = _record(  # a place inside an elastic pipe that is recorded
    share=REAL,  # of the way to the next point
    admittance=REAL,  # m²/s
    before=INDEX,  # the slots of the two points in Lines
    after=INDEX,
    joint=OPTIONAL_INDEX,  # the node that takes its head from here
)
SCHEDULE_ROW = _record(  # simulation.py packs it in this order
    time=REAL,  # s
    command=REAL,  # pu; see the modes in machine.py
    load=REAL,  # pu; likewise
    mode=INDEX,
    remaining=INDEX,  # how many more rows belong to this machine
)
COLUMNS = _record(  # where each quantity starts in a row of the time series; it has one column for each part
    time=INDEX,  # s
    head=INDEX,  # m
    link_flow=INDEX,  # m³/s
    pipe_flow=INDEX,  # m³/s; at the pipe's start
    level=INDEX,  # m
    channel_flow=INDEX,  # m³/s
    channel_volume=INDEX,  # m³
    depth=INDEX,  # m
    opening=INDEX,  # pu
    speed=INDEX,  # pu
    power=INDEX,  # pu
    reach_head=INDEX,  # m
    reach_flow=INDEX,  # m³/s
    probe_head=INDEX,  # m
    probe_flow=INDEX,  # m³/s
    air=INDEX,  # m³
)


class Lines(NamedTuple):
    """Every mesh point of every elastic pipe. lines.py has their order and the equations."""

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


class Parts(NamedTuple):
    nodes: Array  # junctions, then storages, then reservoirs, then joints inside a pipe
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
    boundaries: Array
    tunnels: Array
    reaches: Array
    probes: Array
    charts: Array  # [row, angle, quantity], of all machines that have one


KINDS = {
    "nodes": NODE,
    "links": LINK,
    "conduits": CONDUIT,
    "storages": STORAGE,
    "channels": CHANNEL,
    "cells": CELL,
    "machines": MACHINE,
    "pipes": PIPE,
    "segments": SEGMENT,
    "slabs": SLAB,
    "couplings": COUPLING,
    "reductions": REDUCTION,
    "matrix": np.dtype(REAL),
    "boundaries": BOUNDARY,
    "tunnels": TUNNEL,
    "reaches": REACH,
    "probes": PROBE,
}
