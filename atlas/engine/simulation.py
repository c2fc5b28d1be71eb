"""Runs a network from a steady state through a schedule for each machine."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from time import perf_counter
from typing import NamedTuple

import numpy as np

from atlas.engine.assemble import Assembly
from atlas.engine.kernel import march
from atlas.engine.machine import GRID, HELD, ISLAND
from atlas.engine.network import Machine, Network
from atlas.engine.records import NEVER, Lines, Parts

CHANGING = ("nodes", "links", "storages", "channels", "cells", "machines")


class Schedule(NamedTuple):
    """Rows of (time, command, load), linear between them. machine.py says what each mode makes of them."""

    mode: int
    rows: Sequence[tuple[float, float, float]]


class Envelope(NamedTuple):
    """Along one pipe, at evenly spaced points."""

    crown: np.ndarray
    highest: np.ndarray
    lowest: np.ndarray


class StorageResult(NamedTuple):
    highest: float
    lowest: float
    drained_at: float | None
    spilled_at: float | None
    spilled: float
    least_foot_head: float  # while its throttle is under water


class ChannelResult(NamedTuple):
    beds: np.ndarray  # of its cells
    deepest: np.ndarray
    left_over: float  # the most water that it still held when its shaft rose to it again


def _when(time: float) -> float | None:
    return None if time == NEVER else time


@dataclass
class Transient:
    assembly: Assembly
    lines: Lines
    parts: Parts
    table: np.ndarray
    steps: int
    unconverged_steps: int
    solver_seconds: float

    @property
    def duration(self) -> float:
        return self.steps * self.assembly.time_step

    @property
    def is_sound(self) -> bool:
        return self.unconverged_steps == 0 and bool(np.isfinite(self.parts.nodes["head"]).all())

    @property
    def time(self) -> np.ndarray:
        return self.table[:, 0]

    def series(self, quantity: str, name: str) -> np.ndarray:
        """A node's head, an edge's flow, a storage's level, or a machine's opening, speed or power."""
        return self.table[:, self.assembly.columns[quantity, name]]

    @cached_property
    def _head_ranges(self) -> list[tuple[float, float]]:
        return list(zip(self.parts.nodes["lowest"].tolist(), self.parts.nodes["highest"].tolist(), strict=True))

    def head_range(self, node: str) -> tuple[float, float]:
        return self._head_ranges[self.assembly.node_index[node]]

    @cached_property
    def storages(self) -> dict[str, StorageResult]:
        rows = zip(*(self.parts.storages[field].tolist() for field in StorageResult._fields), strict=True)
        return {
            storage.name: StorageResult(high, low, _when(drained), _when(spilled), volume, foot)
            for storage, (high, low, drained, spilled, volume, foot) in zip(
                self.assembly.network.storages, rows, strict=True
            )
        }

    @cached_property
    def channels(self) -> dict[str, ChannelResult]:
        found = {}
        for channel, record in zip(self.assembly.network.channels, self.parts.channels, strict=True):
            cells = self.parts.cells[record["first"] : record["after"]]
            found[channel.name] = ChannelResult(cells["bed"], cells["deepest"], float(record["left_over"]))
        return found

    def depths(self, channel: str) -> np.ndarray:
        """[instant, cell]"""
        record = self.parts.channels[list(self.channels).index(channel)]
        first = self.assembly.columns["depth", str(record["first"])]
        return self.table[:, first : first + record["after"] - record["first"]]

    @property
    def diverted(self) -> float:
        """The volume of water that gave no useful power."""
        return float(self.parts.machines["diverted"].sum())

    @property
    def overspeed(self) -> float:
        return float(self.parts.machines["fastest"].max()) - 1

    @cached_property
    def least_pressures(self) -> dict[str, float]:
        """The lowest pressure head anywhere under each pipe's crown."""
        assembly, inside = self.assembly, {}
        if assembly.elastic:
            least = np.minimum.reduceat(self.lines.lowest / 2 - assembly.crowns, assembly.firsts[:-1])
            inside = dict(zip(assembly.pipe_index, least.tolist(), strict=True))
        return {
            pipe.name: min(
                self.head_range(pipe.start)[0] - pipe.crowns[0],
                self.head_range(pipe.end)[0] - pipe.crowns[1],
                inside.get(pipe.name, math.inf),
            )
            for pipe in assembly.network.pipes
        }

    @cached_property
    def envelopes(self) -> dict[str, Envelope]:
        assembly, found = self.assembly, {}
        for pipe in assembly.network.pipes:
            i = assembly.pipe_index.get(pipe.name)
            span = slice(0, 0) if i is None else slice(assembly.firsts[i] + 1, assembly.firsts[i + 1] - 1)
            start, end = self.head_range(pipe.start), self.head_range(pipe.end)
            lowest = np.concatenate(([start[0]], self.lines.lowest[span] / 2, [end[0]]))
            highest = np.concatenate(([start[1]], self.lines.highest[span] / 2, [end[1]]))
            found[pipe.name] = Envelope(np.linspace(*pipe.crowns, len(lowest)), highest, lowest)
        return found


def _fresh(array: np.ndarray) -> np.ndarray:
    """A copy; numpy copies records field by field, and bytes far faster."""
    return np.frombuffer(bytearray(array.tobytes()), array.dtype) if len(array) else array


class Simulation:
    """A network on a grid, at the steady state in which each machine passes a share of its discharge."""

    def __init__(self, network: Network, time_step: float, loads: dict[str, float]) -> None:
        self.assembly = Assembly(network, time_step, loads)
        machines = self.assembly.parts.machines
        names = [machine.name for machine in network.machines]
        self.openings = dict(zip(names, machines["opening"].tolist(), strict=True))
        self.powers = dict(zip(names, machines["power"].tolist(), strict=True))

    def run(
        self,
        schedules: Mapping[str, Schedule],
        duration: float,
        rows: int = 20_000,
        stop_when_drained: bool = True,
        after: Transient | None = None,
    ) -> Transient:
        """A machine without a schedule stays as it is. At most `rows` instants are recorded.

        If the run goes on after a tank has drained, the tank's bottom area continues downward. That tells a
        search how far off it is, and is no result. `after` is a shorter run with the same schedules so far, which
        this one carries on from.
        """
        assembly, time_step = self.assembly, self.assembly.time_step
        done, steps = after.steps if after else 0, max(1, round(duration / time_step))
        start, lines = (after.parts, after.lines) if after else (assembly.parts, assembly.lines)
        plans = [
            schedules.get(name) or Schedule(HELD, [(0.0, opening, 1.0)]) for name, opening in self.openings.items()
        ]
        parts = Parts(
            *(_fresh(array) if name in CHANGING else array for name, array in zip(Parts._fields, start, strict=True))
        )
        parts = parts._replace(schedule=_install(parts.machines, plans, begin=not after))
        lines = Lines(*(array.copy() if array.size else array for array in lines))
        record_every = math.ceil((steps - done) / max(rows - 2, 1))
        series = np.empty(((steps - done) // record_every + 2, len(assembly.columns)) if rows else (0, 0))
        # Inside the pipes, extremes are sampled 250 times in the quickest stroke; at nodes, in every step.
        track_every = int(min(max(_quickest_stroke(plans) / 250 / time_step + 1e-6, 1), 4))
        began = perf_counter()
        taken, recorded, unconverged = march(
            lines,
            parts,
            series,
            assembly.junctions,
            time_step,
            done,
            steps,
            record_every,
            track_every,
            stop_when_drained,
        )
        unconverged += after.unconverged_steps if after else 0
        return Transient(assembly, lines, parts, series[:recorded], taken, unconverged, perf_counter() - began)


def _install(machines: np.ndarray, plans: list[Schedule], begin: bool) -> np.ndarray:
    """Points each machine at its rows in one table, which is returned."""
    ends = list(accumulate(len(plan.rows) for plan in plans))
    machines["mode"], machines["cursor"], machines["last"] = (
        [p.mode for p in plans],
        [0, *ends[:-1]],
        [e - 1 for e in ends],
    )
    for i, plan in enumerate(plans):
        if begin and plan.mode in (GRID, ISLAND):
            machines["integral"][i] = machines["runner_opening"][i] - (plan.rows[0][1] if plan.mode == GRID else 0.0)
    return np.array([row for plan in plans for row in plan.rows], dtype=float)


def _quickest_stroke(plans: list[Schedule]) -> float:
    pairs = (pair for plan in plans for pair in pairwise(plan.rows))
    return min(((b[0] - a[0]) / abs(b[1] - a[1]) for a, b in pairs if a[1] != b[1]), default=math.inf)


def compile_kernel() -> None:
    network = Network({"upper": 1.0, "lower": 0.0}, machines=[Machine("valve", "upper", "lower", 1.0)])
    Simulation(network, 1.0, {}).run({}, 1.0)
