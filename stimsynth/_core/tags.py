"""The tags of stim instructions that mean something to noise and to verification."""

import re
from typing import NamedTuple

import stim

NOISELESS_TAG = "noiseless"  # On an operation that has no faults.
ROUND_TAG = "round"  # On the TICK with which a round starts.

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
_DELAY = re.compile(r"delay\b(?:\s*=\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d\d?)?)\s*(dt|[num]?s)$)?")


class Delay(NamedTuple):
    """A wait, written as `I[delay=50us]`. Its unit is a key of `SECONDS`, `dt`, or unknown."""

    length: float = 0
    unit: str = ""

    @property
    def tag(self) -> str:
        return f"delay={self.length:.12g}{self.unit}" if self.unit else "delay"

    def seconds(self, dt: float | None) -> float | None:
        unit = dt if self.unit == "dt" else SECONDS.get(self.unit)
        return self.length * unit if unit else None


def delay_of(name: str, tag: str) -> Delay | None:
    if name != "I" or not (match := _DELAY.match(tag.replace("\u00b5", "u"))):
        return None
    return Delay(float(match[1]), match[2]) if match[1] else Delay()


def is_delay(instruction: stim.CircuitInstruction) -> bool:
    return delay_of(instruction.name, instruction.tag) is not None
