"""A number that holds one value for each of WIDTH runs, so that the batch loop reads as the code of one run.

Arithmetic, comparisons, `min`, `max`, `abs` and the square root work on all lanes at once. Runs cannot branch apart,
so a law that both loops share chooses with `where`, and skips work with `anywhere`. Those take plain numbers too.
"""

import math
import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from llvmlite.binding import get_host_cpu_features
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from atlas.engine.compiled.jit import IS_UNCOMPILED, Array

WIDTH = 1 if IS_UNCOMPILED else 32 if get_host_cpu_features().get("avx512f") else 16  # two registers
SINGLE = np.dtype(np.float32)
SLOT = WIDTH * SINGLE.itemsize  # bytes
Lanes = Any  # one value for each run, or a plain number in the general loop
_FLOATS, _INTEGERS, _BITS = (ir.VectorType(each, WIDTH) for each in (ir.FloatType(), ir.IntType(32), ir.IntType(1)))


class _Vector(types.Type):
    """A plain value of its `element` type counts for all lanes."""

    def __init__(self, name: str, element: Any) -> None:
        super().__init__(name)
        self.element = element

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, self.element) else None


class _LaneRecord(types.Record):
    def __init__(self, dtype: Any) -> None:
        self._dtype = dtype
        kinds = {name: lanes if kind.shape else from_dtype(kind) for name, (kind, _) in dtype.fields.items()}
        fields: Any = [(name, {"type": kinds[name], "offset": offset}) for name, (_, offset) in dtype.fields.items()]
        super().__init__(fields, dtype.itemsize, aligned=False)

    @property
    def dtype(self) -> np.dtype:
        return self._dtype


lanes, mask = _Vector("lanes", types.Number), _Vector("mask", types.Boolean)
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS if kind == lanes else _BITS))
register_model(_LaneRecord)(models.RecordModel)
NUMBERS = np.dtype(SINGLE if IS_UNCOMPILED else (SINGLE, (WIDTH,)))


@cache
def in_lanes(dtype: Any) -> np.dtype:
    """A record of the general loop, with a slot of lanes for each real field. Indices are common to all runs."""
    reals = [name for name in dtype.names if dtype[name].kind == "f"]
    indices = [name for name in dtype.names if name not in reals]
    fields: Any = {
        "names": reals + indices,
        "formats": [NUMBERS] * len(reals) + [dtype[name] for name in indices],
        "offsets": [i * SLOT for i in range(len(reals))] + [len(reals) * SLOT + 4 * i for i in range(len(indices))],
        "itemsize": (len(reals) + math.ceil(4 * len(indices) / SLOT)) * SLOT,
    }
    return np.dtype((np.record, np.dtype(fields))) if IS_UNCOMPILED else np.dtype(fields)


def numba_type(dtype: np.dtype) -> Any:
    return _LaneRecord(dtype) if dtype.names else lanes


def where(test: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """`then` in the lanes where `test` is true, and `otherwise` in the rest."""
    return then if test else otherwise


def anywhere(test: Lanes) -> bool:
    """Whether `test` is true in any lane."""
    return bool(test)


def precision(value: Lanes) -> float:
    """The share of such a value that a few roundings may spoil; 0 in double precision."""
    return 1e-6 if isinstance(value, np.float32) else 0.0


def whole_part(value: Lanes) -> Lanes:
    return np.floor(value)


def pick(table: Array, row: Lanes, column: Lanes, quantity: int) -> Lanes:
    """An entry of a table, at places that are whole numbers. A run that has diverged reads the first entry."""
    return table[int(row), int(column), quantity] if row >= 0 and column >= 0 else table[0, 0, quantity]


def binary_exponent(value: Lanes) -> Lanes:
    """The whole part of log₂. It exists only for lanes, in compiled code."""


def power_of_two(whole: Lanes) -> Lanes:
    """2 to the power of a whole number. It exists only for lanes, in compiled code."""


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, WIDTH)(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS([0] * WIDTH))


lower_cast(types.Number, _Vector)(
    lambda c, builder, kind, _, x: _spread(builder, c.cast(builder, x, kind, types.float32))
)
lower_cast(types.Boolean, _Vector)(lambda c, builder, kind, _, x: _spread(builder, x))


def _define(function: Any, signature: Any, emit: Callable[..., Any]) -> None:
    """Gives a function a meaning in compiled code. `emit` takes LLVM's builder and the arguments.

    A meaning for vectors applies if any argument is one.
    """
    for_vectors = any(isinstance(kind, _Vector) for kind in signature.args)

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, args: Any, _: Any) -> Any:
            fits = len(args) == len(signature.args) and all(map(self.context.can_convert, args, signature.args))
            return signature if fits and any(isinstance(kind, _Vector) for kind in args) == for_vectors else None

    lower_builtin(function, *signature.args)(lambda context, builder, _, values: emit(builder, *values))


def _llvm(name: str, *flags: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        full = f"llvm.{name}.{f'v{WIDTH}f32' if kind == _FLOATS else 'f64'}"
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind] * len(values)), full)
        return builder.call(function, values, fastmath=flags)

    return emit


def _instruction(name: str, *first: str, **options: Any) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*first, *values, **options)


def _any_bit(builder: Any, test: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(test, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))


def _exponent(builder: Any, value: Any) -> Any:
    biased = builder.lshr(builder.bitcast(value, _INTEGERS), _INTEGERS([23] * WIDTH))
    return builder.sitofp(builder.sub(biased, _INTEGERS([127] * WIDTH)), _FLOATS)


def _two_to_the(builder: Any, whole: Any) -> Any:
    biased = builder.add(builder.fptosi(whole, _INTEGERS), _INTEGERS([127] * WIDTH))
    return builder.bitcast(builder.shl(biased, _INTEGERS([23] * WIDTH)), _FLOATS)


for _names, _name in ("add iadd", "fadd"), ("sub isub", "fsub"), ("mul imul", "fmul"), ("truediv itruediv", "fdiv"):
    for _operator in _names.split():
        _define(getattr(operator, _operator), lanes(lanes, lanes), _instruction(_name, flags=["contract", "arcp"]))
for _operator, _name in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _operator), mask(lanes, lanes), _instruction("fcmp_ordered", _name))
for _operator, _name in {"and_": "and_", "or_": "or_", "ior": "or_"}.items():
    _define(getattr(operator, _operator), mask(mask, mask), _instruction(_name))
_define(operator.neg, lanes(lanes), _instruction("fneg"))
_define(abs, lanes(lanes), _llvm("fabs"))
_define(math.sqrt, lanes(lanes), _llvm("sqrt"))
_define(max, lanes(lanes, lanes), _llvm("maxnum", "nnan", "nsz"))  # with these flags it is one instruction
_define(min, lanes(lanes, lanes), _llvm("minnum", "nnan", "nsz"))
_define(binary_exponent, lanes(lanes), _exponent)
_define(power_of_two, lanes(lanes), _two_to_the)
for _real, _test, _rounding in (lanes, mask, 1e-6), (types.float64, types.boolean, 0.0):
    _define(where, _real(_test, _real, _real), _instruction("select"))
    _define(anywhere, types.boolean(_test), _any_bit if _test == mask else lambda builder, test: test)
    _define(precision, types.float64(_real), lambda builder, value, share=_rounding: ir.DoubleType()(share))
    _define(whole_part, _real(_real), _llvm("floor"))


@infer_global(pick)
class _Pick(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        real = lanes if lanes in args else types.float64
        return real(args[0], real, real, types.intp)


@lower_builtin(pick, types.Array, types.Any, types.Any, types.intp)
def _pick(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    table, (row, column, quantity) = context.make_array(signature.args[0])(context, builder, values[0]), values[1:]
    _, columns, quantities = cgutils.unpack_tuple(builder, table.shape)

    def entry(place: Any) -> Any:
        at = builder.add(builder.mul(place, quantities), quantity)
        return builder.load(
            builder.gep(table.data, [builder.select(builder.icmp_unsigned("<", at, table.nitems), at, quantity)])
        )

    width = context.cast(builder, columns, types.intp, signature.return_type)
    place = builder.fadd(builder.fmul(row, width), column)
    if signature.return_type != lanes:
        return entry(builder.fptosi(place, columns.type))
    places, found = (
        cgutils.alloca_once_value(builder, builder.fptosi(place, _INTEGERS)),
        cgutils.alloca_once(builder, _FLOATS),
    )
    with cgutils.for_range(builder, columns.type(WIDTH)) as loop:
        source, target = (
            builder.gep(builder.bitcast(each, each.type.pointee.element.as_pointer()), [loop.index])
            for each in (places, found)
        )
        builder.store(builder.fptrunc(entry(builder.zext(builder.load(source), columns.type)), ir.FloatType()), target)
    return builder.load(found)
