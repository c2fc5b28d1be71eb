"""The arrays that the compiled loop works on, one record for each part.

A head is piezometric and, like a level, in m above sea level. "pu" is per unit of the value at full load.
Δt is the time step, and B = a/(g·A) a pipe's characteristic impedance.
"""

import struct
from functools import cache

import numpy as np

from atlas.engine.compiled.jit import IS_UNCOMPILED

NEVER = -1.0  # in place of a time
REAL = "f8"
INDEX = FLAG = "u4"  # unsigned, or numba would test each index for counting from the end
OPTIONAL_INDEX = "i4"  # −1 for none
Row = dict[str, float]  # the fields of a record


def record(**fields: str) -> np.dtype:
    """The dtype of a part's record, from its fields and their types."""
    dtype = np.dtype(list(fields.items()), align=True)
    return np.dtype((np.record, dtype)) if IS_UNCOMPILED else dtype  # plain numpy has no fields as attributes


def layout_of(dtype: np.dtype) -> struct.Struct:
    """A record's layout for `struct`. A search packs records by the million, and numpy is slow at that."""
    codes = "".join(dtype[name].char for name in dtype.names or ())
    return struct.Struct(f"{codes}{dtype.itemsize - struct.calcsize(codes)}x")


@cache
def _packing(dtype: np.dtype) -> tuple[Row, struct.Struct]:
    return dict.fromkeys(dtype.names or (), 0), layout_of(dtype)


def records(dtype: np.dtype, rows: list[Row]) -> np.ndarray:
    """An array of records; a field that a row leaves out is zero."""
    blank, layout = _packing(dtype)
    return np.frombuffer(bytearray().join([layout.pack(*(blank | row).values()) for row in rows]), dtype)
