"""How numba compiles the time loop."""

from typing import Any

from llvmlite import ir
from numba import config, njit, types
from numba.core.compiler import Compiler
from numba.extending import intrinsic, register_jitable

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


compiled = njit(forceinline=True, **INNER)
subroutine = njit(**INNER)
vectorised = njit(pipeline_class=_DistinctArrays, **UNCHECKED)
shared = register_jitable(forceinline=True, **OPTIONS)  # the loop compiles it, and Python can call it too
shared_subroutine = register_jitable(**OPTIONS)


def _empty_instruction(typing: Any) -> Any:
    def emit(context: Any, builder: Any, *_: Any) -> Any:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return context.get_dummy_value()

    return types.void(), emit


def _llvm_function(name: str) -> Any:
    def define(typing: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            real = ir.DoubleType()
            function = builder.module.declare_intrinsic(name, [real], ir.FunctionType(real, [real, real]))
            return builder.call(function, values, fastmath=("fast",))

        return types.float64(types.float64, types.float64), emit

    return intrinsic(define)


# One instruction each. The built-in max and min compile to stores under a condition, which are slow.
greater: Any = max if IS_UNCOMPILED else _llvm_function("llvm.maxnum")
lesser: Any = min if IS_UNCOMPILED else _llvm_function("llvm.minnum")

# A loop that calls this is not vectorised. Gathering a few records into vectors is slower than taking each alone.
keep_scalar: Any = (lambda: None) if IS_UNCOMPILED else intrinsic(_empty_instruction)
