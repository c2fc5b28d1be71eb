"""What the batch loop is asked to run. Each array has one entry for each run; a plain number holds for all."""

from typing import Any, NamedTuple

import numpy as np

from atlas.engine.network import Points

Column = Any  # an array, or a number
LATER = 1e30  # s; the time of a stroke that is not made
OWN = -1.0  # in place of a time that the machine's own pace or closing law gives
# What a stroke does to a rotor:
KEEPS, ON_GRID, TRIPS, HOLDS_POWER = range(4)  # KEEPS leaves it as it is, on the grid or off it


class Stroke(NamedTuple):
    """One movement of a machine's opening, a gate or a reservoir's level."""

    time: Column  # s
    target: Column  # the opening in pu, or the rise of a level in m
    seconds: Column = OWN
    rise_time: Column = 0.0  # s for a whole stroke
    fall_time: Column = OWN
    rotor: Column = ON_GRID


class Drive(NamedTuple):
    """How a machine, a gate or a reservoir moves."""

    strokes: list[Stroke]  # in the order of their times
    law: Points = ()  # (s, opening) of its closure
    closing: Column = 1.0  # a factor on the times of that law
    prescribes_flow: Column = False  # the strokes set the discharge, not the opening


class Runs(NamedTuple):
    """The table of runs: how each starts, what moves in it, and its factors on the network's values."""

    duration: np.ndarray  # s
    loads: dict[str, Column]  # each machine's share of its discharge at the start
    drives: dict[str, Drive]
    design: Column = 0  # which of the networks
    levels: dict[str, Column] = {}  # noqa: RUF012  # m; of the reservoirs that differ from the network's
    exponents: dict[str, Column] = {}  # noqa: RUF012  # polytropic, of the air cushions that differ
    inflow: Column = 1.0  # this and the rest are factors
    friction: Column = 1.0
    throttle: Column = 1.0
    wave_speed: Column = 1.0
    discharge: Column = 1.0  # on that of the turbines
    starting_time: Column = 1.0
    pipe_friction: dict[str, Column] = {}  # noqa: RUF012  # on top of `friction`, for the pipes that differ
