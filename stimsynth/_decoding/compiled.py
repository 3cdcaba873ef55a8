"""Compiling a loop once, and keeping its machine code on disk."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

from stimsynth._decoding.loop_cache import LoopCache
from stimsynth._decoding.numba_internals import INTERPRETED, use_cache


def compiled(function: Any, **options: Any) -> Callable[..., Any]:
    """Like `njit(cache=True)`, but with the cache of `loop_cache.py`."""
    loop = njit(**options)(function)
    if not INTERPRETED:
        use_cache(loop, LoopCache(Path(inspect.getfile(function)), function.__name__))
    return loop
