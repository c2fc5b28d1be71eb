"""The decorators and options with which numba compiles the two loops."""

from typing import Any

from numba import config, njit
from numba.core.compiler import Compiler
from numba.extending import register_jitable

Array = Any  # numba types these itself
IS_UNCOMPILED = bool(vars(config)["DISABLE_JIT"])  # NUMBA_DISABLE_JIT=1 runs the loop as plain Python, for a debugger

# Nothing in the loop allocates, so reference counting would only cost time. Without "nnan" and "ninf",
# a run that blows up shows as NaN.
FAST = {"nsz", "arcp", "contract", "afn", "reassoc"}
OPTIONS: dict[str, Any] = {"fastmath": FAST, "error_model": "numpy", "_nrt": False}
INNER: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # only the loop calls these
UNCHECKED: dict[str, Any] = INNER | {"fastmath": True}


class _DistinctArrays(Compiler):
    """Promises that no two arguments overlap. Else each call would first test every pair of them."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


compiled = njit(forceinline=True, **INNER)  # inlined into its caller
subroutine = njit(**INNER)  # compiled once, and called
vectorised = njit(pipeline_class=_DistinctArrays, **UNCHECKED)  # for the loops over all mesh points
shared = register_jitable(forceinline=True, **OPTIONS)  # the loop compiles it, and Python can call it too
shared_subroutine = register_jitable(**OPTIONS)
