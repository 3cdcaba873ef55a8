"""Layers of a round as layers of native gates.

One-qubit gates wait, merge, and run as late as they can: while their qubit idles, or else in a new
layer. Whatever waits at the end runs then, so the layers do exactly what the given ones do.
"""

from collections import defaultdict
from collections.abc import Container, Sequence
from typing import NamedTuple

from stimsynth._core.operations import MEASUREMENTS, RESETS, Operation, Word
from stimsynth._design.hardware.gates import Dressed, NativeGates, clifford, then
from stimsynth._periods.period import GATES, SIGN_GATES, Layer, operation
from stimsynth._problem.device import Edge


class NativeLayer(NamedTuple):
    """Its faults act as at time step `step` of the given layers."""

    step: int
    ops: list[Operation]


def lower(
    layers: Sequence[Layer], gates: NativeGates, one_way: Container[Edge]
) -> list[NativeLayer]:
    """Operations that are none of a round's pass through, in order.

    Args:
        layers: What to lower.
        gates: The native gates.
        one_way: The control and target of each coupler that runs its gate only that way.
    """
    lowering = _Lowering(gates, one_way)
    for step, layer in enumerate(layers):
        lowering.add(step, layer)
    return lowering.finish(len(layers))


class _Lowering:
    def __init__(self, gates: NativeGates, one_way: Container[Edge]) -> None:
        self._gates, self._one_way = gates, one_way
        self._layers: list[NativeLayer] = []
        self._waiting: dict[int, int] = defaultdict(int)
        self._last_busy: dict[int, NativeLayer] = {}
        self._fresh: dict[int, str] = {}  # The reset of each qubit that nothing has touched since.

    def add(self, step: int, layer: Layer) -> None:
        first: list[Operation] = []
        halves = []
        for op in layer:
            name = op.word[0]
            if name in GATES and op.is_two_qubit:
                whole, *rest = self._spelled(op)
                first.append(self._two_qubit(whole, op.qubits, step))
                halves += [(half, op.qubits) for half in rest]
            elif name in GATES + SIGN_GATES:
                self._wait(op.qubits[0], clifford(op.word))
                self._fresh.pop(op.qubits[0], None)
            else:
                first.append(self._other(op, step))
        self._append(step, first)
        self._append(step, [self._two_qubit(half, qubits, step) for half, qubits in halves])

    def finish(self, step: int) -> list[NativeLayer]:
        for qubit in sorted(self._waiting):
            self._flush(qubit, step, is_measured=False)
        return self._layers

    def _spelled(self, op: Operation) -> Sequence[Dressed]:
        a, b = op.qubits
        control = 0 if (a, b) in self._one_way else 1 if (b, a) in self._one_way else None
        spelled = self._gates.dressed(op.word[0], control)
        # Here a CX the other way does nothing, and the two make one gate such as CXSWAP.
        is_fresh = self._fresh.get(a) == "RX" or self._fresh.get(b) == "R"
        if len(spelled) > 1 and op.word == ("CX",) and is_fresh:
            return min(spelled, self._gates.dressed("CXSWAP", control) or spelled, key=len)
        return spelled

    def _two_qubit(self, dressed: Dressed, qubits: tuple[int, ...], step: int) -> Operation:
        for side, qubit in enumerate(qubits):
            waiting = then(self._waiting[qubit], dressed.before[side])
            word, passing = self._gates.split(waiting, dressed.gate, side)
            if self._was_fresh(qubit):
                word = self._gates.shortest(clifford(word), True, False)
            self._place(word, qubit, step)
            self._waiting[qubit] = then(passing, dressed.after[side])
        return Operation(dressed.gate.word, tuple(qubits[side] for side in dressed.gate.qubits))

    def _other(self, op: Operation, step: int) -> Operation:
        name, gates = op.word[0], self._gates
        is_turned = name in ("RX", "MX") and gates.z_to_x is not None
        for qubit in op.qubits:
            if name in RESETS:
                self._waiting[qubit] = (is_turned and gates.z_to_x) or 0
                self._fresh[qubit] = name
            else:
                self._wait(qubit, (is_turned and gates.x_to_z) or 0)
                self._flush(
                    qubit, step, is_measured=name in MEASUREMENTS and (is_turned or name == "M")
                )
        return operation(name[0], *op.qubits) if is_turned else op

    def _wait(self, qubit: int, element: int) -> None:
        self._waiting[qubit] = then(self._waiting[qubit], element)

    def _was_fresh(self, qubit: int) -> bool:
        """Whether what waits on the qubit acts on |0>. It is about to be used."""
        reset = self._fresh.pop(qubit, None)
        return reset == "R" or (reset == "RX" and self._gates.z_to_x is not None)

    def _flush(self, qubit: int, step: int, *, is_measured: bool) -> None:
        is_fresh = self._was_fresh(qubit)
        self._place(
            self._gates.shortest(self._waiting.pop(qubit), is_fresh, is_measured), qubit, step
        )

    def _place(self, word: Word, qubit: int, step: int) -> None:
        """Into the last layers so far, with new ones where the qubit is not free for so long."""
        layers, free, busy = self._layers, 0, self._last_busy.get(qubit)
        while free < min(len(word), len(layers)) and layers[-1 - free] is not busy:
            free += 1
        layers += [NativeLayer(step, []) for _ in range(len(word) - free)]
        for name, layer in zip(word, layers[len(layers) - len(word) :], strict=True):
            layer.ops.append(Operation((name,), (qubit,)))

    def _append(self, step: int, ops: list[Operation]) -> None:
        if any(op.qubits for op in ops) or (ops and not self._layers):
            self._layers.append(layer := NativeLayer(step + 1, ops))
            self._last_busy.update((qubit, layer) for op in ops for qubit in op.qubits)
        elif ops:
            self._layers[-1].ops.extend(ops)
