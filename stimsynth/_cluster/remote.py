"""Running a function on a Dask worker, and ending it there."""

import pickle
import socket
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from stimsynth._cluster.dask_internals import is_unwanted
from stimsynth._errors import InputError

if TYPE_CHECKING:
    from distributed import Client, Future


def submit(
    client: "Client", function: Callable[..., Any], *arguments: object, worker: str | None = None
) -> "Future":
    """Calls the function on a worker, which must have the client's releases.

    The call travels as bytes, and is unpickled inside the task. So the scheduler does not need
    stimsynth, and a worker without it reports an error, where it would otherwise crash.
    """
    call = _Call(_releases(), pickle.dumps((function, arguments)))
    key = f"stimsynth-{uuid.uuid4().hex}"
    return client.submit(pickle.loads, pickle.dumps(call), key=key, workers=worker)


def leave_if_unwanted() -> None:
    """In a task: ends it if its result is no longer wanted.

    Dask cannot stop a running task. It only marks it, and waits.
    """
    from distributed import Reschedule

    if is_unwanted():
        raise Reschedule


@dataclass(frozen=True)
class _Call:
    """Unpickles as the function's result."""

    releases: str
    function_and_arguments: bytes

    def __reduce__(self) -> tuple[Callable[..., object], tuple[str, bytes]]:
        return _run, (self.releases, self.function_and_arguments)


def _run(releases: str, function_and_arguments: bytes) -> object:
    if (own := _releases()) != releases:
        host = socket.gethostname()
        raise InputError(f"a worker on {host} has {own}, but the client has {releases}")
    function, arguments = pickle.loads(function_and_arguments)
    return function(*arguments)


@cache
def _releases() -> str:
    """Counts from other releases of these must not be added under one id."""
    return ", ".join(f"{name} {version(name)}" for name in ("stimsynth", "stim", "sinter"))
