"""The memory that the batch loop works in, and which of its slots differ from run to run."""

from itertools import accumulate
from typing import Any

import numpy as np

from atlas.engine.batch.loop import KINDS, march_all
from atlas.engine.batch.runs import Column
from atlas.engine.compiled.lanes import SINGLE, SLOT, WIDTH


def _places(dtype: Any) -> dict[str, tuple[int, bool]]:
    """For each field, where it lies in bytes, and whether it has a value for each run."""
    fields = dtype.fields or {"value": (dtype, 0)}
    return {name: (offset, kind.base == SINGLE) for name, (kind, offset) in fields.items()}


_FIELDS = {part: _places(dtype) for part, dtype in KINDS.items()}


class Block:
    """The records of a batch. A value that all runs share goes into a template, and a column of values into the
    inputs.
    """

    def __init__(self, **counts: int) -> None:
        starts = [0, *accumulate(counts[part] * dtype.itemsize for part, dtype in KINDS.items())]
        self._starts, self._first = np.array(starts), dict(zip(KINDS, starts, strict=False))
        self._template = np.zeros((self._first["matrix"] // SLOT, WIDTH), SINGLE)  # the loop fills what follows
        self._indices = self._template.reshape(-1).view(np.int32)
        self._inputs: dict[int, np.ndarray] = {}

    def slot(self, part: str, index: int, field: str) -> int:
        return (self._first[part] + index * KINDS[part].itemsize + _FIELDS[part][field][0]) // SLOT

    def put(self, part: str, index: int, fields: dict[str, Column]) -> None:
        start, places = self._first[part] + index * KINDS[part].itemsize, _FIELDS[part]
        for name, value in fields.items():
            offset, in_lanes = places[name]
            if not in_lanes:
                self._indices[(start + offset) // 4] = value
            elif isinstance(value, np.ndarray) and value.ndim:
                self._inputs[(start + offset) // SLOT] = value
            else:
                self._template[(start + offset) // SLOT] = value

    def run(self, steps: np.ndarray, watched: list[int], charts: np.ndarray, free: int) -> np.ndarray:
        """The `watched` slots at the end of each run, as [run, slot]. Runs of like length share the lanes."""
        order = np.argsort(steps, kind="stable")
        order = np.concatenate((np.full(-len(order) % WIDTH, order[0]), order))
        inputs = np.array(list(self._inputs.values()), SINGLE).reshape(-1, len(steps)).take(order, axis=1)
        room = np.zeros(self._starts[-1] + 64, np.uint8)
        block = room[-room.ctypes.data % 64 :][: self._starts[-1]]
        outputs, found = np.empty((len(order), len(watched)), SINGLE), np.empty((len(steps), len(watched)))
        march_all(
            block,
            self._starts,
            charts,
            block.view(SINGLE).reshape(-1, WIDTH),
            self._template,
            np.array(list(self._inputs), np.intp),
            inputs,
            np.array(watched, np.intp),
            outputs,
            steps[order],
            free,
        )
        found[order] = outputs
        return found
