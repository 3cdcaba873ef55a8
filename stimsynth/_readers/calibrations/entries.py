"""One number of a calibration file, in the units and words that all formats share."""

import math
from typing import NamedTuple

from stimsynth._errors import InputError

ERRORS = ("gate_error", "readout_error", "reset_error", "idle_error", "rz_error")

BLANKS = ("", "-", "nan", "n/a", "na", "none", "null")
SECONDS = {"s": 1, "ms": 1e-3, "us": 1e-6, "\u00b5s": 1e-6, "\u03bcs": 1e-6, "ns": 1e-9}


class Entry(NamedTuple):
    """`quantity` is one of `ERRORS`, or gate_time, readout_time, reset_time, t1 or t2."""

    qubits: tuple[int, ...]
    quantity: str
    value: float  # A time is in seconds.

    @property
    def tells_health(self) -> bool:
        """Whether a value of 1 here would mark the qubit or coupler as dead."""
        return self.quantity in ("gate_error", "readout_error")

    @property
    def marks_dead(self) -> bool:
        return self.tells_health and self.value >= 1


def entry(qubits: tuple[int, ...], quantity: str, value: float) -> Entry:
    """Refuses what no calibration can hold."""
    if len(set(qubits)) < len(qubits):
        raise InputError(f"couples qubit {qubits[0]} to itself")
    if quantity in ERRORS and not 0 <= value <= 1:
        raise InputError(f"expected an error rate from 0 to 1, got {value:g}")
    if not 0 <= value < math.inf or (not value and quantity in ("t1", "t2")):
        raise InputError(f"{quantity}: expected a time above 0, got {value:g}")
    return Entry(qubits, quantity, value)
