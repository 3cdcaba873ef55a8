"""Layers of a round as layers of native gates.

One-qubit gates wait, merge, and run as late as they can: while their qubit idles, or else in a new
layer. Whatever waits at the end runs then, so the layers do exactly what the given ones do.
"""

import functools
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence

from stimsynth._core.instructions import collapse_basis
from stimsynth._core.operations import Layer, Operation, Word, operation
from stimsynth._periods.native.gates import Dressed, NativeGates, clifford, inverse, then
from stimsynth._problem.device import Edge

_one_qubit_gate = functools.cache(operation)

DONE = "{} "  # The targets of a reset that the layer before has made already.


def lower(
    layers: Sequence[Layer],
    gates: NativeGates,
    one_way: Container[Edge],
    collapses: Container[str],
    frames: Mapping[int, int],
) -> list[Layer]:
    """The arguments are as in `NativeOperations`."""
    lowering = _Lowering(gates, one_way, collapses, frames)
    for layer in layers:
        lowering.add(layer)
    return lowering.finish()


class _Lowering:
    def __init__(
        self,
        gates: NativeGates,
        one_way: Container[Edge],
        collapses: Container[str],
        frames: Mapping[int, int],
    ) -> None:
        self._gates, self._one_way, self._collapses, self._frames = (
            gates,
            one_way,
            collapses,
            frames,
        )
        self._layers: list[list[Operation]] = []
        self._waiting = defaultdict(int, frames)
        self._last_busy: dict[int, list[Operation]] = {}
        self._fresh: dict[int, str] = {}  # The reset of each qubit that nothing has touched since.
        self._in_z: set[int] = set()  # Those of them that were reset to |0>.

    def add(self, layer: Layer) -> None:
        first: list[Operation] = []
        halves = []
        for op in layer:
            if op.is_two_qubit:
                whole, *rest = self._spelled(op)
                first.append(self._two_qubit(whole, op.qubits))
                halves += [(half, op.qubits) for half in rest]
            elif op.word[0][0] in "MR":
                first += self._collapse(op)
            else:
                self._wait(op.qubits[0], clifford(op.word))
                self._was_fresh(op.qubits[0])
        self._append(first)
        self._append([self._two_qubit(half, qubits) for half, qubits in halves])

    def finish(self) -> list[Layer]:
        for qubit in sorted(self._waiting):
            self._wait(qubit, inverse(self._frames.get(qubit, 0)))
            self._flush(qubit, is_measured=False)
        return list(map(tuple, self._layers))

    def _spelled(self, op: Operation) -> Sequence[Dressed]:
        a, b = op.qubits
        control = 0 if (a, b) in self._one_way else 1 if (b, a) in self._one_way else None
        spelled = self._gates.dressed(op.word[0], control)
        # Here a CX the other way does nothing, and the two make one gate such as CXSWAP.
        is_fresh = self._fresh.get(a) == "RX" or self._fresh.get(b) == "R"
        if len(spelled) > 1 and op.word == ("CX",) and is_fresh:
            return min(spelled, self._gates.dressed("CXSWAP", control) or spelled, key=len)
        return spelled

    def _two_qubit(self, dressed: Dressed, qubits: tuple[int, ...]) -> Operation:
        for side, qubit in enumerate(qubits):
            waiting = then(self._waiting[qubit], dressed.before[side])
            word, passing = self._gates.split(waiting, dressed.gate, side)
            if self._was_fresh(qubit):
                word = self._gates.shortest(clifford(word), True, False)
            self._place(word, qubit)
            self._waiting[qubit] = then(passing, dressed.after[side])
        return Operation(dressed.gate.word, tuple(qubits[side] for side in dressed.gate.qubits))

    def _collapse(self, op: Operation) -> list[Operation]:
        """In the Z basis, unless the chip has this one or no gates to turn it."""
        name, qubit, basis = op.word[0], op.qubits[0], collapse_basis(op.word[0])
        is_fused = op.targets == DONE and "MR" in self._collapses
        is_native = ("M" + name if is_fused else name) in self._collapses
        turn = None if is_native else self._gates.turn(basis)
        is_in_z = basis == "Z" or turn is not None
        if name[0] == "R":
            self._waiting[qubit], self._fresh[qubit] = turn or 0, name
            self._in_z.update([qubit] * is_in_z)
        else:
            self._wait(qubit, inverse(turn or 0))
            self._flush(qubit, is_measured=is_in_z)
        native = operation(name.removesuffix(basis) if is_in_z else name, qubit)
        return [] if op.targets == DONE else [native]

    def _wait(self, qubit: int, element: int) -> None:
        self._waiting[qubit] = then(self._waiting[qubit], element)

    def _was_fresh(self, qubit: int) -> bool:
        """Whether what waits on the qubit acts on |0>. It is about to be used."""
        is_in_z = self._fresh.pop(qubit, None) is not None and qubit in self._in_z
        self._in_z.discard(qubit)
        return is_in_z

    def _flush(self, qubit: int, *, is_measured: bool) -> None:
        is_fresh = self._was_fresh(qubit)
        self._place(self._gates.shortest(self._waiting.pop(qubit), is_fresh, is_measured), qubit)

    def _place(self, word: Word, qubit: int) -> None:
        """Into the last layers so far, with new ones where the qubit is not free for so long."""
        if not word:
            return
        layers, free, busy = self._layers, 0, self._last_busy.get(qubit)
        while free < min(len(word), len(layers)) and layers[-1 - free] is not busy:
            free += 1
        for index, name in enumerate(word, len(layers) - free):
            if index == len(layers):
                layers.append([])
            layers[index].append(_one_qubit_gate(name, qubit))

    def _append(self, ops: list[Operation]) -> None:
        if ops:
            self._layers.append(ops)
            self._last_busy.update((qubit, ops) for op in ops for qubit in op.qubits)
