"""OpenQASM as a stim circuit."""

import re
from collections.abc import Sequence

import stim

from stimsynth._core.gates import COMPOSITE_GATES, CompositeLayer
from stimsynth._errors import InputError, located, warn
from stimsynth._problem.qasm.program import Event, events_of
from stimsynth._problem.qasm.steps import Step, steps_of
from stimsynth._problem.stim_text import parse_stim

_BIT = re.compile(r"(?<= )(?!rec\[|sweep\[)\w+\[\d+\]")


def parse_qasm(text: str) -> stim.Circuit:
    events, builder, position = events_of(text), _Builder(), 0
    while position < len(events):
        event = events[position]
        position += 1
        with located(f"line {event.line}"):
            if isinstance(event.step, str):
                position += builder.restore(event.step, events, position)
            else:
                builder.add(event.step, event.bit)
    return stim.Circuit("\n".join(map(str, builder.lines)))


class _Builder:
    def __init__(self) -> None:
        self.lines: list[str | CompositeLayer] = []
        self._num_results = 0
        self._result_in: dict[str | None, int] = {}  # By bit, the last one written there.

    def add(self, step: Step, bit: str | None) -> None:
        qubits = " ".join(map(str, step.qubits))
        if step.name in COMPOSITE_GATES:
            self._add_composite(step.name, step.qubits)
        elif step.name == "M":
            self.lines.append(f"M {qubits}")
            self._count(bit)
        elif bit is not None:
            self.lines.append(f"C{step.name} {self._record(bit)} {qubits}")
        else:
            self.lines.append(f"{step.name} {qubits}")

    def restore(self, comment: str, events: Sequence[Event], position: int) -> int:
        """Adds a comment's instruction in place of its steps, and returns how many there are.

        The statements rule: a comment that those after it no longer match is left out.
        """
        circuit = parse_stim(_BIT.sub(lambda bit: self._record(bit[0]), comment))
        if len(circuit) != 1 or isinstance(instruction := circuit[0], stim.CircuitRepeatBlock):
            raise InputError(f"expected one stim instruction, got {comment[:60]!r}")
        steps = steps_of(instruction)
        expected = [step for step in steps if step.name != "MPAD"]
        following = events[position : position + len(expected)]
        if [event.step for event in following] != expected or any(
            event.bit for event, step in zip(following, expected, strict=True) if step.name != "M"
        ):
            warn(f"left out the comment {comment[:60]!r}, since the statements after it differ")
            return 0
        self.lines.append(str(instruction))
        bits = (event.bit for event in following if event.step[0] == "M")
        for step in steps:
            if step.name in ("M", "MPAD"):
                self._count(next(bits) if step.name == "M" else None)
        return len(expected)

    def _add_composite(self, name: str, pair: Sequence[int]) -> None:
        last = self.lines[-1] if self.lines else None
        pairs = last.pairs if isinstance(last, CompositeLayer) and last.name == name else []
        if pairs and all(set(pair).isdisjoint(other) for other in pairs):
            self.lines[-1] = CompositeLayer(name, [*pairs, pair])
        else:
            self.lines.append(CompositeLayer(name, [pair]))

    def _count(self, bit: str | None) -> None:
        self._result_in[bit] = self._num_results
        self._num_results += 1

    def _record(self, bit: str) -> str:
        if bit not in self._result_in:
            raise InputError(f"no earlier measurement writes {bit}")
        return f"rec[{self._result_in[bit] - self._num_results}]"
