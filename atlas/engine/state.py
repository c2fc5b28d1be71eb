"""All the arrays of a run in one block of memory. A search starts runs by the thousand, and each needs a copy."""

import ctypes
import struct
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from atlas.engine.compiled.intrinsics import views
from atlas.engine.compiled.jit import Array, shared
from atlas.engine.compiled.records import INDEX, REAL, record
from atlas.engine.elimination import COUPLING, REDUCTION
from atlas.engine.parts.boundary import BOUNDARY
from atlas.engine.parts.gallery import CELL, CHANNEL, SLAB
from atlas.engine.parts.junction import NODE
from atlas.engine.parts.link import LINK
from atlas.engine.parts.machine import MACHINE
from atlas.engine.parts.part_full import REACH, TUNNEL
from atlas.engine.parts.pipe import CONDUIT, LANES, PIPE, PROBE, Lines
from atlas.engine.parts.tank import SEGMENT, STORAGE

COLUMNS = record(  # where each quantity starts in a row of the time series; it has one column for each part
    time=INDEX,  # s
    head=INDEX,  # m
    link_flow=INDEX,  # m³/s
    pipe_flow=INDEX,  # m³/s; at the pipe's start
    level=INDEX,  # m
    channel_flow=INDEX,  # m³/s
    channel_volume=INDEX,  # m³
    depth=INDEX,  # m
    opening=INDEX,  # pu
    speed=INDEX,  # pu
    power=INDEX,  # pu
    reach_head=INDEX,  # m
    reach_flow=INDEX,  # m³/s
    probe_head=INDEX,  # m
    probe_flow=INDEX,  # m³/s
    air=INDEX,  # m³
)


class Parts(NamedTuple):
    nodes: Array  # junctions, then storages, then reservoirs, then joints inside a pipe
    links: Array  # weirs, then the others that share a node, then those that do not
    conduits: Array
    storages: Array
    channels: Array
    cells: Array
    machines: Array
    pipes: Array
    segments: Array
    slabs: Array
    couplings: Array
    reductions: Array
    matrix: Array  # scratch, laid out by elimination.py
    boundaries: Array
    tunnels: Array
    reaches: Array
    probes: Array
    charts: Array  # [row, angle, quantity], of all machines that have one


KINDS = {
    "nodes": NODE,
    "links": LINK,
    "conduits": CONDUIT,
    "storages": STORAGE,
    "channels": CHANNEL,
    "cells": CELL,
    "machines": MACHINE,
    "pipes": PIPE,
    "segments": SEGMENT,
    "slabs": SLAB,
    "couplings": COUPLING,
    "reductions": REDUCTION,
    "matrix": np.dtype(REAL),
    "boundaries": BOUNDARY,
    "tunnels": TUNNEL,
    "reaches": REACH,
    "probes": PROBE,
}
ALIGNMENT = 8 * LANES  # bytes
FIRST_PART = len(Lines._fields)
_LINES = views([np.dtype(REAL)] * FIRST_PART, first=0)
_PARTS = views([KINDS[name] for name in Parts._fields[:-1]], first=FIRST_PART)


def packed(lines: Lines, parts: Parts) -> tuple[np.ndarray, list[int]]:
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
def lines_in(block: Array, starts: Array) -> Lines:
    return Lines(*_LINES(block, starts))


@shared
def parts_in(block: Array, starts: Array, charts: Array) -> Parts:
    return Parts(*(_PARTS(block, starts) + (charts,)))  # noqa: RUF005


class Fields:
    """Reads some fields of each record of one part, several times as fast as numpy. Name them in the record's order."""

    def __init__(self, part: str, *names: str) -> None:
        dtype, codes, end = KINDS[part], "", 0
        fields: Any = dtype.fields
        for name in names:
            kind, offset = fields[name]
            codes, end = f"{codes}{offset - end}x{kind.char}", offset + kind.itemsize
        self._layout = struct.Struct(f"{codes}{dtype.itemsize - end}x")
        self._index = FIRST_PART + Parts._fields.index(part)

    def __call__(self, block: np.ndarray, starts: list[int]) -> Iterator[tuple[Any, ...]]:
        return self._layout.iter_unpack(block.data[starts[self._index] : starts[self._index + 1]])
