"""What the adapter relies on, so that a release of numba that changes it fails here."""

from typing import NamedTuple

import numpy as np
import pytest
from numba import njit

from stimsynth._decoding.numba_internals import (
    NO_C_WRAPPER,
    NO_REFERENCE_COUNTS,
    bound,
    by_reference,
    lowest_bit,
    prefetch,
)


class Inner(NamedTuple):
    step: int
    totals: np.ndarray


class Outer(NamedTuple):
    values: np.ndarray
    inner: Inner


def machine_code(function):
    [code] = function.inspect_llvm().values()
    return code


def test_a_reference_reaches_nested_fields_and_is_one_pointer():
    @njit
    def add(tables, index):
        tables.inner.totals[index] += tables.inner.step * tables.values[index]

    @njit
    def loop(tables):
        for index in range(len(tables.values)):
            add(by_reference(tables), index)

    tables = Outer(np.array([1, 2, 3]), Inner(10, np.array([0.5, 0.5, 0.5])))
    loop(tables)
    assert tables.inner.totals.tolist() == [10.5, 20.5, 30.5]
    assert str(add.signatures[0][0]).startswith("&Outer")


def test_the_options_leave_out_reference_counts_and_the_c_wrapper():
    def compile_with(**options):
        function = njit(**options)(lambda value: value + 1)
        assert function(6) == 7
        return machine_code(function)

    assert "@cfunc." in compile_with()
    assert "@cfunc." not in compile_with(**NO_C_WRAPPER)
    with pytest.raises(Exception, match="NRT required but not enabled"):
        njit(**NO_REFERENCE_COUNTS)(lambda: [1, 2])()


def test_a_prefetch_reaches_the_machine_code_and_may_lie_past_the_end():
    @njit
    def read(values, index):
        prefetch(values, index)
        prefetch(values, np.uint32(1))
        return values[0]

    assert read(np.array([5, 6]), 1 << 40) == 5
    assert "call void @llvm.prefetch" in machine_code(read)


def test_the_lowest_bit():
    lowest = njit(lambda word: lowest_bit(word))
    assert [lowest(-1 << place) for place in range(64)] == list(range(64))


def test_a_bound_loop_is_compiled_once_and_skips_the_dispatch():
    @njit
    def fill(tables, result):
        result[0] += tables.step

    call, result = bound(fill, Inner(3, np.zeros(1))), np.zeros(1)
    call(result)
    fill.compile = None
    call(result)
    assert (result[0], len(fill.signatures)) == (6, 1)
