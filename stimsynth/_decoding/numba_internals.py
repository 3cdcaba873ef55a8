"""All that the compiled loops need of numba and that it has no public name for.

That is: no reference counting, passing a named tuple by reference, prefetching, the lowest bit, and
calls that skip the dispatch. pyproject.toml bounds numba and llvmlite for this module's sake; raise
the bounds when `tests/decoding/test_numba_internals.py` passes with the new releases.

Each function also has a plain form, which serves when `NUMBA_DISABLE_JIT=1`.
"""

import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, typeof, types
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
)

from stimsynth._decoding.loop_cache import LoopCache

# Options for a loop that allocates nothing, where counting references would take most of the time.
NO_REFERENCE_COUNTS: dict[str, Any] = {"_nrt": False}
# And for one that is never passed as a value, so that less is compiled.
NO_C_WRAPPER: dict[str, Any] = {"no_cfunc_wrapper": True}

_INT32 = ir.IntType(32)
_PREFETCH = "llvm.prefetch.p0"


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
    place = reference.target.fields.index(name)
    address = builder.gep(pointer, [_INT32(0), _INT32(place)], inbounds=True)
    if isinstance(reference.field(name), _Reference):
        return address
    value = builder.load(address)
    if context.enable_nrt:  # A caller that counts references will give one up.
        context.nrt.incref(builder, reference.field(name), value)
    return value


def _by_reference(typing_context: Any, target: Any) -> Any:
    """Stands in for the tuple `target` until the calling function returns.

    Numba would otherwise copy seven words for each array in it, at every call.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():  # In a loop, the stack would grow with each turn.
            pointer = builder.alloca(arguments[0].type)
        builder.store(arguments[0], pointer)
        return pointer

    return _Reference(target)(target), generate


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Starts loading `array[index]`. The tables of a long experiment outgrow the caches."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], index, types.intp)
        address = builder.bitcast(builder.gep(data, [offset]), ir.IntType(8).as_pointer())
        options = [_INT32(value) for value in (0, 3, 1)]  # Read, keep, data.
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in (address, *options)])
        module = builder.module
        function = module.globals.get(_PREFETCH) or ir.Function(module, kind, _PREFETCH)
        builder.call(function, [address, *options])
        return context.get_dummy_value()

    return types.none(array, index), generate


def _lowest_bit(typing_context: Any, word: Any) -> Any:
    """The place of the lowest set bit of a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return word(word), generate


def use_cache(loop: Any, cache: LoopCache) -> None:
    """Has a jitted function load its machine code from `cache`, or else compile and save it."""
    compile_anew, context = loop._compiler.compile, loop.targetctx

    def load_or_compile(arguments: Any, return_type: Any) -> Any:
        signature = " ".join(map(str, [*arguments, return_type, context.codegen().magic_tuple()]))
        if (data := cache.load(signature)) is None:
            with cache.turn_to_compile():
                if (data := cache.load(signature)) is None:
                    result = compile_anew(arguments, return_type)
                    cache.save(signature, serialize.dumps(result._reduce()))
                    return result
        context.refresh()
        result = CompileResult._rebuild(context, *pickle.loads(data))
        context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result

    loop._compiler.compile = load_or_compile


def bound(loop: Any, tables: Any) -> Callable[..., None]:
    """An entry point with its first argument given, and compiled on its first call.

    Numba would find the type of the tables at each call, which takes longer than an easy batch.
    """
    machine_code = loop if INTERPRETED else None

    def call(*arrays: Any) -> None:
        nonlocal machine_code
        machine_code = machine_code or loop.compile(tuple(map(typeof, (tables, *arrays))))
        machine_code(tables, *arrays)

    return call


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
