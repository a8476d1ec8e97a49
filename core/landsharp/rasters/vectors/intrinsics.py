"""The functions of vectors.

Each intrinsic gives numba a signature, and the instructions for it in LLVM's language.
"""

from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from landsharp.rasters.compiled import inner_loop
from landsharp.rasters.patch import Array
from landsharp.rasters.vectors.vector_type import FLOATS, PIXELS, VECTOR, Vector, as_vectors, places

_PAIR = types.UniTuple(VECTOR, 2)


def _intrinsic(definition: Callable[..., Any]) -> Any:
    """Callers leave out the first argument of `definition`, which numba supplies."""
    return extending.intrinsic(definition)


@_intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The `PIXELS` values of a float32 array that begin at the tuple `index`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return VECTOR(array, index), generate


@_intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Put a vector where `load` would find it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, index, VECTOR), generate


@inner_loop
def store_within(row: Array, x: int, vector: Vector) -> None:
    """Store at `row[x]` as much of a vector as the row has room for."""
    if x + PIXELS <= len(row):
        store(row, (x,), vector)
    else:
        for pixel in range(len(row) - x):
            row[x + pixel] = value_at(vector, pixel)


@_intrinsic
def value_at(typing: Any, vector: Any, pixel: Any) -> Any:
    """One of a vector's values."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float32(VECTOR, pixel), generate


@_intrinsic
def repeated(typing: Any, number: Any) -> Any:
    """A vector whose values are all `number`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return as_vectors(context, builder, signature, arguments)[0]

    return VECTOR(number), generate


@_intrinsic
def larger(typing: Any, first: Any, second: Any) -> Any:
    """The larger of the two at each pixel; `second` where either is NaN."""
    return VECTOR(first, second), _choosing(">")


@_intrinsic
def smaller(typing: Any, first: Any, second: Any) -> Any:
    """The smaller of the two at each pixel; `second` where either is NaN."""
    return VECTOR(first, second), _choosing("<")


@inner_loop
def nan_as_zero(vector: Vector) -> Vector:
    return larger(vector, 0) + smaller(vector, 0)


@_intrinsic
def root(typing: Any, vector: Any) -> Any:
    """The square root of each value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, name = ir.FunctionType(FLOATS, [FLOATS]), f"llvm.sqrt.v{PIXELS}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return VECTOR(VECTOR), generate


@_intrinsic
def unzip(typing: Any, first: Any, second: Any) -> Any:
    """The even and the odd pixels of two vectors that follow each other."""
    return _PAIR(first, second), _shuffling(range(0, 2 * PIXELS, 2), range(1, 2 * PIXELS, 2))


@_intrinsic
def rezip(typing: Any, even: Any, odd: Any) -> Any:
    """The two vectors that `unzip` made these from."""
    order = [x // 2 + x % 2 * PIXELS for x in range(2 * PIXELS)]
    return _PAIR(even, odd), _shuffling(order[:PIXELS], order[PIXELS:])


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array_type, index_type = signature.args[:2]
    if array_type.dtype != types.float32 or array_type.layout != "C":
        raise TypeError("Vectors need a contiguous float32 array.")
    array = context.make_array(array_type)(context, builder, arguments[0])
    given = zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    first = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(first, FLOATS.as_pointer())


def _choosing(comparison: str) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second = as_vectors(context, builder, signature, arguments)
        return builder.select(builder.fcmp_ordered(comparison, first, second), first, second)

    return generate


def _shuffling(*orders: Iterable[int]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = [builder.shuffle_vector(*arguments, places(order)) for order in orders]
        return context.make_tuple(builder, _PAIR, vectors)

    return generate
