"""The operations that a chip has, and layers as they run in them."""

from collections.abc import Sequence
from dataclasses import dataclass

from stimsynth._core.flows import conjugate
from stimsynth._core.operations import MEASUREMENTS, RESETS, Layer, Operation, operation, qubits_of
from stimsynth._core.operators import Slice, columns, rows
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.native.gates import clifford, native_gates
from stimsynth._periods.native.lowering import DONE, lower
from stimsynth._periods.period import Period
from stimsynth._problem.device import Edge


@dataclass(frozen=True)
class NativeOperations:
    """Attributes:
    gates: With none, a period's own gates run as they are.
    one_way: The control and target of each coupler that runs its gate only that way.
    collapses: Those that it has of `RX`, `MX`, `MR` and `MRX`. Where no gate turns Z into X, the
        first two stay in any case.
    frames: One-qubit gates that take the chip's qubits to the period's, between rounds. With
        them a CSS period stands for any code that is CSS up to such gates.
    overlaps: Whether a first layer of resets runs beside the last layer, where it can.
    keeps_layers: Whether layers that are native already run as they are.
    """

    gates: tuple[str, ...] = ()
    one_way: frozenset[Edge] = frozenset()
    collapses: frozenset[str] = frozenset()
    frames: Layer = ()
    overlaps: bool = False
    keeps_layers: bool = False

    @property
    def is_plain(self) -> bool:
        return not (self.gates or self.has_mr or self.overlaps)

    @property
    def has_mr(self) -> bool:
        return not self.collapses.isdisjoint({"MR", "MRX"})

    @property
    def has_cx(self) -> bool:
        """Whether a CX is one gate, up to one-qubit gates."""
        return not self.gates or len(native_gates(self.gates).dressed("CX", None)) == 1

    def can_make(self, name: str) -> bool:
        if not self.gates or name in ("R", "M", *self.collapses):
            return True
        gates = native_gates(self.gates)
        if name in RESETS + MEASUREMENTS:
            return gates.turn("X") is not None or not self.collapses
        return gates.can_make(name)

    def framed(self, part: Slice) -> Slice:
        """A period's Paulis between rounds, as the chip holds them."""
        xs, zs = part[0].copy(), part[1].copy()
        for frame in self.frames:
            if frame.qubits[0] in xs:
                conjugate(xs, zs, frame, backward=True)
        return xs, zs

    def framed_code(self, code: StabilizerCode) -> StabilizerCode:
        checks, logicals = (
            tuple(rows(self.framed(columns(operators, code.qubits)), len(operators)))
            for operators in (code.checks, code.logicals)
        )
        return StabilizerCode(code.qubits, checks, logicals)

    def run(self, layers: Sequence[Layer], before: Layer = (), after: Layer = ()) -> list[Layer]:
        """With the same results in the same order, and the same state at both ends.

        `before` and `after` are the neighboring layers, with which a measurement and a reset may
        become one `MR`.
        """
        if self.overlaps and _fits_beside(after, layers[-1]):
            names = (op.word[0] if op.word[0] in self.collapses else "R" for op in after)
            early = (operation(name, *op.qubits) for name, op in zip(names, after, strict=True))
            layers = [*layers[:-1], (*layers[-1], *early)]
        if self.overlaps and _fits_beside(layers[0], before):
            layers = [tuple(op._replace(targets=DONE) for op in layers[0]), *layers[1:]]
        if self.has_mr:
            layers = self._fused([before, *filter(None, layers), after])[1:-1]
        names = (op.word[0] for layer in layers for op in layer if op.targets != DONE)
        is_kept = self.keeps_layers and {"R", "M", *self.gates, *self.collapses}.issuperset(names)
        if self.gates and not is_kept:
            frames = {frame.qubits[0]: clifford(frame.word) for frame in self.frames}
            return lower(layers, native_gates(self.gates), self.one_way, self.collapses, frames)
        return [own for ops in layers if (own := tuple(op for op in ops if op.targets != DONE))]

    def run_span(self, period: Period, first: int, last: int) -> list[Layer]:
        layers = period.layers
        return self.run(layers[first:last], layers[first - 1], layers[last % len(layers)])

    def run_period(self, period: Period, first: int = 0) -> tuple[list[Layer], list[int]]:
        """From step 0, or from the start of a round. And where in that each round starts."""
        spans = sorted(span for own in period.spans() for span in own)
        layers, offsets = list[Layer](), {}
        for span in sorted(spans, key=lambda span: span[0] < first):
            offsets[span[0]] = len(layers)
            layers += self.run_span(period, *span)
        return layers, [offsets[start % len(period.layers)] for start in period.starts]

    def _fused(self, layers: list[Layer]) -> list[Layer]:
        """A measurement that a reset follows at once is an `MR`, and that reset is `DONE`."""
        turns = "MRX" not in self.collapses and self.gates and native_gates(self.gates).turn("X")
        for step in range(1, len(layers)):
            results = {
                op.qubits: op.word[0][1:] for op in layers[step - 1] if op.word[0] in MEASUREMENTS
            }
            done = {
                op.qubits: ("MR" + results[op.qubits],)
                for op in (layers[step] if results else ())
                if op.word[0] in RESETS and op.qubits in results
                if turns or _is_one(results[op.qubits], op, self.collapses)
            }
            if done:
                layers[step - 1] = tuple(
                    Operation(done.get(op.qubits, op.word), op.qubits, op.targets)
                    for op in layers[step - 1]
                )
                layers[step] = tuple(
                    op._replace(targets=DONE) if op.qubits in done else op for op in layers[step]
                )
        return layers


def _fits_beside(resets: Layer, layer: Layer) -> bool:
    are_resets = all(op.name in RESETS for op in resets)
    return bool(layer) and are_resets and qubits_of([resets]).isdisjoint(qubits_of([layer]))


def _is_one(basis: str, reset: Operation, collapses: frozenset[str]) -> bool:
    return reset.word[0][1:] == basis and "MR" + basis in collapses


PLAIN = NativeOperations()
