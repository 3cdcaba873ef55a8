"""No process outlives the one that started it."""

import os
import signal
import sys
import threading
import time

_SET_PARENT_DEATH_SIGNAL = 1


def end_with_parent(parent: int) -> None:
    """Linux sees to it even while a solver holds the interpreter. Elsewhere a thread does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(0)

    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, ctypes.c_ulong(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(0)
    elif sys.platform != "win32":
        threading.Thread(target=watch, daemon=True).start()
