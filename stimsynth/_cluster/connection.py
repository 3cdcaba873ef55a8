"""Reaching a Dask scheduler."""

import contextlib
import logging
import socket
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from types import ModuleType
from typing import TYPE_CHECKING

from stimsynth._errors import InputError, located

if TYPE_CHECKING:
    from distributed import Client

WAITING = "waiting for a worker to join the cluster"

_DIALING_SECONDS = 3.0
_GREETING_SECONDS = 15.0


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
        _require_scheduler(address)
        try:
            client = distributed.Client(address, set_as_default=False)
        except (OSError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot connect to it as a Dask scheduler: {error}") from None
    try:
        yield client
    except ModuleNotFoundError as error:
        raise InputError(f"every worker needs {error.name} installed, and one lacks it") from None
    except Exception as error:
        is_cut = isinstance(error, CancelledError | distributed.comm.CommClosedError)
        if is_cut or client.status != "running":
            raise ConnectionError(f"lost the scheduler at {address}") from None
        raise
    finally:
        _close_quietly(client)


def _close_quietly(client: "Client") -> None:
    """A client that is closed while it seeks a lost scheduler logs a long traceback."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        client.close()
    finally:
        logger.disabled = was_disabled


def require_connected(client: "Client") -> None:
    """A call to a scheduler that has gone would wait for it to come back."""
    if client.status != "running":
        raise ConnectionError


def _require_scheduler(address: str) -> None:
    """Dask itself tries a closed port for half a minute, and a silent one for ever."""
    from distributed.comm import get_address_host_port, parse_address

    try:
        host, port = get_address_host_port(address)
        if not host or not 0 < port < 1 << 16:
            raise ValueError
    except (ValueError, TypeError):
        raise InputError("expected an address such as tcp://HOST:8786") from None
    with _dial(host, port) as line:
        line.settimeout(_GREETING_SECONDS)
        with contextlib.suppress(OSError):
            # Over plain TCP a scheduler speaks first.
            if parse_address(address)[0] != "tcp" or line.recv(1):
                return
    raise InputError("it does not answer as a Dask scheduler; is this the dashboard's port?")


def _dial(host: str, port: int) -> socket.socket:
    """A scheduler that was started a moment ago may not be listening yet."""
    deadline = time.monotonic() + _DIALING_SECONDS
    while True:
        try:
            return socket.create_connection((host, port), timeout=_DIALING_SECONDS)
        except (OSError, UnicodeError) as error:
            if time.monotonic() > deadline:
                raise InputError(f"cannot reach it: {error}; is a scheduler running?") from None
            time.sleep(0.1)
