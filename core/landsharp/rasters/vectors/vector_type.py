"""The vector's width, and its type as numba (`VECTOR`) and LLVM (`FLOATS`) know it."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types

from landsharp.rasters.kernel_cache import host_features

PIXELS = 32 if "avx512f" in host_features() else 16
"""Two of the processor's vector registers, so that six running sums fill twelve of them."""

Vector: TypeAlias = Any
"""For annotations. Python itself never sees a vector."""


class _VectorType(types.Type):
    pass


VECTOR, FLOATS = _VectorType("Vector"), ir.VectorType(ir.FloatType(), PIXELS)


@extending.register_model(_VectorType)
class _VectorModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, vector_type: Any) -> None:
        super().__init__(manager, vector_type, FLOATS)


def as_vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments as vectors: a plain number is repeated for every pixel."""
    vectors = []
    for value, kind in zip(arguments, signature.args, strict=True):
        if kind != VECTOR:
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(FLOATS(ir.Undefined), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, places([0] * PIXELS))
        vectors.append(value)
    return vectors


def places(order: Iterable[int]) -> Any:
    """The mask with which LLVM's shuffle picks values in this order."""
    return ir.VectorType(ir.IntType(32), PIXELS)(list(order))
