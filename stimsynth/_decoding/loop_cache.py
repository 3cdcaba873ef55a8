"""The files that keep the loops' machine code. They can be looked at without importing numba.

A loop has one index for each kind of machine. It gives the version of the source, and the checksum
of the data file of each signature. Whatever is missing, damaged or out of date is compiled again
and replaced, and a failure to write is no error.
"""

import contextlib
import functools
import hashlib
import importlib.metadata
import json
import os
import platform
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

_HERE = Path(__file__).parent
_PACKAGE = _HERE.parent
# Besides those of its own folder, the files from which a loop may take functions and constants.
_SHARED = ("compiled.py", "kernels.py", "mechanisms.py", "numba_internals.py", "blossom/*.py")
_SETTINGS = ("BOUNDSCHECK", "CPU_FEATURES", "CPU_NAME", "ENABLE_AVX", "OPT")
_PATIENCE_SECONDS = 60  # With another process that compiles the same loop. It may be suspended.


class LoopCache:
    """That of the function `name` in the file `source`."""

    def __init__(self, source: Path, name: str) -> None:
        self._stem = f"{source.parent.name}.{source.stem}.{name}.{_machine()}"
        self._version = _version(source.parent)

    def is_filled(self) -> bool:
        return any(self._read(folder, key) for folder in _folders() for key in self._index(folder))

    def load(self, signature: str) -> bytes | None:
        found = (self._read(folder, _digest(signature)) for folder in _folders())
        return next(filter(None, found), None)

    def save(self, signature: str, data: bytes) -> None:
        if (folder := writable_folder()) is None:
            return
        index = {**self._index(folder), _digest(signature): _digest(data)}
        kept = {self._data_file(folder, checksum) for checksum in index.values()}
        with contextlib.suppress(OSError):
            for stale in set(folder.glob(f"{self._stem}.*.nbc")) - kept:
                stale.unlink(missing_ok=True)
            _replace(self._data_file(folder, _digest(data)), data)
            _replace(folder / f"{self._stem}.nbi", json.dumps({self._version: index}).encode())

    @contextlib.contextmanager
    def turn_to_compile(self) -> Iterator[None]:
        """Waits for any other process that is compiling this loop, where files can be locked."""
        with contextlib.ExitStack() as files:
            if sys.platform != "win32" and (folder := writable_folder()):
                import fcntl

                deadline = time.monotonic() + _PATIENCE_SECONDS
                with contextlib.suppress(OSError):
                    lock = files.enter_context((folder / f"{self._stem}.lock").open("ab"))
                    while time.monotonic() < deadline:
                        with contextlib.suppress(BlockingIOError):
                            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                            break
                        time.sleep(0.05)
            yield

    def _index(self, folder: Path) -> dict[str, str]:
        try:
            return dict(json.loads((folder / f"{self._stem}.nbi").read_bytes())[self._version])
        except (OSError, ValueError, LookupError, TypeError):
            return {}

    def _read(self, folder: Path, key: str) -> bytes | None:
        if checksum := self._index(folder).get(key):
            with contextlib.suppress(OSError):
                data = self._data_file(folder, checksum).read_bytes()
                return data if _digest(data) == checksum else None
        return None

    def _data_file(self, folder: Path, checksum: str) -> Path:
        return folder / f"{self._stem}.{checksum}.nbc"


def writable_folder() -> Path | None:
    return next(filter(_is_writable, _candidates()), None)


def _folders() -> Iterator[Path]:
    """Those to read. A read-only one may have been filled before, as in a container's image."""
    for folder in _candidates():
        yield folder
        if _is_writable(folder):
            return


def _candidates() -> Iterator[Path]:
    """Numba's own order. A folder outside the package has a part for each install."""
    install = Path("stimsynth", _digest(os.fsencode(_PACKAGE)))
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield chosen / install
    yield _PACKAGE / "__pycache__"
    if users := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        yield users / install
    else:
        with contextlib.suppress(RuntimeError):  # There is no home.
            caches = "Library/Caches" if sys.platform == "darwin" else ".cache"
            yield Path.home() / caches / install


def _is_writable(folder: Path) -> bool:
    """By a trial, which also notices a full disk."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(b"0")
    except OSError:
        return False
    return True


def _replace(path: Path, data: bytes) -> None:
    """The old file may be read-only. A part of the new one does no harm, as it is checked."""
    path.unlink(missing_ok=True)
    path.write_bytes(data)


@functools.cache
def _machine() -> str:
    """Tells apart the Pythons and processors that share an install, as a cluster's nodes do."""
    features = []
    with contextlib.suppress(OSError), open("/proc/cpuinfo", errors="replace") as processors:
        first = processors.read(8192).partition("\n\n")[0]
        features = re.findall(r"^(?:model|cpu family|flags|Features|CPU part).*", first, re.M)
    settings = [os.environ.get(f"NUMBA_{name}") for name in _SETTINGS]
    return _digest(repr([sys.implementation.cache_tag, platform.machine(), features, settings]))


@functools.cache
def _version(folder: Path) -> str:
    """Numba's own cache would notice a change to the loop's file only, and not to its callees."""
    sources = {*folder.glob("*.py"), *(path for name in _SHARED for path in _HERE.glob(name))}
    return _digest(b"".join(path.read_bytes() for path in sorted(sources)) + _compilers().encode())


@functools.cache
def _compilers() -> str:
    return repr([importlib.metadata.version(name) for name in ("numba", "numpy")])


def _digest(content: str | bytes) -> str:
    data = content.encode() if isinstance(content, str) else content
    return hashlib.sha256(data).hexdigest()[:16]
