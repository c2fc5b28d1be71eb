"""A few instructions that numba has no quick form of. Each has a plain one, for running without the compiler."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.extending import intrinsic, overload
from numba.np.arrayobj import populate_array

from atlas.engine.compiled.jit import IS_UNCOMPILED, OPTIONS, Array


def _empty_instruction(typing: Any) -> Any:
    def emit(context: Any, builder: Any, *_: Any) -> Any:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return context.get_dummy_value()

    return types.void(), emit


# A loop that calls this is not vectorised. Gathering a few records into vectors is slower than taking each alone.
keep_scalar: Any = (lambda: None) if IS_UNCOMPILED else intrinsic(_empty_instruction)


def _llvm_function(name: str) -> Any:
    def define(typing: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            real = ir.DoubleType()
            function = builder.module.declare_intrinsic(name, [real], ir.FunctionType(real, [real, real]))
            return builder.call(function, values, fastmath=("fast",))

        return types.float64(types.float64, types.float64), emit

    return intrinsic(define)


# The built-in max and min compile to stores under a condition, which are slow.
greater: Any = max if IS_UNCOMPILED else _llvm_function("llvm.maxnum")
lesser: Any = min if IS_UNCOMPILED else _llvm_function("llvm.minnum")


def views(dtypes: list[Any], first: int, numba_type: Any = from_dtype) -> Any:
    """A function that cuts a block of bytes into arrays of these types, at the `starts` from the `first` on.

    numba's own `view` would take seconds to compile for so many.
    """

    def cut(block: Array, starts: Array) -> tuple[Array, ...]:
        spans = zip(dtypes, starts[first:], starts[first + 1 :], strict=False)
        return tuple(np.ndarray((end - start) // dtype.itemsize, dtype, block, start) for dtype, start, end in spans)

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

    result = types.Tuple([types.Array(numba_type(dtype), 1, "C") for dtype in dtypes])
    compiled_cut: Any = intrinsic(lambda typing, block, starts: (result(block, starts), emit))
    register: Any = overload
    register(cut, jit_options=OPTIONS, strict=False)(lambda *_: lambda block, starts: compiled_cut(block, starts))
    return cut


def _unchecked_slice(typing: Any, array: Any, first: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = context.make_array(array)(context, builder, values[0])
        part = context.make_array(array)(context, builder)
        populate_array(part, builder.gep(whole.data, [values[1]]), [values[2]], whole.strides, whole.itemsize, None)
        return part._getvalue()

    return array(array, types.intp, types.intp), emit


# A slice by its first index and its length. numba's own slices test their bounds, in every step.
part_of: Any = (lambda a, first, count: a[first : first + count]) if IS_UNCOMPILED else intrinsic(_unchecked_slice)
