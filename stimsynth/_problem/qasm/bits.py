"""Classical bits, as parities of results. Stim can express no other function of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from stimsynth._errors import InputError

NOT_A_PARITY = "a condition may test only one bit, or the XOR of several"


@dataclass(frozen=True)
class Parity:
    """Of at least one source, and `flip`. A source is the number of a result, or ~k for sweep k."""

    sources: frozenset[int]
    flip: bool = False

    @property
    def result(self) -> int | None:
        """If it is just one."""
        return max(self.sources) if len(self.sources) == 1 and max(self.sources) >= 0 else None


@dataclass
class Bit:
    """Aliases share it."""

    name: str
    content: Parity | int | None = None

    def read(self) -> Parity | int:
        if self.content is None:
            raise InputError(f"no earlier measurement writes {self.name}")
        return self.content


def applied(function: Callable[..., Any], *operands: Any) -> Any:
    """To numbers, or to parities if its truth table shows that a parity comes out."""
    varying = {k: own for k, own in enumerate(operands) if isinstance(own, Parity)}

    def at(*ones: int) -> Any:
        return function(*(int(k in ones) if k in varying else x for k, x in enumerate(operands)))

    if not varying:
        return at()
    heeded = [own for k, own in varying.items() if at(k) != at()]
    if not {at(), *map(at, varying)} <= {0, 1} or at(*varying) != (at() + len(heeded)) % 2:
        raise InputError(NOT_A_PARITY)
    sources, flip = frozenset[int](), bool(at())
    for own in heeded:
        sources, flip = sources ^ own.sources, flip ^ own.flip
    return Parity(sources, flip) if sources else int(flip)
