"""Sixteen 32-bit numbers as one value in a kernel, with +, -, *, min and max.

LLVM's own vectoriser gives loops of a few dozen elements a prologue and a scalar tail that cost more than
the loop, and numba widens int32 arithmetic to 64 bits. These are LLVM vectors from the start, which
become AVX-512, AVX2, SSE or NEON as the machine allows. A scalar on the right stands for sixteen copies.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16
# To mypy, which cannot follow numba's types.
Vector = Any


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Vector({element})")


FLOATS = VectorType(types.float32)


@register_model(VectorType)
class VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector_type: VectorType) -> None:
        super().__init__(
            manager, vector_type, ir.VectorType(manager.lookup(vector_type.element).get_value_type(), WIDTH)
        )


def shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order))


def widened(context: Any, builder: Any, value: Any, kind: Any, vector_type: VectorType) -> Any:
    if kind == vector_type:
        return value
    scalar = context.cast(builder, value, kind, vector_type.element)
    first = builder.insert_element(context.get_value_type(vector_type)(None), scalar, ir.IntType(32)(0))
    return shuffled(builder, first, [0] * WIDTH)


def define(function: Callable[..., Any], on_ints: Callable[..., Any], on_floats: Callable[..., Any]) -> None:
    """Teach numba a function of two values, given how to emit it for each kind of element."""

    def result(a: Any, b: Any) -> Any:
        return a if isinstance(a, VectorType) and (a == b or isinstance(b, types.Number)) else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector_type, other = signature.args
        right = widened(context, builder, values[1], other, vector_type)
        return (on_floats if vector_type == FLOATS else on_ints)(builder, values[0], right)

    type_callable(function)(lambda context: result)
    lower_builtin(function, VectorType, types.Any)(emit)


def picking(compare: Callable[..., Any], relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(compare(builder, relation, a, b), a, b)


Build = ir.IRBuilder
define(operator.add, Build.add, Build.fadd)
define(operator.sub, Build.sub, Build.fsub)
define(operator.mul, Build.mul, Build.fmul)
define(min, picking(Build.icmp_signed, "<"), picking(Build.fcmp_ordered, "<"))
define(max, picking(Build.icmp_signed, ">"), picking(Build.fcmp_ordered, ">"))


def _load(typing: Any, array: Any, start: Any) -> Any:
    """Load array.flat[start:start + WIDTH], unchecked, from a contiguous int32 or float32 array."""
    vector_type = VectorType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        vector = context.get_value_type(vector_type)
        return builder.load(builder.bitcast(first, vector.as_pointer()), align=4, typ=vector)

    return vector_type(array, types.intp), emit


def _zeros(typing: Any) -> Any:
    return FLOATS(), lambda context, *_: context.get_value_type(FLOATS)(None)


def _as_floats(typing: Any, ints: Any) -> Any:
    return FLOATS(ints), lambda context, builder, _, values: builder.sitofp(
        values[0], context.get_value_type(FLOATS)
    )


def _magnitude(typing: Any, floats: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.VectorType(ir.IntType(32), WIDTH)
        return builder.bitcast(
            builder.and_(builder.bitcast(values[0], bits), bits(2**31 - 1)), values[0].type
        )

    return FLOATS(floats), emit


def _replaced(typing: Any, floats: Any, keys: Any, key: Any, value: Any) -> Any:
    """np.where(keys == key, value, floats)"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found = builder.icmp_signed("==", values[1], widened(context, builder, values[2], key, keys))
        return builder.select(found, widened(context, builder, values[3], value, FLOATS), values[0])

    return FLOATS(floats, keys, key, value), emit


def _looked_up(typing: Any, table: Any, keys: Any) -> Any:
    """table[keys % WIDTH], which is one instruction where a register holds the whole vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found, places = values[0], builder.and_(values[1], values[1].type(WIDTH - 1))
        for lane in map(ir.IntType(32), range(WIDTH)):
            entry = builder.extract_element(values[0], builder.extract_element(places, lane))
            found = builder.insert_element(found, entry, lane)
        return found

    return FLOATS(table, keys), emit


def _total(typing: Any, floats: Any) -> Any:
    """Sum the elements, in an order that is the same on every machine."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = values[0]
        for half in (8, 4, 2, 1):
            sums = builder.fadd(sums, shuffled(builder, sums, [lane ^ half for lane in range(WIDTH)]))
        return builder.fpext(builder.extract_element(sums, ir.IntType(32)(0)), ir.DoubleType())

    return types.float64(floats), emit


load = intrinsic(_load)
zeros = intrinsic(_zeros)
as_floats = intrinsic(_as_floats)
magnitude = intrinsic(_magnitude)
replaced = intrinsic(_replaced)
looked_up = intrinsic(_looked_up)
total: Callable[[Vector], float] = intrinsic(_total)
