"""Sixteen 32-bit integers as one value inside kernels: the arrival times at sixteen destinations.

LLVM turns these operations into whatever vector instructions the processor has. Loops over so short a row do not
vectorise reliably, and would go through memory on every arc.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 16
_INT = ir.IntType(32)
_VECTOR = ir.VectorType(_INT, LANES)


class _RowType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_row = _RowType()


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row_type: Any) -> None:
        super().__init__(manager, row_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


def _bits(builder: Any, truth: Any) -> Any:
    return builder.zext(builder.bitcast(truth, ir.IntType(LANES)), ir.IntType(64))


@intrinsic
def load(_: Any, array: Any, position: Any) -> Any:
    """The row that starts at `position` in a contiguous int32 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4, typ=_VECTOR)

    return _row(array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, position: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, _row), emit


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.Constant(_VECTOR, [0] * LANES))


@intrinsic
def one_lane(_: Any, lane: Any, value: Any, rest: Any) -> Any:
    """A row with `value` in one lane and `rest` in the others; all `rest` if there is no such lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.icmp_signed("==", _splat(builder, args[0]), ir.Constant(_VECTOR, list(range(LANES))))
        return builder.select(chosen, _splat(builder, args[1]), _splat(builder, args[2]))

    return _row(types.int32, types.int32, types.int32), emit


@intrinsic
def relax(_: Any, row: Any, other: Any, arc_cost: Any) -> Any:
    """Lane by lane, the lesser of `row` and `other + toll`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        offer = builder.add(args[1], _splat(builder, args[2]))
        return builder.select(builder.icmp_signed("<", offer, args[0]), offer, args[0])

    return _row(_row, _row, types.int32), emit


@intrinsic
def less(_: Any, left: Any, right: Any) -> Any:
    """One bit for each lane in which `left < right`."""
    return types.int64(_row, _row), lambda _, builder, __, args: _bits(builder, builder.icmp_signed("<", *args))


@intrinsic
def equal(_: Any, left: Any, right: Any) -> Any:
    """One bit for each lane in which `left == right`."""
    return types.int64(_row, _row), lambda _, builder, __, args: _bits(builder, builder.icmp_signed("==", *args))


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not 0."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], ir.IntType(1)(1))


@intrinsic
def highest_bit(_: Any, word: Any) -> Any:
    """The position of the highest set bit of a word that is not 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sub(ir.IntType(64)(63), builder.ctlz(args[0], ir.IntType(1)(1)))

    return types.int64(types.int64), emit
