"""Strokes of the machines, gates and reservoirs within a step of the batch loop.

Each run has its own times, so a stroke is no table of points here. It begins from the opening that it finds.
"""

import math

from atlas.engine.batch.runs import HOLDS_POWER, KEEPS, LATER, TRIPS
from atlas.engine.compiled.jit import Array, compiled, subroutine
from atlas.engine.compiled.lanes import Lanes, anywhere, where
from atlas.engine.compiled.records import INDEX, REAL, record
from atlas.engine.parts.machine import (
    deflected_opening,
    opening_that_holds_power,
    prescribe_flow,
    runner_share,
    set_link,
    turn_rotor,
)
from atlas.engine.parts.machine_law import chart_head, torque_of

INSTANT = 1e-6  # s
DRIVE = record(
    began=REAL,  # s; of the present stroke
    origin=REAL,  # pu; the opening then
    target=REAL,  # pu
    per_second=REAL,  # the share of a straight stroke that is made in a second
    on_law=REAL,  # 1 if it follows the closing law instead
    entered=REAL,  # s; the time of that law at which it began
    law_pace=REAL,  # seconds of the law in a second
    free=REAL,  # 1 if the rotor is off the grid
    holds=REAL,  # 1 if the governor holds the power
    prescribes=REAL,  # 1 if the strokes set the discharge
    next_time=REAL,  # s; of the next stroke
    first=INDEX,  # its first stroke
    after=INDEX,
    first_stage=INDEX,
    after_stage=INDEX,
)
STROKE = record(time=REAL, target=REAL, seconds=REAL, rise_time=REAL, fall_time=REAL, rotor=REAL)  # see runs.py
STAGE = record(  # a straight piece of a closing law
    end=REAL,  # s
    seconds=REAL,
    per_second=REAL,
    top=REAL,  # pu; the opening at its start
    drop=REAL,  # pu
)


@compiled
def _share(value: Lanes) -> Lanes:
    return min(max(value, 0.0), 1.0)


@subroutine
def _position(drive: Array, stages: Array, time: Lanes) -> Lanes:
    elapsed = time - drive.began
    straight = drive.target + (drive.origin - drive.target) * _share(1 - elapsed * drive.per_second)
    if not anywhere(drive.on_law > 0):
        return straight
    at, opening = drive.entered + elapsed * drive.law_pace, 0 * time
    for i in range(drive.first_stage, drive.after_stage):
        opening += stages[i].drop * _share((stages[i].end - at) * stages[i].per_second)
    return where(drive.on_law > 0, min(max(opening, drive.target), drive.origin), straight)


@compiled
def _time_on_law(drive: Array, stages: Array, opening: Lanes) -> Lanes:
    """When the law first reaches an opening. A pause of the law at that very opening is still to come."""
    time = stages[drive.first_stage].end - stages[drive.first_stage].seconds
    for i in range(drive.first_stage, drive.after_stage):
        stage = stages[i]
        passed = where(stage.drop > 0, (stage.top - opening) / stage.drop, (stage.top - opening - 1e-4) * 1e9)
        time += stage.seconds * _share(passed)
    return time


@subroutine
def _begin_strokes(drive: Array, parts: Array, time: Lanes, governed: Lanes, widest: Lanes, power: Lanes) -> Lanes:
    """Starts the strokes that are due, and returns the power to hold.

    `governed` is the opening that holds `power` now.
    """
    drive.next_time = LATER
    for i in range(drive.first, drive.after):
        stroke = parts.strokes[i]
        due = stroke.time <= time
        if anywhere(due):
            now = where(drive.holds > 0, governed, _position(drive, parts.stages, min(stroke.time, time)))
            rises, timed = stroke.target > now, stroke.seconds >= 0
            holds = (stroke.rotor == HOLDS_POWER) & (rises | (drive.holds > 0))
            # The command is then the most that the servomotor can have opened.
            target = where(holds, max(widest, now), stroke.target)
            pace = where(rises | holds, stroke.rise_time, stroke.fall_time)
            seconds = where(timed, stroke.seconds, abs(target - now) * pace)
            own_pace = where(timed & rises, stroke.seconds / max(stroke.target - now, 1e-9), pace)
            seconds = where(holds, (target - now) * own_pace, seconds)
            free = (stroke.rotor == TRIPS) | ((stroke.rotor == KEEPS) & (drive.free > 0))
            if drive.after_stage > drive.first_stage:
                drive.on_law = where(due, where(seconds < 0, 1.0, 0.0), drive.on_law)
                drive.entered = where(due, _time_on_law(drive, parts.stages, now), drive.entered)
            drive.began, drive.origin = where(due, stroke.time, drive.began), where(due, now, drive.origin)
            drive.target = where(due, target, drive.target)
            drive.per_second = where(due, 1 / max(seconds, INSTANT), drive.per_second)
            drive.free = where(due, where(free, 1.0, 0.0), drive.free)
            drive.holds = where(due, where(holds, 1.0, 0.0), drive.holds)
            power, stroke.time = where(due, stroke.target, power), where(due, LATER, stroke.time)
        drive.next_time = min(drive.next_time, stroke.time)
    return power


@compiled
def move_boundary(boundary: Array, drive: Array, parts: Array, time: Lanes) -> None:
    if anywhere(time >= drive.next_time):
        _begin_strokes(drive, parts, time, time, time, time)  # it has no governor
    boundary.command = _position(drive, parts.stages, time)


@compiled
def _hold_on_grid(machine: Array, drive: Array) -> None:
    free = drive.free > 0
    machine.speed, machine.acceleration = where(free, machine.speed, 1.0), where(free, machine.acceleration, 0.0)


@compiled
def move_machine(machine: Array, drive: Array, parts: Array, time: Lanes, time_step: Lanes) -> None:
    """Moves the opening and gives the machine's link its loss."""
    link = parts.links[machine.link]
    head = parts.nodes[link.start].head - parts.nodes[link.end].head
    if anywhere(time >= drive.next_time):
        machine.load = _begin_strokes(drive, parts, time, machine.opening, machine.max_opening, machine.load)
    machine.lagged_head += (head - machine.lagged_head) * machine.power_decay
    opening = machine.command = _position(drive, parts.stages, time)
    if anywhere(drive.holds > 0):
        opening = where(drive.holds > 0, opening_that_holds_power(machine, parts.charts, time_step), opening)
    machine.opening, free = opening, drive.free > 0
    if anywhere(drive.prescribes > 0):
        prescribe_flow(machine, link, head, drive.prescribes > 0, time_step)
    machine.runner_opening = where(free, deflected_opening(machine, time_step), machine.opening)
    _hold_on_grid(machine, drive)
    set_link(machine, link, parts.nodes, parts.charts, machine.speed + machine.acceleration * time_step)


@compiled
def turn_free_rotor(machine: Array, drive: Array, parts: Array, time_step: Lanes) -> None:
    if anywhere(drive.free > 0):
        link, share = parts.links[machine.link], runner_share(machine)
        head = parts.nodes[link.start].head - parts.nodes[link.end].head
        speed = machine.speed + machine.acceleration * time_step
        torque = torque_of(machine, parts.charts, link.flow, head, speed, machine.opening, share)
        turn_rotor(machine, speed, torque, share * link.flow, time_step)
        _hold_on_grid(machine, drive)
        machine.fastest = max(machine.fastest, machine.speed)


@subroutine
def settle_machine(machine: Array, drive: Array, parts: Array) -> None:
    """Finds the opening that passes its link's steady flow."""
    link = parts.links[machine.link]
    head = machine.lagged_head = parts.nodes[link.start].head - parts.nodes[link.end].head
    load = link.flow / machine.rated_flow
    if machine.chart_rows:
        low, high = 0.2 * load, min(4 * load, 1.6)
        for _ in range(22):
            middle = (low + high) / 2
            needed = chart_head(machine, parts.charts, link.flow / abs(machine.rated_flow), machine.speed, middle)
            narrow = (needed * machine.rated_head - head) * machine.rated_flow > 0
            low, high = where(narrow, middle, low), where(narrow, high, middle)
        opening = high
    else:
        loss = where(link.flow > 0, machine.forward, machine.backward) * link.flow * abs(link.flow)
        opening = where(load > 0, math.sqrt(abs(loss / (head - machine.lift_at_rest - machine.lift))), 0.0)
    machine.opening = machine.runner_opening = opening
    drive.origin = drive.target = where(drive.prescribes > 0, load, opening)
