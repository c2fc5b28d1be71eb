"""A machine's law of head and torque. The time loop, the steady state and the linearisation all call these.

Per unit of full load: flow q, head h, speed ω, opening κ. Without a chart:

    valve or turbine   h = q·|q|/κ² + σ·(ω² − 1)      torque = η(q)·q·(2√h − ω)
    pump               h = 1.3·ω² − 0.3·q²/κ²         torque = −(0.5·ω² + 0.5·ω·q)

In reverse flow such a pump is an orifice, and brakes with 0.6·q². charts.py has the law of a chart.
"""

import math

from atlas.engine.compiled.jit import Array, shared, shared_subroutine

PUMP_SHUT_OFF = 1.3  # head at zero flow over rated head; assumed
PUMP_IDLE_TORQUE, PUMP_BRAKING = 0.5, 0.6  # assumed
HEAD, TORQUE, CAPACITY, INSIDE = range(4)  # along a chart's last axis
FIRST_ANGLE = -math.pi / 2
CHORD = 0.01  # of the flow at an opening; a chart's slope is taken over twice this


@shared
def efficiency(flow: float, slope: float) -> float:
    """η(q) = 1 + (E − 1)·min(q, 1.3)⁴·(q − 1), per unit.

    `slope` is Svee's E = 1 + dη/dq at full load. The factor q⁴ is an assumed shape, which flattens it at part load.
    """
    return 1 + (slope - 1) * min(flow, 1.3) ** 4 * (flow - 1)


@shared_subroutine
def on_chart(machine: Array, charts: Array, flow: float, speed: float, opening: float) -> tuple[float, float, bool]:
    """Head and torque per unit, and whether the chart holds there. `flow` is per unit, in the generating direction."""
    place = opening * machine.chart_scale
    lower = min(int(place), int(machine.chart_rows) - 2)
    row, share = int(machine.chart_first) + lower, place - lower
    capacity = charts[row, 0, CAPACITY] * (1 - share) + charts[row + 1, 0, CAPACITY] * share
    velocity, rim = flow * machine.flow_scale / max(capacity, 1e-9), speed * machine.speed_scale
    around = ((math.atan2(velocity, rim) - FIRST_ANGLE) / (2 * math.pi)) % 1.0 * (charts.shape[1] - 1)
    column = min(int(around), charts.shape[1] - 2) if around >= 0 else 0  # not NaN
    head = torque = inside = 0.0
    for i, by_opening in ((row, 1 - min(share, 1.0)), (row + 1, min(share, 1.0))):
        for j, by_angle in ((column, 1 - (around - column)), (column + 1, around - column)):
            head += by_opening * by_angle * charts[i, j, HEAD]
            torque += by_opening * by_angle * charts[i, j, TORQUE]
            inside += by_opening * by_angle * charts[i, j, INSIDE]
    size = velocity * velocity + rim * rim
    valve = machine.valve * (1 / max(opening * opening, 1e-14) - 1) * flow * abs(flow)
    return size * head + valve, size * torque * capacity * machine.torque_scale, inside > 0.01 and share < 1.01


@shared_subroutine
def chart_terms(machine: Array, charts: Array, flow: float, speed: float, opening: float) -> tuple[float, float, float]:
    """The offset in m, the slope in s/m² and the k of offset + slope·Q + k·Q·|Q|, which touches the chart at `flow`."""
    rated, head = abs(machine.rated_flow), machine.rated_head
    k, step = abs(on_chart(machine, charts, 1.0, 0.0, opening)[0]), CHORD * opening
    low, high = flow / rated - step, flow / rated + step
    below = on_chart(machine, charts, low, speed, opening)[0] - k * low * abs(low)
    above = on_chart(machine, charts, high, speed, opening)[0] - k * high * abs(high)
    middle = on_chart(machine, charts, flow / rated, speed, opening)[0] - k * flow * abs(flow) / rated**2
    slope = (above - below) / (2 * step) * head / rated
    return middle * head - slope * flow, slope, k * head / rated**2


@shared
def link_terms(
    machine: Array, charts: Array, flow: float, speed: float, opening: float
) -> tuple[float, float, float, float]:
    """Near `flow`, in m³/s, the head across it is offset + slope·Q + k·Q·|Q|. Gives both, and k for each direction."""
    if machine.chart_rows:
        offset, slope, k = chart_terms(machine, charts, flow, speed, opening)
        return offset, slope, k, k
    narrowing = 1 / (opening * opening)
    return (
        machine.lift_at_rest + machine.lift * speed * speed,
        0.0,
        machine.forward * narrowing,
        machine.backward * narrowing,
    )


@shared
def torque_of(
    machine: Array, charts: Array, flow: float, head: float, speed: float, opening: float, used: float
) -> float:
    """Per unit, in its own sense. `flow` is in m³/s, `head` in m, and `used` the runner's share of the flow."""
    if machine.chart_rows:
        return used * on_chart(machine, charts, flow / abs(machine.rated_flow), speed, opening)[1]
    flow *= used / machine.rated_flow
    if machine.rated_flow < 0:
        lifting = (1 - PUMP_IDLE_TORQUE) * speed * flow if flow > 0 else PUMP_BRAKING * flow * flow
        return -(PUMP_IDLE_TORQUE * speed * speed + lifting)
    root = math.sqrt(max(head / machine.rated_head, 0.0))
    return efficiency(flow, machine.efficiency_slope) * flow * (2 * root - speed)


@shared_subroutine
def _chart_opening(machine: Array, charts: Array, power: float, head: float, opening: float) -> float:
    """A step towards it. The servomotor follows, so the steps of a run converge."""
    flow = opening * math.sqrt(head)
    for _ in range(4 if opening > 1e-4 else 0):
        now = on_chart(machine, charts, flow, 1.0, opening)[0]
        slope = (on_chart(machine, charts, flow + CHORD * opening, 1.0, opening)[0] - now) / (CHORD * opening)
        flow += (head - now) / max(slope, 0.3 / opening)
    return max(opening + 0.8 * (power - on_chart(machine, charts, flow, 1.0, opening)[1]), 0.0)


@shared
def opening_for_power(machine: Array, charts: Array, power: float, head: float, opening: float) -> float:
    """At the rated speed and a head per unit. `opening` is the present one: κ = P/(η·√h·(2√h − 1))."""
    if machine.chart_rows:
        return _chart_opening(machine, charts, power, head, opening)
    root = math.sqrt(head)
    return power / (root * (2 * root - 1) * efficiency(opening * root, machine.efficiency_slope))
