"""A machine's law of head and torque. The time loop, the steady state and the linearisation all call these.

Per unit of full load: flow q, head h, speed ω, opening κ. Without a chart:

    valve or turbine   h = q·|q|/κ² + σ·(ω² − 1)      torque = η(q)·q·(2√h − ω)
    pump               h = 1.3·ω² − 0.3·q²/κ²         torque = −(0.5·ω² + 0.5·ω·q)

In reverse flow such a pump is an orifice, and brakes with 0.6·q². charts.py has the law of a chart.
"""

import math
from typing import Any

import numpy as np

from atlas.engine.compiled import lane_functions  # noqa: F401
from atlas.engine.compiled.jit import Array, shared, shared_subroutine
from atlas.engine.compiled.lanes import Lanes, anywhere, pick, precision, where, whole_part

PUMP_SHUT_OFF = 1.3  # head at zero flow over rated head; assumed
PUMP_IDLE_TORQUE, PUMP_BRAKING = 0.5, 0.6  # assumed
HEAD, TORQUE, CAPACITY, INSIDE = range(4)  # along a chart's last axis
FIRST_ANGLE = -math.pi / 2
CHORD = 0.01  # of the flow at an opening; a chart's slope is taken over twice this


@shared
def efficiency(flow: Lanes, slope: Lanes) -> Lanes:
    """η(q) = 1 + (E − 1)·min(q, 1.3)⁴·(q − 1), per unit.

    `slope` is Svee's E = 1 + dη/dq at full load. The factor q⁴ is an assumed shape, which flattens it at part load.
    """
    square = min(flow, 1.3) * min(flow, 1.3)
    return 1 + (slope - 1) * square * square * (flow - 1)


@shared
def _between_rows(machine: Array, charts: Array, opening: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The row of the chart below an opening, the share of the way to the next, and the opening's capacity."""
    place = opening * machine.chart_scale
    lower = min(whole_part(place), machine.chart_rows - 2.0)
    row, share = lower + machine.chart_first, place - lower
    return row, share, pick(charts, row, 0, CAPACITY) * (1 - share) + pick(charts, row + 1, 0, CAPACITY) * share


@shared_subroutine
def _read(machine: Array, charts: Array, rows: Any, flow: Lanes, speed: Lanes, quantity: Any) -> Lanes:
    """A quantity of the polar form, times n² + u²; INSIDE as it is. `flow` is per unit, in the generating direction."""
    row, share, capacity = rows
    velocity, rim = flow * machine.flow_scale / max(capacity, 1e-9), speed * machine.speed_scale
    turn = (math.atan2(velocity, rim) - FIRST_ANGLE) / (2 * math.pi)
    around = where(turn < 0, turn + 1, turn) * (charts.shape[1] - 1)
    column = min(whole_part(around), charts.shape[1] - 2.0)
    value, by_opening = 0 * flow, 1 - min(share, 1.0)
    for upper in range(2):
        before, after = pick(charts, row + upper, column, quantity), pick(charts, row + upper, column + 1, quantity)
        value += by_opening * (before + (around - column) * (after - before))
        by_opening = 1 - by_opening
    return value if quantity == INSIDE else value * (velocity * velocity + rim * rim)


@shared
def _head(machine: Array, charts: Array, rows: Any, flow: Lanes, speed: Lanes, opening: Lanes) -> Lanes:
    valve = machine.valve * (1 / max(opening * opening, 1e-14) - 1) * flow * abs(flow)
    return _read(machine, charts, rows, flow, speed, np.intp(HEAD)) + valve


@shared_subroutine
def chart_head(machine: Array, charts: Array, flow: Lanes, speed: Lanes, opening: Lanes) -> Lanes:
    """The head across a machine by its chart. All values are per unit."""
    return _head(machine, charts, _between_rows(machine, charts, opening), flow, speed, opening)


@shared_subroutine
def chart_torque(machine: Array, charts: Array, flow: Lanes, speed: Lanes, opening: Lanes) -> Lanes:
    """The torque of a machine by its chart. All values are per unit."""
    rows = _between_rows(machine, charts, opening)
    return _read(machine, charts, rows, flow, speed, np.intp(TORQUE)) * rows[2] * machine.torque_scale


@shared_subroutine
def is_on_chart(machine: Array, charts: Array, flow: float, speed: float, opening: float) -> bool:
    """Whether the maker's table covers this operating point."""
    rows = _between_rows(machine, charts, opening)
    return _read(machine, charts, rows, flow, speed, np.intp(INSIDE)) > 0.01 and rows[1] < 1.01


@shared_subroutine
def chart_terms(machine: Array, charts: Array, flow: Lanes, speed: Lanes, opening: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The offset in m, the slope in s/m² and the k of offset + slope·Q + k·Q·|Q|, which touches the chart at `flow`."""
    rated, head = abs(machine.rated_flow), machine.rated_head
    rows, step = _between_rows(machine, charts, opening), CHORD * opening
    k = abs(_head(machine, charts, rows, 1 + 0 * flow, 0 * flow, opening))
    low, high = flow / rated - step, flow / rated + step
    below = _head(machine, charts, rows, low, speed, opening) - k * low * abs(low)
    above = _head(machine, charts, rows, high, speed, opening) - k * high * abs(high)
    middle = _head(machine, charts, rows, flow / rated, speed, opening) - k * flow * abs(flow) / (rated * rated)
    slope = (above - below) / (2 * step) * head / rated
    return middle * head - slope * flow, slope, k * head / (rated * rated)


@shared
def link_terms(
    machine: Array, charts: Array, flow: Lanes, speed: Lanes, opening: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The head across a machine near `flow`, in m³/s, as offset + slope·Q + k·Q·|Q|: offset, slope, and k each way."""
    if machine.chart_rows:
        offset, slope, k = chart_terms(machine, charts, flow, speed, opening)
        return offset, slope, k, k
    narrowing = 1 / (opening * opening)
    return (
        machine.lift_at_rest + machine.lift * speed * speed,
        0 * flow,
        machine.forward * narrowing,
        machine.backward * narrowing,
    )


@shared
def torque_of(
    machine: Array, charts: Array, flow: Lanes, head: Lanes, speed: Lanes, opening: Lanes, used: Lanes
) -> Lanes:
    """The torque per unit, in the machine's own sense.

    `flow` is in m³/s, `head` in m, and `used` the runner's share.
    """
    if machine.chart_rows:
        return used * chart_torque(machine, charts, flow / abs(machine.rated_flow), speed, opening)
    flow *= used / machine.rated_flow
    if anywhere(machine.rated_flow < 0):
        lifting = where(flow > 0, (1 - PUMP_IDLE_TORQUE) * speed * flow, PUMP_BRAKING * flow * flow)
        return -(PUMP_IDLE_TORQUE * speed * speed + lifting)
    root = math.sqrt(max(head / machine.rated_head, 0.0))
    return efficiency(flow, machine.efficiency_slope) * flow * (2 * root - speed)


@shared_subroutine
def _chart_opening(machine: Array, charts: Array, power: Lanes, head: Lanes, opening: Lanes) -> Lanes:
    """One iteration towards the opening that gives a power. The servomotor follows, so the steps of a run converge."""
    flow, speed, gap = opening * math.sqrt(head), 1 + 0 * head, max(opening, 1e-4)
    for _ in range(4):
        now = chart_head(machine, charts, flow, speed, opening)
        slope = (chart_head(machine, charts, flow + CHORD * gap, speed, opening) - now) / (CHORD * gap)
        change = where(opening > 1e-4, (head - now) / max(slope, 0.3 / gap), 0.0)
        flow += change
        if not anywhere(abs(change) > 1e3 * precision(flow)):
            break
    return max(opening + 0.8 * (power - chart_torque(machine, charts, flow, speed, opening)), 0.0)


@shared
def opening_for_power(machine: Array, charts: Array, power: Lanes, head: Lanes, opening: Lanes) -> Lanes:
    """The opening κ = P/(η·√h·(2√h − 1)) for a power at the rated speed, all per unit. `opening` is the present one."""
    if machine.chart_rows:
        return _chart_opening(machine, charts, power, head, opening)
    root = math.sqrt(head)
    return power / (root * (2 * root - 1) * efficiency(opening * root, machine.efficiency_slope))
