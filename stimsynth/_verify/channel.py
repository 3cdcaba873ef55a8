"""What a circuit does to any state of its inputs, as the group of its stabilizer flows."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import stim

from stimsynth._verify import gf2
from stimsynth._verify.register import Register, inner_bits
from stimsynth._verify.schedule import Schedule, require_table


class Flow(NamedTuple):
    """`before` on the inputs equals `after` on the outputs times `results`, up to sign."""

    before: int = 0
    after: int = 0
    results: int = 0


class Channel:
    """A circuit with chosen inputs and outputs. Other qubits start in |0> and are discarded."""

    def __init__(self, schedule: Schedule, inputs: Iterable[int], outputs: Iterable[int]) -> None:
        self.schedule = schedule
        self.inputs = tuple(sorted(set(inputs)))
        self.outputs = tuple(sorted(set(outputs)))
        self.register = Register([*schedule.history, *self.inputs, *self.outputs])
        self.num_results = len(schedule.readouts)
        require_table(len(schedule.operations), len(self.register.qubits) + self.num_results)
        self._field = max(self.register.width, self.num_results)
        self.lines = [operation.text(self.register.index) for operation in schedule.operations]
        self._generators = self._flow_generators()
        self._by_output = gf2.Span(
            self._pack(f.after, f.results, f.before) for f in self._generators
        )

    def has(self, flow: Flow) -> bool:
        return not self._by_output.reduce(self._pack(flow.after, flow.results, flow.before))

    def carries(self, pauli: int) -> bool:
        """Whether an input Pauli comes out as itself, though results may set its sign."""
        return not self._without_results.reduce(self._pack(0, pauli, pauli))

    def operator_of(self, results: int) -> int | None:
        """What a parity measures: 0 where it is deterministic, None where it is always random."""
        _, rest, operator = self._unpack(self._by_output.reduce(self._pack(0, results, 0)))
        return None if rest else operator

    def results_of(self, operator: int) -> int | None:
        """A parity that measures the operator, if there is one."""
        span = gf2.Span(self._pack(0, f.before, f.results) for f in self.measured)
        _, rest, results = self._unpack(span.reduce(self._pack(0, operator, 0)))
        return None if rest else results

    def image(self, before: int) -> Flow | None:
        """Where an input Pauli goes, with no results if possible. None where it is lost."""
        rest, results, after = self._unpack(self._by_input.reduce(self._pack(before, 0, 0)))
        return None if rest else Flow(before, after, results)

    @cached_property
    def output_flows(self) -> list[Flow]:
        """Flows to the Paulis that commute with the output's stabilizers, in reduced echelon form.

        An error's syndrome against them fixes it up to those stabilizers. A flow holds results
        only where it must: where the circuit leaves a Pauli correction to its user.
        """
        return [flow for flow in self._echelon if flow.after]

    @cached_property
    def stabilizers(self) -> list[int]:
        """Generators of the Paulis that do nothing to the output."""
        return self.register.commutant((flow.after for flow in self.output_flows), self.outputs)

    def prepared(self) -> list[Flow]:
        """Independent stabilizers of the output, with the results that their signs depend on."""
        prepared, span = [], gf2.Span()
        for before, results, after in map(self._unpack, self._by_input.basis()):
            if not before and span.reduce(after):
                span.add(after)
                prepared.append(Flow(0, after, results))
        return prepared

    @property
    def measured(self) -> list[Flow]:
        """Independent operators of the input, each with the parity that measures it."""
        return self._readings[0]

    @property
    def deterministic(self) -> list[int]:
        """A basis of the parities that are the same for every input."""
        return self._readings[1]

    def is_css(self) -> bool:
        """Whether the flows keep X and Z apart."""
        rows = self._without_results.basis()
        return all(self.register.is_css(a | b) for _, a, b in map(self._unpack, rows))

    def are_negative(self, flows: Sequence[Flow]) -> list[bool]:
        """Whether each flow, which must hold up to sign, holds with a minus sign."""
        experiment, parities, _ = self.experiment(self.lines, flows)
        simulator = stim.TableauSimulator(seed=0)
        simulator.do(_unfused(experiment))
        record = simulator.current_measurement_record()
        outcome = gf2.from_ones(index for index, bit in enumerate(record) if bit)
        # A Bell pair has YY = -1.
        return [
            ((outcome & parity).bit_count() + self.register.count_y(flow.before)) % 2 == 1
            for flow, parity in zip(flows, parities, strict=True)
        ]

    def experiment(
        self, body: Iterable[str], flows: Iterable[Flow]
    ) -> tuple[list[str], list[int], int]:
        """Stim lines that pair each input with a reference, run `body`, and measure the flows.

        Also gives each flow's parity of results, and the number of results.
        """
        offset = len(self.register.qubits)
        inputs = [self.register.index[qubit] for qubit in self.inputs]
        lines = [f"H {index}\nCX {index} {index + offset}" for index in inputs]
        lines += body
        parities, count = [], self.num_results
        for before, after, results in flows:
            factors = [f"{p}{index + offset}" for p, index in self.register.factors(before)]
            factors += [f"{p}{index}" for p, index in self.register.factors(after)]
            if factors:
                lines.append("MPP " + "*".join(factors))
                results |= 1 << count
                count += 1
            parities.append(results)
        return lines, parities, count

    def _flow_generators(self) -> list[Flow]:
        def reset_all_but(kept: Sequence[int]) -> str:
            others = set(self.register.qubits).difference(kept)
            return "R " + " ".join(str(self.register.index[qubit]) for qubit in others)

        lines = [reset_all_but(self.inputs), *self.lines, reset_all_but(self.outputs)]
        lines += [f"I {index}" for index in self.register.index.values()]
        circuit = _unfused(lines)
        flows = circuit.flow_generators()
        if not circuit.has_all_flows(flows, unsigned=True):  # Every verdict rests on them.
            raise RuntimeError("stim's two ways of finding flows disagree on this circuit")
        inputs, outputs = self.register.mask(self.inputs), self.register.mask(self.outputs)
        return [
            Flow(
                inner_bits(flow.input_copy()) & inputs,
                inner_bits(flow.output_copy()) & outputs,
                gf2.from_ones(index % self.num_results for index in flow.measurements_copy()),
            )
            for flow in flows
        ]

    @cached_property
    def _echelon(self) -> list[Flow]:
        rows = map(self._unpack, self._by_output.basis())
        return [Flow(before, after, results) for after, results, before in rows]

    @cached_property
    def _by_input(self) -> gf2.Span:
        return gf2.Span(self._pack(f.before, f.results, f.after) for f in self._generators)

    @cached_property
    def _without_results(self) -> gf2.Span:
        return gf2.Span(self._pack(0, f.before, f.after) for f in self._generators)

    @cached_property
    def _readings(self) -> tuple[list[Flow], list[int]]:
        measured, deterministic, span = [], [], gf2.Span()
        for flow in self._echelon:
            if not flow.after:
                row = span.reduce(self._pack(0, flow.before, flow.results))
                if row >> self._field:
                    measured.append(flow)
                    span.add(row)
                else:
                    deterministic.append(row)
        return measured, _short_spans(deterministic)

    def _pack(self, high: int, middle: int, low: int) -> int:
        return (high << self._field | middle) << self._field | low

    def _unpack(self, row: int) -> tuple[int, int, int]:
        mask = (1 << self._field) - 1
        return row >> 2 * self._field, row >> self._field & mask, row & mask


def _unfused(lines: Iterable[str]) -> stim.Circuit:
    """Stim 1.16 finds wrong flows for `MR 0 0`, so TICKs keep it from joining instructions."""
    return stim.Circuit("\nTICK\n".join(lines))


def _short_spans(parities: Iterable[int]) -> list[int]:
    """A basis in which a repeated result is compared with the one before it, not the first."""
    basis: list[int] = []
    latest: dict[int, int] = {}  # By first result.
    for parity in parities:
        while (start := (parity & -parity).bit_length()) in latest:
            latest[start], parity = parity, parity ^ latest[start]
        latest[start] = parity
        basis.append(parity)
    return basis
