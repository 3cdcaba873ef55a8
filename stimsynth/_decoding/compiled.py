"""Compiling a loop once, and keeping its machine code on disk."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit


def compiled(function: Any, **options: Any) -> Callable[..., Any]:
    """Like `njit(cache=True)`, but compiles anew after a change anywhere in the function's folder.

    Numba itself would notice a change to the function's own file only. The helpers that the
    decoders' loops share count too.
    """
    sources = sorted(Path(inspect.getfile(function)).parent.glob("*.py"))
    shared = Path(__file__).parent
    sources += [
        shared / "kernels.py",
        shared / "numba_internals.py",
        *sorted(shared.glob("blossom/*.py")),
    ]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    function.__qualname__ += "_" + digest.hexdigest()[:12]
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # There is no folder to write to.
        return njit(**options)(function)
