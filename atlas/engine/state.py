"""All the arrays of a run in one block of memory. A search starts runs by the thousand, and each needs a copy."""

import ctypes
import struct
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from atlas.engine import records as r
from atlas.engine.intrinsics import views
from atlas.engine.jit import Array, shared
from atlas.engine.lines import LANES

ALIGNMENT = 8 * LANES  # bytes
FIRST_PART = len(r.Lines._fields)
_LINES = views([np.dtype(r.REAL)] * FIRST_PART, first=0)
_PARTS = views([r.KINDS[name] for name in r.Parts._fields[:-1]], first=FIRST_PART)


def packed(lines: r.Lines, parts: r.Parts) -> tuple[np.ndarray, list[int]]:
    """The block, and where each array starts in it. The charts are large and never change, so they stay outside."""
    pieces = [array.tobytes() for array in (*lines, *parts[:-1])]
    return np.frombuffer(b"".join(pieces), np.uint8), [0, *accumulate(map(len, pieces))]


def aligned_copy(block: np.ndarray) -> np.ndarray:
    room = np.empty(block.size + ALIGNMENT, np.uint8)
    first = -ctypes.addressof(ctypes.c_char.from_buffer(room.data)) % ALIGNMENT
    own = room[first : first + block.size]
    own[:] = block
    return own


@shared
def lines_in(block: Array, starts: Array) -> r.Lines:
    return r.Lines(*_LINES(block, starts))


@shared
def parts_in(block: Array, starts: Array, charts: Array) -> r.Parts:
    return r.Parts(*(_PARTS(block, starts) + (charts,)))  # noqa: RUF005


class Fields:
    """Reads some fields of each record of one part, several times as fast as numpy. Name them in the record's order."""

    def __init__(self, part: str, *names: str) -> None:
        dtype, codes, end = r.KINDS[part], "", 0
        fields: Any = dtype.fields
        for name in names:
            kind, offset = fields[name]
            codes, end = f"{codes}{offset - end}x{kind.char}", offset + kind.itemsize
        self._layout = struct.Struct(f"{codes}{dtype.itemsize - end}x")
        self._index = FIRST_PART + r.Parts._fields.index(part)

    def __call__(self, block: np.ndarray, starts: list[int]) -> Iterator[tuple[Any, ...]]:
        return self._layout.iter_unpack(block.data[starts[self._index] : starts[self._index + 1]])
