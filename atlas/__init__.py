"""Surge Tank Atlas: sizes, simulates and compares surge tanks. See docs/README.md."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

# The matrices here are tiny. Threads would only fight the workers, and make sums depend on their number.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

if TYPE_CHECKING:
    from atlas.api import InputError, load_plant, simulate, size

__all__ = ["InputError", "load_plant", "simulate", "size"]


def __getattr__(name: str) -> Any:
    """Imported on first use, so that the command line starts fast."""
    if name not in __all__:
        raise AttributeError(f"module 'atlas' has no attribute {name!r}")
    return getattr(import_module("atlas.api"), name)
