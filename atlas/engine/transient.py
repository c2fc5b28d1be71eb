"""What a run of the time loop gave."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from atlas.engine.assemble import Assembly
from atlas.engine.compiled.records import NEVER
from atlas.engine.network import Pipe
from atlas.engine.parts.backwater import profile_of
from atlas.engine.parts.pipe import Lines
from atlas.engine.state import Fields, Parts, lines_in, parts_in


class Envelope(NamedTuple):
    """The maximum and minimum head along one pipe, at evenly spaced points. A batch has a row for each run."""

    crown: np.ndarray  # m
    highest: np.ndarray  # m; maximum head
    lowest: np.ndarray  # m; minimum head

    def peak_pressure(self, height: float) -> Any:
        """The greatest pressure head on the invert of a conduit of this height, in m."""
        return (self.highest - self.crown).max(axis=-1) + height

    @property
    def crosses_the_crown(self) -> bool:
        """Whether the head passes the crown, so that a part-full conduit fills or empties.

        An unknown minimum counts as below.
        """
        return bool((~(self.lowest >= self.crown) & (self.crown < self.highest)).any())


class StorageResult(NamedTuple):
    highest: float  # m; maximum level
    lowest: float  # m; minimum level
    drained_at: float | None  # s
    spilled_at: float | None  # s
    spilled: float  # m³
    least_foot_head: float  # m; minimum head at the tank connection while the throttle is submerged


class ThrottleResult(NamedTuple):
    inflow: float  # m³/s; the greatest
    outflow: float
    difference: float  # m; the greatest head difference
    suction: float  # the greatest inverse of the cavitation index
    beneath: float  # m; the maximum of level plus loss, while much water flows in


class ChannelResult(NamedTuple):
    beds: np.ndarray  # m; of its cells
    deepest: np.ndarray  # m; maximum depth in each
    left_over: float  # m³; the most water that it still held when its shaft rose to it again


_HEADS = Fields("nodes", "highest", "lowest")
_STORAGES = Fields("storages", *StorageResult._fields)
_THROTTLES = Fields("storages", *(f"throttle_{key}" for key in ThrottleResult._fields[:-1]), "under_throttle")
_MACHINES = Fields("machines", "opening", "fastest")
_CONDUITS = Fields("conduits", "least")


def _when(time: float) -> float | None:
    return None if time == NEVER else time


@dataclass
class Transient:
    """One run of the general loop: its time series in `table`, and its extremes, which are read from its last state."""

    assembly: Assembly
    block: np.ndarray  # the state at the end
    table: np.ndarray
    steps: int
    unconverged_steps: int
    solver_seconds: float

    @cached_property
    def lines(self) -> Lines:
        return lines_in(self.block, self.assembly.starts)

    @cached_property
    def parts(self) -> Parts:
        return parts_in(self.block, self.assembly.starts, self.assembly.parts.charts)

    @property
    def duration(self) -> float:
        return self.steps * self.assembly.time_step

    @property
    def is_sound(self) -> bool:
        """Whether the solver converged in every step."""
        return self.unconverged_steps == 0 and bool(np.isfinite(self.parts.nodes["head"]).all())

    @property
    def has_drained(self) -> bool:
        return any(storage.drained_at is not None for storage in self.storages.values())

    @property
    def is_possible(self) -> bool:
        """Whether the run is sound, and no tank has drained."""
        return self.is_sound and not self.has_drained

    @property
    def time(self) -> np.ndarray:
        return self.series("time", "")

    def series(self, quantity: str, name: str) -> np.ndarray:
        """A node's head, an edge's flow, a storage's level, or a machine's opening, speed or power."""
        return self.table[:, self.assembly.columns[quantity, name]]

    @cached_property
    def _head_ranges(self) -> list[tuple[float, float]]:
        return [(lowest, highest) for highest, lowest in _HEADS(self.block, self.assembly.starts)]

    def head_range(self, node: str) -> tuple[float, float]:
        """The minimum and the maximum head at a node, in m a.s.l."""
        return self._head_ranges[self.assembly.mesh.node_index[node]]

    @cached_property
    def storages(self) -> dict[str, StorageResult]:
        rows = _STORAGES(self.block, self.assembly.starts)
        return {
            storage.name: StorageResult(highest, lowest, _when(drained), _when(spilled), *rest)
            for storage, (highest, lowest, drained, spilled, *rest) in zip(
                self.assembly.network.storages, rows, strict=True
            )
        }

    @cached_property
    def throttles(self) -> dict[str, ThrottleResult]:
        """The extremes at each throttle, by the storage that it feeds."""
        rows = _THROTTLES(self.block, self.assembly.starts)
        return {s.name: ThrottleResult(*row) for s, row in zip(self.assembly.network.storages, rows, strict=True)}

    @cached_property
    def channels(self) -> dict[str, ChannelResult]:
        found = {}
        for channel, record in zip(self.assembly.network.channels, self.parts.channels, strict=True):
            cells = self.parts.cells[record["first"] : record["after"]]
            found[channel.name] = ChannelResult(cells["bed"], cells["deepest"], float(record["left_over"]))
        return found

    def depths(self, channel: str) -> np.ndarray:
        """The water depths in m, as [instant, cell]."""
        record = self.parts.channels[list(self.channels).index(channel)]
        first = self.assembly.columns["depth", str(record["first"])]
        return self.table[:, first : first + record["after"] - record["first"]]

    @property
    def diverted(self) -> float:
        """The volume of water that gave no useful power, in m³."""
        return float(self.parts.machines["diverted"].sum())

    @property
    def openings(self) -> dict[str, float]:
        """Each machine's opening at the end of the run."""
        machines = zip(self.assembly.network.machines, _MACHINES(self.block, self.assembly.starts), strict=True)
        return {machine.name: opening for machine, (opening, _) in machines}

    @property
    def overspeed(self) -> float:
        """The greatest rise in speed of any machine, as a fraction."""
        return max(fastest for _, fastest in _MACHINES(self.block, self.assembly.starts)) - 1

    @cached_property
    def least_pressures(self) -> dict[str, float]:
        """The minimum pressure head anywhere under each pipe's crown, in m."""
        conduits = zip(self.assembly.mesh.conduit_index, _CONDUITS(self.block, self.assembly.starts), strict=True)
        found = {name: least for name, (least,) in conduits}
        for pipe in self.assembly.mesh.mixed:  # its air is at atmospheric pressure
            crown, _, lowest = self.envelopes[pipe.name]
            found[pipe.name] = max(float((lowest - crown).min()), 0.0)
        return found

    def _reaches(self, pipe: Pipe) -> slice:
        tunnel = self.parts.tunnels[self.assembly.mesh.mixed.index(pipe)]
        return slice(int(tunnel["first"]), int(tunnel["after"]))

    def profile(self, pipe: Pipe, quantity: str = "head") -> np.ndarray:
        """A part-full conduit's heads at its ends and in its cells, or the flows before each, as [instant, place]."""
        first = self.assembly.columns[f"reach {quantity}", "0"]
        return self.table[:, first:][:, self._reaches(pipe)]

    def along(self, pipe: Pipe, share: float) -> tuple[np.ndarray, np.ndarray]:
        """Head and flow at a share of a pipe's length. In an elastic pipe it must be one of the network's probes."""
        if pipe.widths:
            places = np.array(profile_of(pipe).distances) / pipe.length
            faces, flows = np.linspace(0, 1, len(places) - 1), self.profile(pipe, "flow")[:, 1:]
            heads = [np.interp(share, places, row) for row in self.profile(pipe)]
            return np.array(heads), np.array([np.interp(share, faces, row) for row in flows])
        if pipe.name in self.assembly.mesh.places:
            return self.series("head", repr((pipe.name, share))), self.series("flow", repr((pipe.name, share)))
        start, end = self.series("head", pipe.start), self.series("head", pipe.end)
        return start + share * (end - start), self.series("flow", pipe.name)

    @property
    def off_their_charts(self) -> list[str]:
        """The machines that have left the range of their maker's table."""
        machines = zip(self.assembly.network.machines, self.parts.machines["outside"].tolist(), strict=True)
        return [machine.name for machine, outside in machines if outside]

    @property
    def most_air(self) -> dict[str, float]:
        """The greatest volume of air under each air valve, in m³."""
        found = dict(zip(self.assembly.mesh.boundaries, self.parts.boundaries["most_air"].tolist(), strict=True))
        return {valve.name: found[valve.name] for valve in self.assembly.network.air_valves}

    def _extremes(self, pipe: Pipe, key: str) -> np.ndarray:
        """The highest or the lowest heads, at evenly spaced points."""
        mesh, which = self.assembly.mesh, key == "highest"
        if pipe.widths:
            places = profile_of(pipe).distances
            return np.interp(
                np.linspace(0, pipe.length, len(places)), places, self.parts.reaches[self._reaches(pipe)][key]
            )
        if pipe.name not in mesh.places:
            return np.array([self.head_range(node)[which] for node in (pipe.start, pipe.end)])
        i, (_, start, end) = mesh.places[pipe.name]
        whole, heads = mesh.elastic[i], getattr(self.lines, key)[mesh.slots_of(i)] / 2
        heads[0], heads[-1] = self.head_range(whole.start)[which], self.head_range(whole.end)[which]
        if end - start == 1:
            return heads
        points = np.linspace(start, end, math.ceil((end - start) * (len(heads) - 1)) + 1)
        return np.interp(points, np.linspace(0, 1, len(heads)), heads)

    @cached_property
    def envelopes(self) -> dict[str, Envelope]:
        found = {}
        for pipe in self.assembly.network.pipes:
            highest, lowest = self._extremes(pipe, "highest"), self._extremes(pipe, "lowest")
            found[pipe.name] = Envelope(np.linspace(*pipe.crowns, len(lowest)), highest, lowest)
        return found
