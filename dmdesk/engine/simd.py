"""Sixteen 32-bit integers as one value inside kernels: the arrival times at sixteen destinations.

LLVM turns these operations into whatever vector instructions the processor has. Loops over so short a row do not
vectorise reliably, and would go through memory on every arc. A kernel calls them without the builder.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir

from dmdesk.engine.native.definitions import Intrinsic
from dmdesk.engine.native.lanes import LANE, LANES, VECTOR, Operand

__all__ = ["LANES", "equal", "highest_bit", "less", "lift", "load", "lowest_bit", "one_lane", "relax", "store"]

_WORD = ir.IntType(64)


def _intrinsic(*takes: Operand, returns: Operand) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return lambda function: cast(Callable[..., Any], Intrinsic(function, takes, returns))


def _row_at(builder: Any, array: Any, position: Any) -> Any:
    return builder.bitcast(builder.gep(array, [position]), VECTOR.as_pointer())


def _bits(builder: Any, truth: Any) -> Any:
    return builder.zext(builder.bitcast(truth, ir.IntType(LANES)), _WORD)


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(VECTOR, ir.Undefined), value, LANE(0))
    return builder.shuffle_vector(first, first, ir.Constant(VECTOR, [0] * LANES))


@_intrinsic(Operand.ARRAY, Operand.WORD, returns=Operand.ROW)
def load(builder: Any, array: Any, position: Any) -> Any:
    """The row that starts at `position`."""
    return builder.load(_row_at(builder, array, position), align=4, typ=VECTOR)


@_intrinsic(Operand.ARRAY, Operand.WORD, Operand.ROW, returns=Operand.NOTHING)
def store(builder: Any, array: Any, position: Any, row: Any) -> None:
    builder.store(row, _row_at(builder, array, position), align=4)


@_intrinsic(Operand.LANE, Operand.LANE, Operand.LANE, returns=Operand.ROW)
def one_lane(builder: Any, lane: Any, value: Any, rest: Any) -> Any:
    """A row with `value` in one lane and `rest` in the others; all `rest` if there is no such lane."""
    chosen = builder.icmp_signed("==", _splat(builder, lane), ir.Constant(VECTOR, list(range(LANES))))
    return builder.select(chosen, _splat(builder, value), _splat(builder, rest))


@_intrinsic(Operand.ROW, Operand.ROW, Operand.LANE, returns=Operand.ROW)
def relax(builder: Any, row: Any, other: Any, arc_cost: Any) -> Any:
    """Lane by lane, the lesser of `row` and `other + arc_cost`."""
    offer = builder.add(other, _splat(builder, arc_cost))
    return builder.select(builder.icmp_signed("<", offer, row), offer, row)


@_intrinsic(Operand.ROW, Operand.ROW, Operand.ROW, returns=Operand.ROW)
def lift(builder: Any, row: Any, offer: Any, floor: Any) -> Any:
    """Lane by lane, `offer` where that is above both `row` and `floor`, and else `row`."""
    above = builder.and_(builder.icmp_signed(">", offer, row), builder.icmp_signed(">", offer, floor))
    return builder.select(above, offer, row)


@_intrinsic(Operand.ROW, Operand.ROW, returns=Operand.WORD)
def less(builder: Any, left: Any, right: Any) -> Any:
    """One bit for each lane in which `left < right`."""
    return _bits(builder, builder.icmp_signed("<", left, right))


@_intrinsic(Operand.ROW, Operand.ROW, returns=Operand.WORD)
def equal(builder: Any, left: Any, right: Any) -> Any:
    """One bit for each lane in which `left == right`."""
    return _bits(builder, builder.icmp_signed("==", left, right))


@_intrinsic(Operand.WORD, returns=Operand.WORD)
def lowest_bit(builder: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not 0."""
    return builder.cttz(word, ir.IntType(1)(1))


@_intrinsic(Operand.WORD, returns=Operand.WORD)
def highest_bit(builder: Any, word: Any) -> Any:
    """The position of the highest set bit of a word that is not 0."""
    return builder.sub(_WORD(63), builder.ctlz(word, ir.IntType(1)(1)))
