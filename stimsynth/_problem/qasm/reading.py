"""OpenQASM as a stim circuit."""

import re
from collections.abc import Sequence

import stim

from stimsynth._core.gates import COMPOSITE_GATES, CompositeLayer
from stimsynth._errors import InputError, located, warn
from stimsynth._problem.qasm.events import PAULIS, RESULTS, Action, Comment, Event
from stimsynth._problem.qasm.program import events_of
from stimsynth._problem.qasm.steps import Step, steps_of
from stimsynth._problem.stim_text import parse_stim


def parse_qasm(text: str) -> stim.Circuit:
    if "// Warning: ignored pauli terms" in text:
        warn("stim left the Pauli targets of an observable out of this file")
    events, builder, position = events_of(text), _Builder(), 0
    while position < len(events):
        event = events[position]
        position += 1
        if isinstance(event, Comment):
            with located(f"line {event.line}"):
                position += builder.restore(event.text, events, position)
        else:
            builder.add(event)
    return stim.Circuit("\n".join(map(str, builder.lines)))


class _Builder:
    def __init__(self) -> None:
        self.lines: list[str | CompositeLayer] = []
        self._num_results = 0
        self._places: list[int] = []  # Of the program's results. A comment may pad between them.

    def add(self, action: Action) -> None:
        step, sources, is_inverted = action
        qubits = " ".join(map(str, step.qubits))
        if step.name in COMPOSITE_GATES:
            self._add_composite(step.name, step.qubits)
        elif step.name in RESULTS:
            targets = "!" * is_inverted + qubits if qubits else int(is_inverted)
            self.lines.append(f"{step.name} {targets}")
            self._count(is_own=True)
        elif step.name in PAULIS and sources:
            self.lines.append(f"C{step.name} {self._target(sources[0])} {qubits}")
        else:
            tag = f"[{step.tag}]" * bool(step.tag)
            records = " ".join(self._target(source) for source in sources if source >= 0)
            self.lines.append(f"{step.name}{tag} {qubits}{records}")

    def restore(self, comment: str, events: Sequence[Event], position: int) -> int:
        """Adds a comment's instruction in place of its steps, and returns how many there are.

        The statements rule: a comment that those after it no longer match is left out.
        """
        comment = re.sub(r"(?<= )rec\[(\d+)\]", lambda rec: self._target(int(rec[1])), comment)
        circuit = parse_stim(comment)
        if len(circuit) != 1 or isinstance(instruction := circuit[0], stim.CircuitRepeatBlock):
            raise InputError(f"expected one stim instruction, got {comment[:60]!r}")
        steps = steps_of(instruction)
        expected = [step._replace(tag="") for step in steps if step.name != "MPAD"]
        if list(map(self._as_step, events[position : position + len(expected)])) != expected:
            warn(f"left out the comment {comment[:60]!r}, since the statements after it differ")
            return 0
        self.lines.append(str(instruction))
        for step in steps:
            if step.name in RESULTS:
                self._count(is_own=step.name == "M")
        return len(expected)

    def _as_step(self, event: Event) -> Step | None:
        if isinstance(event, Comment) or event.is_inverted:
            return None
        if not event.sources:
            return event.step
        if event.sources[0] not in range(len(self._places)):
            return None
        return event.step._replace(lookback=self._num_results - self._places[event.sources[0]])

    def _add_composite(self, name: str, pair: Sequence[int]) -> None:
        last = self.lines[-1] if self.lines else None
        pairs = last.pairs if isinstance(last, CompositeLayer) and last.name == name else []
        if pairs and all(set(pair).isdisjoint(other) for other in pairs):
            self.lines[-1] = CompositeLayer(name, [*pairs, pair])
        else:
            self.lines.append(CompositeLayer(name, [pair]))

    def _count(self, *, is_own: bool) -> None:
        self._places += [self._num_results] * is_own
        self._num_results += 1

    def _target(self, source: int) -> str:
        if source < 0:
            return f"sweep[{~source}]"
        return f"rec[{self._places[source] - self._num_results}]"
