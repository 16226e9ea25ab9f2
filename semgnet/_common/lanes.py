"""Eight float64 values that numba kernels add, multiply and compare in one go.

Sifting works on runs of a few samples, too short for the compiler to vectorise unaided. These are
LLVM's generic vectors, not one processor's instructions: they become AVX-512, AVX2, SSE or NEON
code, whichever the machine has. `load` and `store` check no bounds, so the arrays they touch
must be contiguous and end in spare room.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from semgnet._common.jit import step

LANES = 8
WORD = 64  # bits in the integers that report many comparisons at once

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
# Untyped, since callers leave out an intrinsic's first parameter.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic
constant_intrinsic: Callable[..., Any] = extending.intrinsic(prefer_literal=True)

# exp(-y) is the 2^6-th power of a short Taylor series of exp(-y / 2^6). Past y = 40 it is below
# the rounding error of any sum that it joins.
_SQUARINGS = 6
_FARTHEST = 40.0
_TAYLOR = tuple((-(0.5**_SQUARINGS)) ** k / math.factorial(k) for k in reversed(range(10)))


def aligned_zeros(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no whole set of lanes straddles two."""
    size = math.prod(shape)
    memory = np.zeros(size + LANES)
    skip = -(memory.__array_interface__["data"][0] // memory.itemsize) % LANES
    return memory[skip : skip + size].reshape(shape)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _repeat(builder: Any, number: Any, count: int) -> Any:
    empty = ir.VectorType(number.type, count)(ir.Undefined)
    first = builder.insert_element(empty, number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, count)([0] * count))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    return _repeat(builder, context.cast(builder, value, kind, types.float64), LANES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any) -> Any:
    """A pointer to the `vector` at element `arguments[1]` of the array `arguments[0]`."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), vector.as_pointer())


def _is_plain(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """`array.flat[start : start + LANES]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, _VECTOR), align=1)

    return (_lanes(array, types.intp), emit) if _is_plain(array) else None


@intrinsic
def column(_: Any, array: Any, start: Any) -> Any:
    """`array.flat[start::LANES][:LANES]`: the same lane of neighbouring sets."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _address(context, builder, signature, arguments, _VECTOR.element)
        values = _VECTOR(ir.Undefined)
        for lane in range(LANES):
            number = builder.load(builder.gep(first, [_INDEX(lane * LANES)]))
            values = builder.insert_element(values, number, _INDEX(lane))
        return values

    return (_lanes(array, types.intp), emit) if _is_plain(array) else None


@intrinsic
def store(_: Any, array: Any, start: Any, values: Any) -> Any:
    """`array.flat[start : start + LANES] = values`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(
            arguments[2], _address(context, builder, signature, arguments, _VECTOR), align=1
        )

    return (types.void(array, types.intp, _lanes), emit) if _is_plain(array) else None


@intrinsic
def prefetch(_: Any, array: Any, start: Any) -> Any:
    """Ask for `array.flat[start]` to be brought into the cache. It may lie past the end."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, _INDEX(0), _INDEX(2), _INDEX(1)])  # read, second cache, data

    return (types.void(array, types.intp), emit) if _is_plain(array) else None


@intrinsic
def ramp(_: Any) -> Any:
    """0, 1, ..., LANES - 1."""
    return _lanes(), lambda *_: _VECTOR([float(lane) for lane in range(LANES)])


@constant_intrinsic
def shifted(_: Any, values: Any, following: Any, by: Any) -> Any:
    """Lanes `by` to `by + LANES` of the two sets end to end. `by` must be a constant."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        picks = [by.literal_value + lane for lane in range(LANES)]
        return builder.shuffle_vector(*arguments[:2], ir.VectorType(_INDEX, LANES)(picks))

    return (_lanes(_lanes, _lanes, by), emit) if isinstance(by, types.IntegerLiteral) else None


@intrinsic
def total(_: Any, values: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = (builder.extract_element(arguments[0], _INDEX(lane)) for lane in range(LANES))
        return functools.reduce(builder.fadd, parts)

    return types.float64(_lanes), emit


@intrinsic
def magnitude(_: Any, values: Any) -> Any:
    """The absolute value of each lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        fabs = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{LANES}f64")
        return builder.call(fabs, arguments)

    return _lanes(_lanes), emit


@intrinsic
def within(_: Any, array: Any, start: Any, low: Any, span: Any) -> Any:
    """Bit k tells whether `low <= array.flat[start + k] <= low + span`, for unsigned integers."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lowest, widest = (_repeat(builder, number, WORD) for number in arguments[2:])
        values = builder.load(
            _address(context, builder, signature, arguments, lowest.type), align=1
        )
        # Values below `low` wrap round to the top, so one comparison tests both ends.
        bits = builder.icmp_unsigned("<=", builder.sub(values, lowest), widest)
        return builder.bitcast(bits, ir.IntType(WORD))

    return types.int64(array, types.intp, array.dtype, array.dtype), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """Position of the lowest set bit of an int64; 64 if there is none."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return types.int64(types.int64), emit


@intrinsic
def count_bits(_: Any, bits: Any) -> Any:
    """Number of set bits of an int64."""
    return types.int64(types.int64), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


def _define(operation: Callable[..., Any], result: Any, instruction: Callable[..., Any]) -> None:
    """Give `operation` to lanes. A plain number on either side stands for eight copies of it."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(arguments, signature.args, strict=True)
            return instruction(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

        return result(left, right), emit

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # must match the lambda's signature
        return (lambda left, right: apply(left, right)) if _lanes in (left, right) else None


def _greater(builder: Any, left: Any, right: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", left, right), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


_FUSE = ("contract",)
_define(operator.add, _lanes, lambda builder, a, b: builder.fadd(a, b, flags=_FUSE))
_define(operator.sub, _lanes, lambda builder, a, b: builder.fsub(a, b, flags=_FUSE))
_define(operator.mul, _lanes, lambda builder, a, b: builder.fmul(a, b, flags=_FUSE))
_define(operator.truediv, _lanes, lambda builder, a, b: builder.fdiv(a, b))
_define(max, _lanes, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(min, _lanes, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
# A comparison gives an integer whose bit k tells whether it holds in lane k.
_define(operator.gt, types.int64, _greater)


@step
def decay(y: Any) -> Any:
    """`exp(-y)` in lanes, for y >= 0; numba's own exp takes one number at a time."""
    y = min(y, _FARTHEST)
    value = _TAYLOR[0] * y + _TAYLOR[1]
    for coefficient in _TAYLOR[2:]:
        value = value * y + coefficient
    for _ in range(_SQUARINGS):
        value = value * value
    return value
