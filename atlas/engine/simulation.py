"""Runs a network from a steady state through a schedule for each machine."""

import math
from collections.abc import Mapping, Sequence
from time import perf_counter
from typing import NamedTuple

import numpy as np

from atlas.engine.assemble import Assembly
from atlas.engine.compiled.records import layout_of, records
from atlas.engine.network import Machine, Network
from atlas.engine.parts.machine import HELD, SCHEDULE_ROW
from atlas.engine.state import COLUMNS, aligned_copy
from atlas.engine.time_loop import march
from atlas.engine.transient import Transient

_SCHEDULE_ROW = layout_of(SCHEDULE_ROW)
NO_SERIES = records(COLUMNS, [{}]), dict[tuple[str, str], int]()


class Schedule(NamedTuple):
    """Rows of (time, command, load), linear between them. machine.py says what each mode makes of them."""

    mode: int
    rows: Sequence[tuple[float, float, float]]
    modes: Sequence[int] = ()  # from each row on, where the mode changes during the run


class Simulation:
    """A network on a mesh, at the steady state in which each machine passes its share in `loads` of its discharge."""

    def __init__(self, network: Network, time_step: float, loads: dict[str, float]) -> None:
        self.assembly = Assembly(network, time_step, loads)
        self.loads, self.openings, self.powers = loads, self.assembly.loaded.openings, self.assembly.loaded.powers

    def _table(self, schedules: Mapping[str, Schedule]) -> np.ndarray:
        table = bytearray()
        for name, opening in self.openings.items():
            mode, rows, modes = schedules.get(name) or Schedule(HELD, [(0.0, opening, 1.0)])
            for i, row in enumerate(rows):
                table += _SCHEDULE_ROW.pack(*row, modes[i] if modes else mode, len(rows) - 1 - i)
        return np.frombuffer(table, SCHEDULE_ROW)

    def run(
        self,
        schedules: Mapping[str, Schedule],
        duration: float,
        rows: int = 20_000,
        stop_when_drained: bool = True,
        after: Transient | None = None,
    ) -> Transient:
        """Simulates `duration` s, and records at most `rows` instants.

        A machine, gate or level without a schedule stays still.

        If the run goes on after a tank has drained, the tank's bottom area continues downward. That tells a
        search how far off it is, and is no result. `after` is a shorter run with the same schedules so far, which
        this one carries on from.
        """
        assembly, time_step = self.assembly, self.assembly.time_step
        done, steps = after.steps if after else 0, max(1, round(duration / time_step))
        block, schedule = aligned_copy((after or assembly).block), self._table(schedules)
        record_every = math.ceil((steps - done) / max(rows - 2, 1))
        starts, columns = assembly.series_layout if rows else NO_SERIES
        series = np.empty(((steps - done) // record_every + 2 if rows else 0, len(columns)))
        began = perf_counter()
        taken, recorded, unconverged = march(
            block,
            assembly.start_array,
            assembly.parts.charts,
            schedule,
            series,
            starts,
            assembly.mesh.junctions,
            time_step,
            done,
            steps,
            record_every,
            stop_when_drained,
        )
        unconverged += after.unconverged_steps if after else 0
        return Transient(assembly, block, series[:recorded], taken, unconverged, perf_counter() - began)


def compile_kernel() -> None:
    """Compiles the general loop, or loads it from disk, by running the least possible network."""
    network = Network({"upper": 1.0, "lower": 0.0}, machines=[Machine("valve", "upper", "lower", 1.0)])
    Simulation(network, 1.0, {}).run({}, 1.0)
