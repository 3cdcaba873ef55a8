"""The formula for all ways to rewrite a few qubits and layers of a period.

Every flow that the code requires keeps its Paulis outside the window, so each model is again a
valid period.
"""

import itertools
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from stimsynth._core.flows import Flows
from stimsynth._core.gf2 import Span, bit_rows
from stimsynth._core.operations import MEASUREMENTS, RESETS, Operation, action_of, operation
from stimsynth._periods.period import Period, time_reversed
from stimsynth._synthesis.encoding.timeline import Pauli, Slot
from stimsynth._synthesis.sat.formula import FALSE, Formula, Literal, constant
from stimsynth._synthesis.sat.solvers import Minisat

OPERATIONS = ("CX", "CY", "CZ", *RESETS, *MEASUREMENTS)

_CONFLICTS = 50


class Window:
    """Attributes:
    period: The period as rewritten so far.
    choices: The layer and operation of each choice.
    ends: The qubits of each choice, shape (choices, 2). One qubit is given twice.
    chosen: Which choices `period` makes.
    """

    def __init__(
        self,
        period: Period,
        flows: Flows,
        qubits: Collection[int],
        couplers: Sequence[tuple[int, int]],
        span: range,
        spare_qubits: int,
        *,
        may_deepen: bool,
        offered: Collection[str] = OPERATIONS,
    ) -> None:
        """`spare_qubits` is how many more qubits than now the period may use.

        `may_deepen` allows two-qubit gates in layers that have none.
        """
        self._may_deepen = may_deepen
        self.period, self._qubits, self._span = period, frozenset(qubits), span
        self._formula = formula = Formula()
        self._offered, self._is_css = offered, period.is_css
        self._crossing = {
            step: [op for op in period.layers[step] if self._crosses(op)] for step in span
        }
        self._slots = {
            step: Slot(formula, self._options(step, couplers), counted=True) for step in span
        }
        self._require_liveness(spare_qubits)
        for flow in self._independent_flows(flows):
            self._require_flow(flows, flow)
        if period.mirrored:
            for step, slot in self._slots.items():
                mirror = self._slots[period.mirror_of(step)].choices
                for op, literal in slot.choices.items():
                    formula.equate(literal, mirror.get(time_reversed(op), FALSE))

        self.choices = [(step, op) for step in span for op in self._slots[step].choices]
        self.ends = np.array([(op.qubits[0], op.qubits[-1]) for _, op in self.choices], int)
        self.chosen = np.array([op in period.layers[step] for step, op in self.choices], bool)
        self._literals = np.array([self._slots[t].choices[op] for t, op in self.choices], int)
        self._solver = Minisat(formula.drain())

    def rewrite(self, free: np.ndarray, toggled: int, *, sparse: bool) -> np.ndarray | None:
        """Choices that differ from `chosen` in `toggled`, and otherwise only where `free`."""
        signed = np.where(self.chosen, self._literals, -self._literals)
        fixed = ~free
        fixed[toggled] = False
        guesses = -self._literals[free] if sparse else signed[free]
        assumptions = [-int(signed[toggled]), *signed[fixed].tolist()]
        model = self._solver.nearest(assumptions, guesses.tolist(), _CONFLICTS)
        if model is None:
            return None
        chosen = self.chosen.copy()
        chosen[~fixed] = [model[literal - 1] > 0 for literal in self._literals[~fixed].tolist()]
        return chosen

    def period_with(self, chosen: np.ndarray) -> Period:
        layers = list(self.period.layers)
        for index in np.flatnonzero(chosen != self.chosen).tolist():
            step, op = self.choices[index]
            layers[step] = tuple(sorted(set(layers[step]) ^ {op}))
        return self.period.with_layers(layers)

    def _crosses(self, op: Operation) -> bool:
        return len(self._qubits.intersection(op.qubits)) not in (0, len(op.qubits))

    def _options(self, step: int, couplers: Sequence[tuple[int, int]]) -> Iterable[Operation]:
        """Whatever the layer has now, and any gate, reset or measurement that fits."""
        free = self._qubits.difference(*(op.qubits for op in self._crossing[step]))
        present = [op for op in self.period.layers[step] if free.issuperset(op.qubits)]
        options = []
        is_open = self._may_deepen or any(op.is_two_qubit for op in self.period.layers[step])
        for a, b in filter(free.issuperset, couplers if is_open else ()):
            options += [operation("CX", a, b), operation("CX", b, a)]
            if not self._is_css:
                options += [operation("CY", a, b), operation("CY", b, a)]
                options.append(operation("CZ", a, b))
        # Resets and measurements stay near the layers that have some, which halves the formula.
        for names in (RESETS, MEASUREMENTS):
            near = self.period.layers[max(0, step - 1) : step + 2]
            if any(op.word[0] in names for layer in near for op in layer):
                options += [operation(*pair) for pair in itertools.product(names, sorted(free))]
        return dict.fromkeys([*present, *(op for op in options if op.word[0] in self._offered)])

    def _require_liveness(self, spare_qubits: int) -> None:
        """Resets and measurements of a qubit take turns, and its gates come between them."""
        formula, live_now = self._formula, self.period.live_qubits()
        in_use = []
        for qubit in sorted(self._qubits):
            live = [constant(qubit in live_now[self._span.start])]
            for step, slot in self._slots.items():
                resets, results = (
                    formula.any_of(slot.choices.get(operation(n, qubit), FALSE) for n in names)
                    for names in (RESETS, MEASUREMENTS)
                )
                formula.add(-resets, -live[-1])
                formula.add(-slot.busy(qubit), resets, live[-1])
                if any(qubit in op.qubits for op in self._crossing[step]):
                    formula.add(live[-1])
                live.append(formula.any_of([resets, formula.all_of([live[-1], -results])]))
            formula.equate(live[-1], constant(qubit in live_now[self._span.stop]))
            elsewhere = live_now[: self._span.start] + live_now[self._span.stop :]
            in_use.append(formula.any_of([*live, constant(any(qubit in s for s in elsewhere))]))
        formula.at_most(in_use, len(self._qubits.intersection(self.period.qubits)) + spare_qubits)

    def _independent_flows(self, flows: Flows) -> list[int]:
        """A flow that enters and leaves the window as a product of others follows from them."""
        borders = [(step, tuple(self._qubits)) for step in (self._span.start, self._span.stop)]
        borders += [(step, op.qubits) for step, ops in self._crossing.items() for op in ops]
        masks = [
            part.get(qubit, 0)
            for step, qubits in borders
            for part in flows.slices[step]
            for qubit in qubits
        ]
        rows = np.packbits(bit_rows(masks, flows.count).T[: flows.required], axis=1)
        span = Span(int.from_bytes(row.tobytes()) for row in rows)
        implied = {dependency.bit_length() - 1 for dependency in span.dependencies}
        return [flow for flow in range(flows.required) if flow not in implied]

    def _require_flow(self, flows: Flows, flow: int) -> None:
        formula = self._formula

        def now(step: int, bit: int) -> Literal:
            return constant(flows.slices[step][bit % 2].get(bit // 2, 0) >> flow & 1)

        parts: tuple[int, ...] = (0, 1)
        if self._is_css:
            code = self.period.code
            parts = (int((code.checks * 2 + code.logicals)[flow][0][1] == "Z"),)
        bits = [2 * qubit + part for qubit in sorted(self._qubits) for part in parts]
        pauli: Pauli = {bit: now(self._span.start, bit) for bit in bits}
        for step, slot in self._slots.items():
            before = {bit: literal for bit, literal in pauli.items() if literal != FALSE}
            pauli = slot.carry(before, parts)
            for gate in self._crossing[step]:
                inputs = [
                    before.get(bit, FALSE) if bit // 2 in self._qubits else now(step, bit)
                    for bit in gate.bits
                ]
                for bit, sources in zip(gate.bits, action_of(gate.word).sources, strict=True):
                    output = formula.parity(inputs[source] for source in sources)
                    if bit // 2 in self._qubits:
                        pauli[bit] = output
                    else:
                        formula.equate(output, now(step + 1, bit))
        for bit in bits:
            formula.equate(pauli.get(bit, FALSE), now(self._span.stop, bit))
