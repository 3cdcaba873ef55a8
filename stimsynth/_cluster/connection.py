"""Reaching a Dask scheduler, and what its tasks need to know."""

import contextlib
import socket
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from importlib.metadata import version
from types import ModuleType
from typing import TYPE_CHECKING

from stimsynth._errors import InputError, located

if TYPE_CHECKING:
    from distributed import Client

WAITING = "waiting for a worker to join the cluster"

_PATIENCE_SECONDS = 3.0


def import_distributed() -> ModuleType:
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'stimsynth[dask]'") from None
    return distributed


@contextlib.contextmanager
def connect(address: str) -> Iterator["Client"]:
    """A client whose tasks end with it. Losing the scheduler raises ConnectionError."""
    distributed = import_distributed()
    with located(f"scheduler {address!r}"):
        _require_listener(address)
        try:
            client = distributed.Client(address, set_as_default=False)
        except (OSError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot connect to it as a Dask scheduler: {error}") from None
    with client:
        try:
            yield client
        except ModuleNotFoundError as error:
            raise _not_installed(error) from None
        except Exception as error:
            if isinstance(error.__cause__, ModuleNotFoundError):
                raise _not_installed(error.__cause__) from None
            is_cut = isinstance(error, CancelledError | distributed.comm.CommClosedError)
            if is_cut or client.status != "running":
                raise ConnectionError(f"lost the scheduler at {address}") from None
            raise


def require_connected(client: "Client") -> None:
    """A call to a scheduler that has gone would wait for it to come back."""
    if client.status != "running":
        raise ConnectionError


def _not_installed(error: ModuleNotFoundError) -> InputError:
    return InputError(f"the scheduler and every worker need {error.name} installed: {error}")


def _require_listener(address: str) -> None:
    """Dask itself tries a wrong address for half a minute."""
    from distributed.comm import get_address_host_port

    try:
        host, port = get_address_host_port(address)
        if not host or not 0 < port < 1 << 16:
            raise ValueError
    except (ValueError, TypeError):
        raise InputError("expected an address such as tcp://HOST:8786") from None
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            socket.create_connection((host, port), timeout=_PATIENCE_SECONDS).close()
            return
        except (OSError, UnicodeError) as error:
            # One that was started a moment ago may not be listening yet.
            if time.monotonic() > deadline:
                raise InputError(
                    f"cannot reach it: {error}; is `dask scheduler` running?"
                ) from None
            time.sleep(0.1)


def releases() -> str:
    """Counts from other releases of these must not be added under one id."""
    return ", ".join(f"{name} {version(name)}" for name in ("stimsynth", "stim", "sinter"))


def require_releases(expected: str) -> None:
    """In a task: refuses to work for a client with other releases."""
    if (own := releases()) != expected:
        raise InputError(
            f"a worker on {socket.gethostname()} has {own}, but the client has {expected}"
        )


def leave_if_unwanted() -> None:
    """In a task: ends it if its client has cancelled it or died, or its worker is closing.

    Dask cannot stop a running task. It only marks it, and waits.
    """
    distributed = import_distributed()
    worker = distributed.get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    if task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed"):
        raise distributed.Reschedule
