"""Valves, turbines and pumps within a step: their schedules, governors and rotors. machine_law.py has their equations.

Per unit of full load, Ta·dω/dt = torque − load.
"""

import math
from typing import Any

import numpy as np

from atlas.engine.compiled.intrinsics import keep_scalar
from atlas.engine.compiled.jit import Array, compiled, subroutine
from atlas.engine.compiled.lanes import Lanes, anywhere, where
from atlas.engine.compiled.records import FLAG, INDEX, REAL, record
from atlas.engine.network import Machine
from atlas.engine.parts.machine_law import efficiency, is_on_chart, link_terms, opening_for_power, torque_of

# The modes, each with the meaning of the schedule's command and load, all per unit:
HELD = 0  # opening; speed
FREE = 1  # opening; load on the free rotor
GRID = 2  # power set point; unused
ISLAND = 3  # speed set point; load
IDEAL = 4  # power, held exactly; unused
POWER = 5  # the most that the servomotor can have opened; the power that the governor holds
DISCHARGE = 6  # flow; unused

DERIVATIVE_FILTER = 0.1  # of the derivative time
SHUT = 1e-7  # pu; a smaller opening passes no water
FLOW_SOURCE = 1e9  # s/m², inertia over time step; no head can change the flow of such a link
STALL = 0.05  # pu; the least speed, which keeps load/speed finite; only a pump with a chart may turn backwards

MACHINE = record(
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
    impedance=REAL,  # s/m²; of the waterway between its two ends, within one step
    falling=REAL,  # s/m²; by how much the head falls with the flow, in the S of a chart
    delayed_head=REAL,  # m; the part of that fall which has not come about yet
    delayed_share=REAL,  # share of delayed_head that is left after a step
    chart_first=INDEX,  # its first row in the charts
    chart_rows=INDEX,  # 0 without a chart
    outside=FLAG,  # it has left its table
    link=INDEX,
    mode=INDEX,  # see machine.py
    cursor=INDEX,  # the row of the schedule that was passed last
    last=INDEX,  # its last row of the schedule
    constant_power=FLAG,  # the load is a power, else a torque
)
SCHEDULE_ROW = record(  # simulation.py packs it in this order
    time=REAL,  # s
    command=REAL,  # pu; see the modes in machine.py
    load=REAL,  # pu; likewise
    mode=INDEX,
    remaining=INDEX,  # how many more rows belong to this machine
)


@subroutine
def install(machines: Array, schedule: Array, begin: bool) -> float:
    """Points each machine at its rows of the schedule. Returns the fastest change of a command, per second."""
    first, fastest = 0, 0.0
    for i in range(machines.size):
        machine, move = machines[i], schedule[first]
        machine.mode, machine.cursor, machine.last = move.mode, first, first + move.remaining
        if begin and machine.mode in (GRID, ISLAND):
            machine.integral = machine.runner_opening - (move.command if machine.mode == GRID else 0.0)
        for row in range(first, machine.last):
            keep_scalar()
            stroke = abs(schedule[row + 1].command - schedule[row].command)
            if stroke > 0:
                fastest = max(fastest, stroke / (schedule[row + 1].time - schedule[row].time))
        first = machine.last + 1
    return fastest


@compiled
def read_schedule(machine: Array, schedule: Array, time: float) -> None:
    while machine.cursor < machine.last and time >= schedule[machine.cursor + 1].time:
        machine.cursor += 1
    move = schedule[machine.cursor]
    machine.mode, machine.command, machine.load = move.mode, move.command, move.load
    if machine.cursor < machine.last and time > move.time:
        coming = schedule[machine.cursor + 1]
        share = (time - move.time) / (coming.time - move.time)
        machine.command += share * (coming.command - move.command)
        machine.load += share * (coming.load - move.load)


@compiled
def _govern(machine: Array, time_step: float) -> None:
    """A PID controller and its rate-limited servo, evaluated at the middle of the step.

    κ = Kp·(e + ∫e·dt/Ti + Td·de/dt). The error e is that of speed, or on the grid the droop times that of power.
    """
    if machine.mode == GRID:
        error, feed_forward = machine.droop * (machine.command - machine.power), machine.command
    else:
        error, feed_forward = machine.command - machine.speed - machine.acceleration * time_step / 2, 0.0
    derivative = 0.0
    if machine.derivative_time > 0:
        change = (error - machine.lagged_error) / (DERIVATIVE_FILTER * machine.derivative_time + time_step / 2)
        machine.lagged_error += change * time_step
        derivative = machine.derivative_time * change
    growth = machine.gain * error * time_step / machine.integral_time
    demand = feed_forward + machine.integral + growth / 2 + machine.gain * (error + derivative)
    target = min(max(demand, 0.0), machine.max_opening)
    up, down = machine.open_rate * time_step, machine.close_rate * time_step
    wanted = (target - machine.runner_opening) * machine.servo_decay
    if machine.divert_rate > 0:
        follow = (min(target + machine.standing, machine.max_opening) - machine.opening) * machine.flow_decay
        machine.opening += min(max(follow, -down), up)
        down = machine.divert_rate * time_step
        up = min(down, machine.opening - machine.runner_opening)
    moved = min(max(wanted, -down), up)
    machine.runner_opening += moved
    if machine.divert_rate == 0:
        machine.opening = machine.runner_opening
    held_back = demand - target + wanted - moved
    if held_back * growth <= 0:  # anti-windup
        machine.integral += growth


@compiled
def opening_that_holds_power(machine: Array, charts: Array, time_step: Lanes) -> Lanes:
    """The next opening for the demanded power, at the head as the governor follows it and within the servomotor's
    rates.
    """
    head = max(machine.lagged_head / machine.rated_head, 0.3)
    needed = opening_for_power(machine, charts, machine.load, head, machine.opening)
    change = min(needed, machine.command) - machine.opening
    return machine.opening + min(max(change, -machine.close_rate * time_step), machine.open_rate * time_step)


@compiled
def deflected_opening(machine: Array, time_step: Lanes) -> Lanes:
    """The part of the opening whose flow reaches the runner after a trip. Without a diverter that is all of it."""
    diverted = min(max(machine.runner_opening - machine.divert_rate * time_step, 0.0), machine.command)
    return where(machine.divert_rate > 0, diverted, machine.command)


@compiled
def prescribe_flow(machine: Array, link: Array, head: Lanes, prescribed: Lanes, time_step: Lanes) -> None:
    """Makes the link pass the command as a share of the discharge."""
    opening, flow = (
        machine.command / math.sqrt(max(head / machine.rated_head, 0.01)),
        machine.command * machine.rated_flow,
    )
    machine.opening = where(prescribed, opening, machine.opening)
    link.flow, link.previous = where(prescribed, flow, link.flow), where(prescribed, flow, link.previous)
    link.trial, link.inertia = where(prescribed, flow, link.trial), where(prescribed, FLOW_SOURCE * time_step, 0.0)


@compiled
def set_link(machine: Array, link: Array, nodes: Array, charts: Array, speed: Lanes) -> Lanes:
    """Gives the machine's link its loss at the present opening. Returns the flow at which that was read."""
    link.shut, flow = where(machine.opening < SHUT, 1.0, 0.0), link.trial
    if machine.chart_rows:
        fall = machine.falling * (link.flow - link.previous)
        machine.delayed_head, machine.falling = machine.delayed_share * (machine.delayed_head + fall), 0 * fall
    if not anywhere(link.shut == 0):
        return flow
    opening = max(machine.opening, SHUT)
    if machine.chart_rows:
        reach = 3 * opening * abs(machine.rated_flow)
        flow = min(max(flow, -reach), reach)
    link.offset, slope, link.forward, link.backward = link_terms(machine, charts, flow, speed, opening)
    if machine.chart_rows:
        # In an S the head falls as the flow rises. Without a lag, that would amplify pressure waves of any frequency.
        machine.falling = where(link.shut == 0, max(-slope - 2 * link.forward * abs(flow), 0.0), 0.0)
        link.offset += machine.delayed_share * (machine.delayed_head - machine.falling * link.flow)
        slope += machine.delayed_share * machine.falling
        # The step's equation must keep one root.
        impedance = min(nodes[link.start].impedance + nodes[link.end].impedance, machine.impedance)
        link.resistance = max(slope, -0.8 * impedance)
        link.offset += (slope - link.resistance) * flow
    return flow


@compiled
def set_machine(
    machine: Array, link: Array, nodes: Array, charts: Array, schedule: Array, time: float, time_step: float
) -> None:
    """Moves the opening and gives the machine's link its loss."""
    head = nodes[link.start].head - nodes[link.end].head
    speed = machine.speed + machine.acceleration * time_step
    read_schedule(machine, schedule, time - time_step / 2 if machine.mode in (GRID, ISLAND) else time)
    machine.lagged_head += (head - machine.lagged_head) * machine.power_decay
    if machine.mode == HELD:
        machine.opening = machine.runner_opening = machine.command
        speed = machine.speed = machine.load
    elif machine.mode == FREE:
        machine.opening = machine.command
        machine.runner_opening = deflected_opening(machine, time_step) if machine.load == 0 else machine.command
    elif machine.mode == POWER:
        machine.opening = machine.runner_opening = opening_that_holds_power(machine, charts, time_step)
        speed = machine.speed = 1.0
    elif machine.mode == DISCHARGE:
        prescribe_flow(machine, link, head, True, time_step)
        machine.runner_opening = machine.opening
    elif machine.mode == IDEAL and machine.chart_rows:
        for _ in range(4):
            relative_head = max(head / machine.rated_head, 0.01)
            machine.opening = opening_for_power(machine, charts, machine.command, relative_head, machine.opening)
        machine.runner_opening = machine.opening
    elif machine.mode == IDEAL:
        relative_head = max(head / machine.rated_head, 0.01)
        flow = link.flow / machine.rated_flow
        for _ in range(4):
            flow = machine.command / (relative_head * efficiency(flow, machine.efficiency_slope))
        machine.opening = machine.runner_opening = flow / math.sqrt(relative_head)
    else:
        _govern(machine, time_step)
    flow = set_link(machine, link, nodes, charts, speed)
    if machine.chart_rows and not link.shut:
        machine.outside |= not is_on_chart(machine, charts, flow / abs(machine.rated_flow), speed, machine.opening)


@compiled
def runner_share(machine: Array) -> Lanes:
    """The share of the flow that is not diverted."""
    diverting = machine.runner_opening < machine.opening
    return where(diverting, machine.runner_opening / max(machine.opening, 1e-30), 1.0) if anywhere(diverting) else 1.0


@compiled
def turn_rotor(machine: Array, speed: Lanes, torque: Lanes, flow: Lanes, time_step: Lanes) -> None:
    """A free rotor under a net `torque`, at the predicted `speed`, with `flow` m³/s on its runner.

    The trapezoidal rule, implicit in the torque's own fall with speed.
    """
    acceleration = torque / machine.starting_time
    braking = (
        max(flow / machine.rated_flow, 0.0) + where(machine.rated_flow < 0, abs(speed), 0.0)
    ) / machine.starting_time
    correction = (acceleration - machine.acceleration) * time_step / (2 + braking * time_step)
    machine.speed = max(speed + correction, machine.least_speed)
    machine.acceleration = where(machine.speed > machine.least_speed, acceleration - braking * correction, 0.0)


@compiled
def advance_machine(machine: Array, link: Array, charts: Array, head: float, time_step: float) -> None:
    """Updates the power and, for a free rotor, the speed. `head` is across the machine, in m."""
    speed, share = machine.speed + machine.acceleration * time_step, runner_share(machine)
    machine.diverted += (1 - share) * link.flow * time_step
    torque = torque_of(machine, charts, link.flow, head, speed, machine.opening, share)
    machine.power = torque * speed
    if machine.mode not in (FREE, ISLAND):
        machine.acceleration = 0.0
    else:
        load = machine.load / speed if machine.constant_power else machine.load
        turn_rotor(machine, speed, torque - load, share * link.flow, time_step)
        machine.fastest = max(machine.fastest, machine.speed)


def machine_constants(machine: Machine, time_step: Any) -> dict[str, Any]:
    """The fields of a machine's record that its steady state does not change. The time step may be an array."""
    governor, diverter = machine.governor, machine.diverter

    def decay(lag: float) -> Any:
        return -np.expm1(-time_step / lag) if lag else 1.0

    return {
        "least_speed": -1e9 if machine.is_pump and machine.chart else STALL,
        **dict.fromkeys(("speed", "fastest"), 1.0),
        "starting_time": machine.starting_time,
        "constant_power": machine.constant_power_load,
        **{key: getattr(governor, key) for key in ("gain", "integral_time", "derivative_time", "droop")},
        "max_opening": governor.max_opening,
        "delayed_share": machine.s_lag / (machine.s_lag + time_step),
        "power_decay": decay(governor.power_lag),
        "servo_decay": decay(governor.servo_lag),
        "close_rate": 1 / max(governor.closing_time, 1e-6),
        "open_rate": 1 / max(governor.opening_time, 1e-6),
        "divert_rate": 1 / max(diverter.stroke_time, 1e-6) if diverter else 0.0,
        "flow_decay": decay(max(diverter.flow_lag, governor.servo_lag)) if diverter else 0.0,
        "standing": diverter.standing if diverter else 0.0,
    }
