"""Python's arguments as the table of words that a kernel reads, and its result as a Python value.

A what-if passes about eighty arrays and takes a tenth of a millisecond, so machine code fills the table.
"""

import ctypes
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from dmdesk.engine.native.shapes import NOTHING, Array, Scalar, Shape, Struct

_STRUCT, _ARRAY = 0, 4
_NUMBERS = {int: 1, float: 2, bool: 3}
_HEAD = object.__basicsize__

FILL = "fill_table"
PYTHON_FUNCTIONS = ("PyTuple_GetItem", "PyLong_AsLongLong", "PyFloat_AsDouble", "PyObject_IsTrue")
FillTable = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.c_void_p, ctypes.c_void_p, ctypes.py_object)
FILL_SOURCE = f"""
; One step for each field: its tuple's step, its place there, its kind, its word, and an array's dimensions and dtype.
%Step = type {{ i64, i64, i64, i64, i64, ptr }}
; The start of numpy's PyArrayObject_fields: type, data, nd, dimensions, strides, base, descr, flags.
%Array = type {{ [{_HEAD - 8} x i8], ptr, ptr, i32, ptr, ptr, ptr, ptr, i32 }}

declare ptr @PyTuple_GetItem(ptr, i64)
declare i64 @PyLong_AsLongLong(ptr)
declare double @PyFloat_AsDouble(ptr)
declare i32 @PyObject_IsTrue(ptr)

; Returns whether every array is as the kernel expects it. A step of kind -1 ends the list.
define i32 @{FILL}(ptr %arguments, ptr %steps, ptr %table, ptr %ndarray) {{
entry:
  %objects = alloca ptr, i64 384
  store ptr %arguments, ptr %objects
  br label %next
next:
  %done = phi i64 [0, %entry], [%number, %filled]
  %number = add i64 %done, 1
  %at = getelementptr %Step, ptr %steps, i64 %done
  %step = load %Step, ptr %at
  %kind = extractvalue %Step %step, 2
  %ends = icmp slt i64 %kind, 0
  br i1 %ends, label %right, label %take
take:
  %parent = extractvalue %Step %step, 0
  %place = extractvalue %Step %step, 1
  %word = extractvalue %Step %step, 3
  %out = getelementptr i64, ptr %table, i64 %word
  %tuple.at = getelementptr ptr, ptr %objects, i64 %parent
  %tuple = load ptr, ptr %tuple.at
  %item = call ptr @PyTuple_GetItem(ptr %tuple, i64 %place)
  %item.at = getelementptr ptr, ptr %objects, i64 %number
  store ptr %item, ptr %item.at
  %missing = icmp eq ptr %item, null
  br i1 %missing, label %wrong, label %choose
choose:
  switch i64 %kind, label %filled [i64 1, label %int  i64 2, label %float  i64 3, label %bool  i64 4, label %array]
int:
  %whole = call i64 @PyLong_AsLongLong(ptr %item)
  store i64 %whole, ptr %out
  br label %filled
float:
  %real = call double @PyFloat_AsDouble(ptr %item)
  store double %real, ptr %out
  br label %filled
bool:
  %truth = call i32 @PyObject_IsTrue(ptr %item)
  %truth.word = zext i32 %truth to i64
  store i64 %truth.word, ptr %out
  br label %filled
array:
  %type.at = getelementptr %Array, ptr %item, i64 0, i32 1
  %type = load ptr, ptr %type.at
  %is.array = icmp eq ptr %type, %ndarray
  br i1 %is.array, label %check, label %wrong
check:
  %fields = load %Array, ptr %item
  %nd = extractvalue %Array %fields, 3
  %nd.word = zext i32 %nd to i64
  %dimensions = extractvalue %Step %step, 4
  %same.nd = icmp eq i64 %nd.word, %dimensions
  %descr = extractvalue %Array %fields, 7
  %dtype = extractvalue %Step %step, 5
  %same.dtype = icmp eq ptr %descr, %dtype
  %flags = extractvalue %Array %fields, 8
  %contiguous = trunc i32 %flags to i1
  %same = and i1 %same.nd, %same.dtype
  %fits = and i1 %same, %contiguous
  br i1 %fits, label %copy, label %wrong
copy:
  %data = extractvalue %Array %fields, 2
  store ptr %data, ptr %out
  %shape = extractvalue %Array %fields, 4
  %shape.out = getelementptr i64, ptr %out, i64 1
  %bytes = mul i64 %dimensions, 8
  call void @llvm.memcpy.p0.p0.i64(ptr %shape.out, ptr %shape, i64 %bytes, i1 false)
  br label %filled
filled:
  br label %next
right:
  ret i32 1
wrong:
  ret i32 0
}}
"""
_MOST_STEPS = 384


def steps_for(takes: Struct) -> "ctypes.Array[ctypes.c_int64]":
    """What `FILL` follows for a kernel's arguments."""
    steps: list[tuple[int, ...]] = []

    def add(layout: Struct, parent: int, first_word: int) -> None:
        for place, (field, offset) in enumerate(zip(layout.fields, layout.offsets, strict=True)):
            word = first_word + offset
            if isinstance(field, Struct):
                steps.append((parent, place, _STRUCT, word, 0, 0))
                add(field, len(steps), word)
            elif isinstance(field, Array):
                steps.append((parent, place, _ARRAY, word, field.dimensions, id(field.dtype)))
            else:
                steps.append((parent, place, _NUMBERS[field.kind], word, 0, 0))

    add(takes, 0, 0)
    if len(steps) >= _MOST_STEPS:
        raise TypeError("a kernel's arguments have too many fields")
    words = [word for step in [*steps, (0, 0, -1, 0, 0, 0)] for word in step]
    return (ctypes.c_int64 * len(words))(*words)


def conformed(shape: Shape, value: Any, name: str, copies: list[tuple[np.ndarray, np.ndarray]]) -> Any:
    """A value whose arrays are as a kernel expects them. Each that had to be copied is added to `copies` with its copy.

    Raises TypeError where that would change a number.
    """
    if isinstance(shape, Struct):
        parts = zip(shape.fields, value, shape.names, strict=True)
        return tuple(conformed(field, part, f"{name}.{each}", copies) for field, part, each in parts)
    if isinstance(shape, Scalar):
        return value
    array = np.asarray(value).astype(shape.dtype, order="C", copy=False).view(shape.dtype)
    if array.size and not np.may_share_memory(array, value):
        if not np.array_equal(array, value):
            raise TypeError(f"{name} must hold {shape.dtype}")
        copies.append((value, array))
    if array.ndim != shape.dimensions:
        raise TypeError(f"{name} must have {shape.dimensions} dimensions, not {array.ndim}")
    return array


def result_reader(returns: Shape, first_word: int) -> Callable[[Any], Any]:
    """Reads a number, a tuple of numbers or nothing from a table."""
    if returns == NOTHING:
        return lambda _: None
    numbers = returns.fields if isinstance(returns, Struct) else (returns,)
    codes = ({int: "q", float: "d", bool: "?7x"}[each.kind] for each in numbers if isinstance(each, Scalar))
    read = struct.Struct("=" + "".join(codes)).unpack_from
    if isinstance(returns, Struct):
        return lambda table: read(table, 8 * first_word)
    return lambda table: read(table, 8 * first_word)[0]
