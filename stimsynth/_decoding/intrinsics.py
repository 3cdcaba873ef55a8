"""What numba lacks: passing a named tuple by reference, prefetching, and finding the lowest bit.

This is the only module that reaches below numba's public names. Each function also has a plain
form, which serves when `NUMBA_DISABLE_JIT=1`.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
)


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    def field(self, name: str) -> Any:
        """The type of a field. A named tuple inside is a reference too."""
        field = self.target[self.target.fields.index(name)]
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        target = manager.lookup(reference.target).get_value_type()
        super().__init__(manager, reference, target.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return reference.field(name)


@lower_getattr_generic(_Reference)
def _get_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    return address if isinstance(reference.field(name), _Reference) else builder.load(address)


def _by_reference(typing_context: Any, target: Any) -> Any:
    """Stands in for the tuple `target` until the calling function returns.

    Numba would otherwise copy seven words for each array in it, at every call.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(target)(target), generate


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Starts loading `array[index]`. The tables of a long experiment outgrow the caches."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], index, types.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        options = [cgutils.int32_t(value) for value in (0, 3, 1)]  # Read, keep, data.
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in (address, *options)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *options])
        return context.get_dummy_value()

    return types.none(array, index), generate


def _lowest_bit(typing_context: Any, word: Any) -> Any:
    """The place of the lowest set bit of a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return word(word), generate


def with_attributes(value: Any) -> Any:
    """Lets Python read the fields of records as attributes, as numba does."""
    if hasattr(value, "_fields"):
        return type(value)(*map(with_attributes, value))
    return value.view(np.recarray) if isinstance(value, np.ndarray) and value.dtype.names else value


INTERPRETED: bool = config.DISABLE_JIT  # type: ignore[attr-defined]
SLOWDOWN = 100 if INTERPRETED else 1  # Simulations shrink by this, or they would take minutes.

by_reference: Any = with_attributes if INTERPRETED else intrinsic(_by_reference)
prefetch: Any = (lambda array, index: None) if INTERPRETED else intrinsic(_prefetch)
lowest_bit: Any = (
    (lambda word: int(word & -word).bit_length() - 1) if INTERPRETED else intrinsic(_lowest_bit)
)
