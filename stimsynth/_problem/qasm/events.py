"""What a program has done so far, in stim's terms.

Stim's `to_qasm` keeps results in `rec`, detectors in `dets`, observables in `obs` and sweep bits in
`sweep`, so registers of those names mean the same here.
"""

import contextlib
import functools
import operator
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import stim

from stimsynth._errors import InputError, warn
from stimsynth._problem.qasm.bits import Bit, Parity, applied
from stimsynth._problem.qasm.steps import Step

PAULIS = ("X", "Y", "Z")
RESULTS = frozenset({"M", "MX", "MY", "MR", "MRX", "MRY", "MXX", "MYY", "MZZ", "MPAD"})

_SUBROUTINES = RESULTS - {"M", "MPAD"} | {"RX", "RY"}
_BIT = re.compile(r"(?<= )(?!sweep\[)(\w+)\[(\d{1,18})\]")


class Comment(NamedTuple):
    """A stim instruction, in which `rec[k]` is the program's result k."""

    line: int
    text: str


class Action(NamedTuple):
    """Attributes:
    sources: What controls a Pauli, or makes up a detector or an observable. See `Parity`.
    is_inverted: Of a result. Until the program ends, of the sources.
    """

    step: Step
    sources: tuple[int, ...] = ()
    is_inverted: bool = False


Event = Action | Comment


class Record:
    def __init__(self) -> None:
        self.events: list[Event] = []
        self._registers: dict[str, Sequence[Bit]] = {}
        self._num_results = 0
        self._condition: Parity | None = None
        self._has_lost_delays = False

    def declare(self, name: str, bits: Sequence[Bit]) -> None:
        self._registers[name] = bits
        for k, bit in enumerate(bits if name in ("obs", "sweep") else ()):
            bit.content = 0 if name == "obs" else Parity(frozenset({~k}))

    @contextlib.contextmanager
    def only_if(self, condition: Parity | None) -> Iterator[None]:
        outer, self._condition = self._condition, condition or self._condition
        yield
        self._condition = outer

    def require_unconditional(self) -> None:
        if self._condition:
            raise InputError("a result may control only x, y and z")

    def add(self, step: Step) -> None:
        if self._condition and step.name in PAULIS:
            self._add_reading(step, self._condition)
        elif self._condition and step.name in ("I", "TICK"):
            self._has_lost_delays |= bool(step.tag)
        else:
            self.require_unconditional()
            self.events.append(Action(step))

    def measure(self, *qubits: int) -> Parity:
        """With no qubit it is padding."""
        self.add(Step("M" if qubits else "MPAD", qubits))
        self._num_results += 1
        return Parity(frozenset({self._num_results - 1}))

    def assign(self, bit: Bit, value: Parity | int) -> None:
        register, _, index = bit.name[:-1].partition("[")
        if register == "rec" and isinstance(value, int) and bit.content is None:
            value = applied(operator.xor, self.measure(), value)
        elif register == "dets":
            self._add_reading(Step("DETECTOR"), value)
        elif register == "obs":
            added = applied(operator.xor, value, bit.content or 0)
            self._add_reading(Step(f"OBSERVABLE_INCLUDE({index})"), added)
        bit.content = value

    def add_comment(self, line: int, text: str) -> None:
        def result(name: re.Match[str]) -> str:
            bits = self._registers.get(name[1], ())[int(name[2]) :][:1]
            content = bits[0].content if bits else None
            if not isinstance(content, Parity) or content.result is None:
                raise InputError(f"no earlier measurement writes {name[0]}")
            return f"rec[{content.result}]"

        self.events.append(Comment(line, _BIT.sub(result, text)))

    def merge_since(self, start: int, name: str, qubits: Sequence[int]) -> None:
        """A subroutine that has the name and the effect of one of stim's operations is that."""
        events = self.events[start:] if name in _SUBROUTINES else []
        steps = [own.step for own in events if isinstance(own, Action) and not own.sources]
        if not steps or len(steps) < len(events) or any(step.tag for step in steps):
            return
        places = {qubit: place for place, qubit in enumerate(qubits)}
        if len(places) == len(qubits) == 1 + stim.gate_data(name).is_two_qubit_gate:
            lines = (f"{s.name} {' '.join(str(places.get(q, 2)) for q in s.qubits)}" for s in steps)
            if _acts_as(name, "\n".join(lines)):
                self.events[start:] = [Action(Step(name, tuple(qubits)))]

    def finished(self) -> list[Event]:
        """A result is inverted where the bit that keeps it ends up so."""
        if self._has_lost_delays:
            warn("left out the delays that depend on a result")
        inverted, events, count = self._inverted_results(), list[Event](), 0
        for event in self.events:
            if isinstance(event, Comment):
                events.append(event)
            elif event.step.name in RESULTS:
                events.append(event._replace(is_inverted=count in inverted))
                count += 1
            elif event.step.name in PAULIS and event.sources:
                flips = event.is_inverted + len(inverted.intersection(event.sources))
                events += [Action(event.step)] * (flips % 2)
                events += [Action(event.step, (source,)) for source in event.sources]
            else:
                events.append(event._replace(is_inverted=False))
        return events

    def _add_reading(self, step: Step, value: Parity | int) -> None:
        sources, flip = (value.sources, value.flip) if isinstance(value, Parity) else ((), False)
        self.events.append(Action(step, tuple(sorted(sources, reverse=True)), flip))

    def _inverted_results(self) -> set[int]:
        """Also warns if result k is not in bit k of the registers that keep results."""
        flips: dict[int, bool] = {}
        offset, moved = 0, []
        for bits in self._registers.values():
            known = len(flips)
            for place, bit in enumerate(bits, start=offset):
                own = bit.content
                if isinstance(own, Parity) and own.result is not None and own.result not in flips:
                    flips[own.result] = own.flip
                    moved += [f"{bit.name} is result {own.result}"] * (own.result != place)
            offset += len(bits) * (len(flips) > known)
        if moved:
            warn(f"results are numbered in the order of the statements, not by bit: {moved[0]}")
        return {result for result, flip in flips.items() if flip}


@functools.lru_cache(maxsize=64)
def _acts_as(name: str, text: str) -> bool:
    wanted = stim.Circuit(f"{name} {'0 1' if stim.gate_data(name).is_two_qubit_gate else '0'}")
    try:
        found = stim.Circuit(text)
    except ValueError:  # It has a gate that stim lacks.
        return False
    sizes = {(own.num_qubits, own.num_measurements) for own in (found, wanted)}
    return len(sizes) == 1 and found.has_all_flows(wanted.flow_generators())
