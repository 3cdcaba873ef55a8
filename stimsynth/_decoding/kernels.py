"""What the compiled loops share: their decorators, stacks and tables.

The loops allocate nothing, which lets numba leave out its reference counting. Their memory is
handed in, and they raise `MemoryError` when it is too small for a shot.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable
from scipy.sparse import csr_array

from stimsynth._decoding.compiled import compiled
from stimsynth._decoding.numba_internals import (
    NO_C_WRAPPER,
    NO_REFERENCE_COUNTS,
    lowest_bit,
    prefetch,
)

NONE = -1

# A kernel is compiled once for each type of integer that it is given, so narrow ones are widened.
widen: Callable[[Any], int] = np.int64  # type: ignore[assignment]

_OPTIONS = {**NO_REFERENCE_COUNTS, **NO_C_WRAPPER, "error_model": "numpy"}
kernel = register_jitable(**_OPTIONS)
# Spares LLVM a pass over all the callees. Also, only such a function may return an array's view.
inlined_kernel = njit(inline="always")
entry_point: Callable[..., Any] = partial(compiled, **_OPTIONS)


def new_stack(capacity: int) -> np.ndarray:
    """An empty stack of integers. Element 0 holds its length."""
    return np.zeros(capacity + 1, np.int64)


@kernel
def push(stack: np.ndarray, value: int) -> None:
    if stack[0] + 1 == len(stack):
        raise MemoryError
    stack[0] += 1
    stack[stack[0]] = value


@inlined_kernel
def items(stack: np.ndarray) -> np.ndarray:
    return stack[1 : stack[0] + 1]


@kernel
def clear(stack: np.ndarray) -> None:
    stack[0] = 0


@kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for position in range(source[0] + 1):
        target[position] = source[position]


@kernel
def heap_push(heap: np.ndarray, value: int) -> None:
    """Adds to a stack that is kept as a binary heap. The standard library's would allocate."""
    push(heap, value)
    position = heap[0]
    while position > 1 and heap[position >> 1] > value:
        heap[position] = heap[position >> 1]
        position >>= 1
    heap[position] = value


@kernel
def heap_pop(heap: np.ndarray) -> int:
    """Removes the least value, and returns it."""
    least, value = heap[1], heap[heap[0]]
    heap[0] -= 1
    position = 1
    while 2 * position <= heap[0]:
        child = 2 * position + int(heap[2 * position + 1] < heap[2 * position])
        if heap[child] >= value:
            break
        heap[position] = heap[child]
        position = child
    heap[position] = value
    return least


@kernel
def read_events(shot: np.ndarray, keys: np.ndarray, events: np.ndarray) -> None:
    """Fills the stack `events` with the detectors of a bit-packed shot whose keys are not 0."""
    clear(events)
    for byte in range(len(shot)):
        bits = widen(shot[byte])
        while bits:
            detector = 8 * byte + lowest_bit(bits)
            bits &= bits - 1
            if keys[detector]:
                push(events, detector)


class Lists(NamedTuple):
    """A list for each key."""

    starts: np.ndarray
    values: np.ndarray


def lists_of(matrix: csr_array) -> Lists:
    """The nonzero columns of each row."""
    return Lists(*(_unsigned(array) for array in (matrix.indptr, matrix.indices)))


def empty_lists(count: int) -> Lists:
    return Lists(np.zeros(count + 1, np.int64), np.zeros(0, np.int64))


def _unsigned(indices: np.ndarray) -> np.ndarray:
    """Spares numba its check for negative indices. Makes no copy of 32-bit ones."""
    return np.ascontiguousarray(indices, np.int32).view(np.uint32)


def lists_by_key(keys: np.ndarray, values: np.ndarray, count: int) -> Lists:
    """The values listed under their keys, which run below `count`."""
    order = np.argsort(keys, kind="stable")
    return Lists(
        np.searchsorted(keys[order], np.arange(count + 1)).astype(np.uint32), values[order]
    )


@inlined_kernel
def at(lists: Lists, key: int) -> np.ndarray:
    return lists.values[lists.starts[key] : lists.starts[key + 1]]


@kernel
def prefetch_list(lists: Lists, key: int) -> None:
    """Starts loading both ends of a list."""
    prefetch(lists.values, lists.starts[key])
    prefetch(lists.values, lists.starts[key + 1])


def records(count: int, **fields: Any) -> np.ndarray:
    """Zeroed records with the given fields."""
    return np.zeros(count, np.dtype(list(fields.items()), align=True))
