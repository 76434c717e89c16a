"""The shapes of arguments as numba's types, and how a kernel reads and writes them in the table of words."""

from functools import cache, reduce
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from dmdesk.engine.native.lanes import VECTOR
from dmdesk.engine.native.shapes import NOTHING, Array, Scalar, Shape, Struct

WORD = ir.IntType(64)
_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}


class StructType(types.Type):
    """A named tuple with arrays in it, as a pointer to its words."""

    def __init__(self, layout: Struct) -> None:
        self.layout = layout
        super().__init__(name=f"{layout.kind.__module__}.{layout.kind.__name__}")


class LanesType(types.Type):
    """Sixteen integers as one value."""


LANES_TYPE = LanesType("Lanes")


@register_model(StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct_type: StructType) -> None:
        super().__init__(manager, struct_type, WORD.as_pointer())


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: LanesType) -> None:
        super().__init__(manager, lanes_type, VECTOR)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct_type: StructType, name: str) -> Any:
        layout = struct_type.layout
        return type_of(layout.fields[layout.names.index(name)]) if name in layout.names else None


@lower_getattr_generic(StructType)
def _field(context: Any, builder: Any, struct_type: StructType, words: Any, name: str) -> Any:
    layout, place = struct_type.layout, struct_type.layout.names.index(name)
    return read(context, builder, layout.fields[place], words, layout.offsets[place])


@cache
def type_of(shape: Shape) -> Any:
    if isinstance(shape, Scalar):
        return _NUMBERS[shape.kind]
    if isinstance(shape, Array):
        return types.Array(from_dtype(shape.dtype), shape.dimensions, "C")
    if shape == NOTHING:
        return types.none
    if all(isinstance(each, Scalar) for each in shape.fields):
        return types.BaseTuple.from_types(list(map(type_of, shape.fields)), shape.kind)
    return StructType(shape)


def read(context: Any, builder: Any, shape: Shape, words: Any, first: int) -> Any:
    """The value whose words begin at `first`."""

    def word(offset: int, as_type: Any = WORD) -> Any:
        value = builder.load(builder.bitcast(builder.gep(words, [WORD(first + offset)]), as_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so loops need not read it again
        return value

    value_type = type_of(shape)
    if isinstance(shape, Scalar):
        return builder.trunc(word(0), ir.IntType(1)) if shape.kind is bool else word(0, _stored(shape))
    if isinstance(shape, Array):
        lengths, item = [word(1 + each) for each in range(shape.dimensions)], WORD(shape.dtype.itemsize)
        strides = [_product(builder, [item, *lengths[each + 1 :]]) for each in range(shape.dimensions)]
        model = context.data_model_manager[value_type]
        array = model.get_value_type()(None)
        for name, part in {
            "nitems": _product(builder, lengths),
            "itemsize": item,
            "data": word(0, context.get_data_type(value_type.dtype).as_pointer()),
            "shape": cgutils.pack_array(builder, lengths),
            "strides": cgutils.pack_array(builder, strides),
        }.items():
            array = model.set(builder, array, part, name)
        return array
    if isinstance(value_type, StructType):
        return builder.gep(words, [WORD(first)])
    places = zip(shape.fields, shape.offsets, strict=True)
    return context.make_tuple(builder, value_type, [read(context, builder, f, words, first + at) for f, at in places])


def write(builder: Any, shape: Shape, value: Any, words: Any, first: int) -> None:
    """Store a kernel's result."""
    if isinstance(shape, Struct):
        for place, field in enumerate(shape.fields):
            write(builder, field, builder.extract_value(value, place), words, first + place)
    elif isinstance(shape, Scalar):
        value = builder.zext(value, WORD) if shape.kind is bool else value
        builder.store(value, builder.bitcast(builder.gep(words, [WORD(first)]), _stored(shape).as_pointer()))


def _stored(number: Scalar) -> Any:
    return ir.DoubleType() if number.kind is float else WORD


def _product(builder: Any, factors: list[Any]) -> Any:
    return reduce(builder.mul, factors)
