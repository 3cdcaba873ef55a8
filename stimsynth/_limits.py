"""Size limits, which turn a job that would exhaust the machine into a message.

An environment variable raises each, for the command and for Python alike.
"""

import os
from dataclasses import dataclass
from decimal import Decimal

from stimsynth._errors import InputError


@dataclass(frozen=True)
class Limit:
    variable: str
    default: int
    unit: str

    @property
    def value(self) -> float:
        text = os.environ.get(self.variable, "").strip()
        if not text:
            return self.default
        try:
            if (value := float(text)) > 0:
                return value
        except ValueError:
            pass
        raise InputError(f"{self.variable}: expected a positive number such as 1e9, got {text!r}")

    def require(self, size: float, what: str, *, advice: str) -> None:
        """Refuses a `size` past the limit. `what` has that size, and `advice` shrinks it."""
        if size > self.value:
            raise InputError(
                f"{what} needs {_rounded(size)} {self.unit}, past the limit of "
                f"{_rounded(self.value)}; {advice}, or raise the limit with the environment "
                f"variable {self.variable}"
            )


QUBITS = Limit("STIMSYNTH_MAX_QUBITS", 10_000, "qubits")
OPERATIONS = Limit("STIMSYNTH_MAX_OPERATIONS", 1_000_000, "operations")
FORMULA = Limit("STIMSYNTH_MAX_CLAUSES", 50_000_000, "clauses")
FLAG_ORDER = Limit("STIMSYNTH_MAX_FLAG_ORDER", 15, "faults at once")
FAULT_TABLE = Limit("STIMSYNTH_MAX_FAULT_TABLE", 200_000_000, "table entries")
VERIFICATION = Limit("STIMSYNTH_MAX_FAULT_SETS", 1_000_000_000, "fault sets")
ANALYSIS = Limit("STIMSYNTH_MAX_FAULTS", 1_500_000, "faults")
DERIVATION = Limit("STIMSYNTH_MAX_DERIVED_RESULTS", 6_000, "results")


def require_qubit(index: int) -> None:
    """Stim allocates for every qubit up to the largest index, used or not."""
    QUBITS.require(index + 1, f"qubit index {_rounded(index)}", advice="number the qubits from 0")


def _rounded(size: float) -> str:
    # A count of fault sets can be too large for a float.
    return f"{int(size):,}" if size < 10**12 else f"{Decimal(size):.1e}"


def usable_cpus() -> list[int]:
    """Those that `taskset` or a batch system allows. Windows and macOS do not tell."""
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))
