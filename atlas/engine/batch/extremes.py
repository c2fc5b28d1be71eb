"""What the runs of a batch gave. It reads as one run of the general loop does, with an array for each number."""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from atlas.engine.batch.assemble import stations
from atlas.engine.mesh import Mesh
from atlas.engine.transient import ChannelResult, Envelope, StorageResult, ThrottleResult

Key = tuple[str, int, str]  # a part, its index and a field
_THROTTLE = (*(f"throttle_{key}" for key in ThrottleResult._fields[:-1]), "under_throttle")
LEVELS = ("highest", "lowest", "least_foot_head", "under_throttle")  # the fields that count from the datum


class Places(NamedTuple):
    """Evenly spaced points along a pipe."""

    crowns: np.ndarray
    highest: list[int]  # the columns that its envelopes are read between
    lowest: list[int]
    weights: np.ndarray  # [column, point]
    watched_crowns: np.ndarray  # the same for its ends and the points at which the heads are watched
    watched_weights: np.ndarray


@lru_cache(32)
def watched(mesh: Mesh) -> dict[Key, int]:
    """The columns of the table."""
    network, nodes = mesh.network, range(len(mesh.node_index) - len(mesh.after_joints))
    counts = {
        "nodes": (len(nodes), ("highest", "lowest", "head")),
        "storages": (len(network.storages), (*StorageResult._fields, *_THROTTLE)),
        "machines": (len(network.machines), ("fastest",)),
        "stretches": (sum(len(points) - 1 for points in stations(mesh)), ("highest", "lowest")),
    }
    keys = ((part, i, field) for part, (count, fields) in counts.items() for field in fields for i in range(count))
    return {key: column for column, key in enumerate(keys)}


@lru_cache(32)
def _places(mesh: Mesh) -> dict[str, Places]:
    found, columns = {}, watched(mesh)
    for pipe in mesh.network.pipes:
        whole, start, end, shares, inner = pipe, 0.0, 1.0, np.array([0.0, 1.0]), range(0)
        if pipe.name in mesh.places:
            i, (_, start, end) = mesh.places[pipe.name]
            points, first = stations(mesh)[i], sum(len(each) - 1 for each in stations(mesh)[:i])
            whole, shares, inner = mesh.elastic[i], np.array(points) / points[-1], range(first, first + len(points) - 2)
        parts = [("nodes", mesh.node_index[whole.start]), *(("stretches", k) for k in inner)]
        parts.append(("nodes", mesh.node_index[whole.end]))
        at = np.linspace(start, end, math.ceil((3 if inner else 1) * (end - start) * (len(shares) - 1)) + 1)
        exact = np.unique(shares.clip(start, end))
        weights, own = (np.array([np.interp(x, shares, unit) for unit in np.eye(len(shares))]) for x in (at, exact))
        highest, lowest = ([columns[(*part, field)] for part in parts] for field in ("highest", "lowest"))
        found[pipe.name] = Places(
            np.linspace(*pipe.crowns, len(at)),
            highest,
            lowest,
            weights,
            np.interp(exact, (start, end), pipe.crowns),
            own,
        )
    return found


class _OnDemand(dict[str, Any]):
    def __init__(self, make: Any) -> None:
        self._make = make

    def __missing__(self, name: str) -> Any:
        return self.setdefault(name, self._make(name))


class Extremes:
    """The extremes of a batch, as [run, column]. Its attributes have the names of `Transient`'s, so a limit reads
    either.
    """

    channels: dict[str, ChannelResult] = {}  # noqa: RUF012  # galleries are part of their tank's table here

    def __init__(self, mesh: Mesh, table: np.ndarray) -> None:
        self.mesh, self.table, self._columns = mesh, table, watched(mesh)

    def __getitem__(self, runs: Any) -> "Extremes":
        return Extremes(self.mesh, self.table[runs])

    def _read(self, part: str, index: int, *fields: str) -> list[Any]:
        return [self.table[:, self._columns[part, index, field]] for field in fields]

    def _all(self, part: str, field: str, count: int) -> np.ndarray:
        first = self._columns[part, 0, field]
        return self.table[:, first : first + count]

    @property
    def is_sound(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.table).all(axis=1))

    def head_range(self, node: str) -> list[Any]:
        return self._read("nodes", self.mesh.node_index[node], "lowest", "highest")

    @cached_property
    def storages(self) -> dict[str, StorageResult]:
        storages = enumerate(self.mesh.network.storages)
        return {each.name: StorageResult(*self._read("storages", i, *StorageResult._fields)) for i, each in storages}

    @cached_property
    def throttles(self) -> dict[str, ThrottleResult]:
        storages = enumerate(self.mesh.network.storages)
        return {each.name: ThrottleResult(*self._read("storages", i, *_THROTTLE)) for i, each in storages}

    @property
    def overspeed(self) -> np.ndarray:
        return np.asarray(self._all("machines", "fastest", len(self.mesh.network.machines)).max(axis=1) - 1)

    @property
    def envelopes(self) -> dict[str, Envelope]:
        def envelope(name: str) -> Envelope:
            crowns, highest, lowest, weights, *_ = _places(self.mesh)[name]
            return Envelope(crowns, self.table[:, highest] @ weights, self.table[:, lowest] @ weights)

        return _OnDemand(envelope)

    @property
    def least_pressures(self) -> dict[str, np.ndarray]:
        def least(name: str) -> np.ndarray:
            _, _, lowest, _, crowns, weights = _places(self.mesh)[name]
            return np.asarray((weights.T @ self.table[:, lowest].T - crowns[:, None]).min(axis=0))

        return _OnDemand(least)
