"""Importing this teaches numba `+`, `-`, `*` and `/` for vectors."""

import operator
from collections.abc import Callable
from typing import Any

from numba import extending, types

from landsharp.rasters.vectors.vector_type import VECTOR, as_vectors


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = as_vectors(context, builder, signature, arguments)
        # "contract" lets a product and a sum become one instruction.
        return getattr(builder, instruction)(*vectors, flags=["contract"])

    @extending.type_callable(operation)
    def result_type(context: Any) -> Callable[..., Any]:
        return lambda first, second: VECTOR if VECTOR in (first, second) else None

    for kinds in ((VECTOR, VECTOR), (VECTOR, types.Number), (types.Number, VECTOR)):
        extending.lower_builtin(operation, *kinds)(generate)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)
