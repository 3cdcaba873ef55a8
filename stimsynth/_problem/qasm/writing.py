"""A stim circuit as OpenQASM."""

import itertools
import re
from collections.abc import Iterator

import stim

from stimsynth._core.gates import (
    CompositeLayer,
    gate_tableau,
    with_whole_gates,
)
from stimsynth._core.tags import Delay, delay_of
from stimsynth._errors import InputError, warn
from stimsynth._problem import values
from stimsynth._problem.circuit_text import AnyCircuit, as_circuit
from stimsynth._problem.gates import QISKIT_NAMES
from stimsynth._problem.qasm.steps import COMMENT, Step, steps_of
from stimsynth._problem.stim_text import require_small

_NAMES = {name: spelling.lower() for spelling, name in QISKIT_NAMES.items()}
_IN_QELIB = frozenset({"I", "X", "Y", "Z", "H", "S", "S_DAG", "CX", "CY", "CZ"})
_INCLUDED = {2: _IN_QELIB, 3: _IN_QELIB | {"SQRT_X", "SWAP"}}


def to_qasm(circuit: AnyCircuit, *, version: int = 2) -> str:
    """The circuit as OpenQASM 2 or 3, with its loops unrolled.

    Qubit k is `q[k]`, the results are the bits of `c` in order, and `TICK` is a barrier. Detectors,
    observables, noise and coordinates become comments, which `read_circuit` reads back.

    Args:
        circuit: Any stim circuit, or a Clifford `QuantumCircuit`.
        version: 2 or 3.

    Returns:
        The text of the file.

    Raises:
        InputError: The circuit is neither, is past a size limit, or has an instruction
            that OpenQASM cannot express, such as a gate on a sweep bit. Or the version is another.

    Warns:
        UserWarning: A delay can be kept only in a comment, as one in seconds in version 2.

    >>> print(to_qasm(stim.Circuit("CX 0 1 \\n M 1 \\n DETECTOR rec[-1]"), version=3), end="")
    OPENQASM 3.0;
    include "stdgates.inc";
    qubit[2] q;
    bit[1] c;
    cx q[0], q[1];
    c[0] = measure q[1];
    // stim: DETECTOR c[0]
    """
    circuit = as_circuit(circuit)
    if not values.is_number(version) or version not in (2, 3):
        raise InputError(f"version: expected 2 or 3, got {version!r}")
    require_small(circuit)
    return "".join(f"{line}\n" for line in _Writer(circuit, version).lines())


class _Writer:
    def __init__(self, circuit: stim.Circuit, version: int) -> None:
        self._version, self._num_qubits = version, max(1, circuit.num_qubits)
        self._items = [
            (item, [Step(item.name, tuple(pair)) for pair in item.pairs])
            if isinstance(item, CompositeLayer)
            else (item, steps_of(item))
            for item in with_whole_gates(circuit.flattened())
        ]
        self._steps = [step for _, steps in self._items for step in steps]
        self._registers = self._plan_registers()
        self._unused_bits = (f"{name}[{k}]" for name, size in self._registers for k in range(size))
        self._results: list[str | None] = []  # The bit of each result so far. Padding has none.

    def lines(self) -> Iterator[str]:
        yield f"OPENQASM {self._version}.0;"
        yield f'include "{"qelib1" if self._version == 2 else "stdgates"}.inc";'
        names = {step.name for step in self._steps} - {"M", "R", "TICK", "MPAD"}
        yield from map(_definition, sorted(names - _INCLUDED[self._version]))
        delays = {step.tag: self._delay(step) for step in self._steps if step.tag}
        if lost := next((tag for tag, statement in delays.items() if not statement), None):
            advice = "; write version 3" * (lost != Delay().tag)
            warn(f"OpenQASM {self._version} cannot express {lost}, so it is only a comment{advice}")
        if self._version == 2:
            yield from ["opaque delay(t) a;"] * any(delays.values())
            yield f"qreg q[{self._num_qubits}];"
            yield from (f"creg {name}[{size}];" for name, size in self._registers)
        else:
            yield f"qubit[{self._num_qubits}] q;"
            yield from (f"bit[{size}] {name};" for name, size in self._registers)
        for item, steps in self._items:
            is_delay = any(delays.get(step.tag) for step in steps)
            if (
                not isinstance(item, CompositeLayer)
                and not is_delay
                and _needs_comment(item, steps)
            ):
                yield f"{COMMENT} {self._with_bits(item)}"
            yield from filter(None, map(self._statement, steps))

    def _plan_registers(self) -> list[tuple[str, int]]:
        """OpenQASM 2 tests only whole registers, so there each bit that is tested has its own."""
        counts, cuts = [0], set()  # The bits that are used before each result.
        for step in self._steps:
            if step.name in ("M", "MPAD"):
                counts.append(counts[-1] + (step.name == "M"))
            elif self._version == 2 and 0 < step.lookback < len(counts):
                cuts.update(counts[-step.lookback - 1 :][:2])
        sizes = [b - a for a, b in itertools.pairwise(sorted({0, counts[-1], *cuts}))]
        return [("c" if len(sizes) == 1 else f"c{k}", size) for k, size in enumerate(sizes)]

    def _statement(self, step: Step) -> str | None:
        qubits = ", ".join(f"q[{qubit}]" for qubit in step.qubits)
        if step.name == "MPAD":
            self._results.append(None)
            return None
        if step.name == "M":
            self._results.append(bit := next(self._unused_bits))
            is_old = self._version == 2
            return f"measure {qubits} -> {bit};" if is_old else f"{bit} = measure {qubits};"
        if step.name == "TICK":
            return "barrier q;"
        name = "reset" if step.name == "R" else self._delay(step) or _name(step.name)
        return f"{self._condition(step.lookback) if step.lookback else ''}{name} {qubits};"

    def _delay(self, step: Step) -> str | None:
        """Version 2 has only Qiskit's, which is in dt."""
        length, unit = delay_of(step.name, step.tag) or Delay()
        if self._version == 2:
            return f"delay({length:.12g})" if unit == "dt" else None
        return f"delay[{length:.12g}{unit}]" if unit else None

    def _condition(self, lookback: int) -> str:
        if (bit := self._bit(lookback)) is None:
            raise InputError("feedback on padding or on a herald has no counterpart in OpenQASM")
        return f"if ({bit.partition('[')[0]} == 1) " if self._version == 2 else f"if ({bit}) "

    def _bit(self, lookback: int) -> str | None:
        if not 0 < lookback <= len(self._results):
            raise InputError(f"rec[-{lookback}] names no earlier measurement")
        return self._results[-lookback]

    def _with_bits(self, instruction: stim.CircuitInstruction) -> str:
        text = str(instruction)
        return re.sub(r"rec\[-(\d+)\]", lambda rec: self._bit(int(rec[1])) or rec[0], text)


def _needs_comment(instruction: stim.CircuitInstruction, steps: list[Step]) -> bool:
    """Whether the steps alone would not read back as this instruction."""
    if any(step.lookback for step in steps):
        return bool(instruction.tag)
    is_plain = bool(steps) and all(step.name == instruction.name != "MPAD" for step in steps)
    return not is_plain or bool(instruction.tag or instruction.gate_args_copy())


def _name(gate: str) -> str:
    return _NAMES.get(gate, gate.lower())


def _definition(gate: str) -> str:
    tableau = gate_tableau(gate)
    body = [
        f"{_name(step.name)} {', '.join('ab'[qubit] for qubit in step.qubits)}; "
        for instruction in tableau.to_circuit()
        for step in steps_of(instruction)
    ]
    return f"gate {_name(gate)} {', '.join('ab'[: len(tableau)])} {{ {''.join(body)}}}"
