"""How numba compiles the time loop."""

from typing import Any

from llvmlite import ir
from numba import config, from_dtype, njit, types
from numba.core.compiler import Compiler
from numba.extending import intrinsic, overload, register_jitable
from numba.np.arrayobj import populate_array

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


def views(dtypes: list[Any], first: int) -> Any:
    """A function that cuts a block of bytes into arrays of these types, at the `starts` from the `first` on.

    numba's own `view` would take seconds to compile for so many.
    """

    def cut(block: Array, starts: Array) -> tuple[Array, ...]:
        return tuple(block[starts[i] : starts[i + 1]].view(dtype) for i, dtype in enumerate(dtypes, first))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        block, starts = (
            context.make_array(t)(context, builder, v) for t, v in zip(signature.args, values, strict=True)
        )
        arrays, whole = [], context.get_value_type(types.intp)
        for i, kind in enumerate(signature.return_type, first):
            start, end = (builder.load(builder.gep(starts.data, [whole(at)])) for at in (i, i + 1))
            array, item = context.make_array(kind)(context, builder), whole(dtypes[i - first].itemsize)
            data = builder.bitcast(builder.gep(block.data, [start]), array.data.type)
            populate_array(array, data, [builder.udiv(builder.sub(end, start), item)], [item], item, None)
            arrays.append(array._getvalue())
        return context.make_tuple(builder, signature.return_type, arrays)

    result = types.Tuple([types.Array(from_dtype(dtype), 1, "C") for dtype in dtypes])
    compiled_cut: Any = intrinsic(lambda typing, block, starts: (result(block, starts), emit))
    register: Any = overload
    register(cut, jit_options=OPTIONS, strict=False)(lambda *_: lambda block, starts: compiled_cut(block, starts))
    return cut


def _unchecked_slice(typing: Any, array: Any, first: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole, part = (
            context.make_array(array)(context, builder, values[0]),
            context.make_array(array)(context, builder),
        )
        populate_array(part, builder.gep(whole.data, [values[1]]), [values[2]], whole.strides, whole.itemsize, None)
        return part._getvalue()

    return array(array, types.intp, types.intp), emit


# A slice by its first index and its length. numba's own slices test their bounds, in every step.
part_of: Any = (lambda a, first, count: a[first : first + count]) if IS_UNCOMPILED else intrinsic(_unchecked_slice)
