"""A program's gates, its own and the standard ones, as stim's gates."""

import functools
import operator
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from openqasm3 import ast

from stimsynth import _limits
from stimsynth._core.gates import gate_tableau
from stimsynth._errors import InputError, warn
from stimsynth._problem.gates import gate_names
from stimsynth._problem.qasm import matrices
from stimsynth._problem.qasm.expressions import Names, number, whole_number
from stimsynth._problem.qasm.matrices import Matrix, NotClifford, require_count
from stimsynth._problem.qasm.steps import Step, steps_of


class Call(NamedTuple):
    """A gate without its qubits."""

    name: str
    angles: tuple[float, ...]
    power: int
    size: int  # How many qubits it is given.


def call_of(gate: ast.QuantumGate, names: Names) -> Call:
    name, power = gate.name.name, 1
    for modifier in gate.modifiers:
        kind = modifier.modifier.name
        if kind in ("inv", "pow"):
            # Some write a root as pow(1/2), so that must not pass for pow(0).
            argument = modifier.argument
            power *= -1 if kind == "inv" else whole_number(argument, names, operator.truediv)
        elif kind == "ctrl" and name in ("x", "y", "z") and len(gate.qubits) == 2:
            name = f"c{name}"
        else:
            raise InputError(f"{kind} @ {name} is not read; only a Pauli may have one control")
    angles = tuple(float(number(angle, names)) for angle in gate.arguments)
    return Call(name, angles, power, len(gate.qubits))


class GateLibrary:
    def __init__(self) -> None:
        self._definitions: dict[str, tuple[ast.QuantumGateDefinition, Names]] = {}
        self.steps = functools.cache(self._steps)
        self._matrix = functools.cache(self._matrix_of)

    def define(self, definition: ast.QuantumGateDefinition, names: Names) -> None:
        self._definitions[definition.name.name] = definition, names

    def _steps(self, call: Call) -> list[Step]:
        """The call on qubits 0, 1, and so on. What equals one of stim's gates stays one gate."""
        is_own = call.name in self._definitions
        if call.size > 2 and is_own:
            return self._expanded(call)
        if (tableau := matrices.clifford_of(self._matrix(call))) is None:
            angles = ", ".join(f"{angle:.6g}" for angle in call.angles)
            raise NotClifford(f"the gate {call.name}{f'({angles})' * bool(angles)} is not Clifford")
        name = _gates_by_tableau().get(str(tableau))
        if call[1:3] == ((), 1) and (meant := _stim_spellings().get(call.name, name)) != name:
            warn(
                f"the gate {call.name} is read as it is defined, which is not as {meant}; "
                "stim's to_qasm defines some gates wrongly, and stimsynth convert does not"
            )
        if name:
            return [Step(name, tuple(range(call.size)))]
        if is_own and call.power > 0:
            try:
                return self._expanded(call)
            except NotClifford:
                pass  # Only the whole is Clifford.
        return [step for instruction in tableau.to_circuit() for step in steps_of(instruction)]

    def _expanded(self, call: Call) -> list[Step]:
        steps: list[Step] = []
        body = list(self._body(call))
        for inner, qubits in body[::-1] if call.power < 0 else body:
            own = self.steps(inner._replace(power=-inner.power) if call.power < 0 else inner)
            steps += [Step(step.name, tuple(qubits[k] for k in step.qubits)) for step in own]
            size = len(steps) * abs(call.power)
            _limits.OPERATIONS.require(size, f"the gate {call.name}", advice="shorten it")
        return steps * abs(call.power) if steps else []

    def _matrix_of(self, call: Call) -> Matrix:
        if call.name in self._definitions:
            matrix = np.eye(1 << call.size, dtype=np.complex128)
            for inner, qubits in self._body(call):
                matrix = matrices.widened(self._matrix(inner), qubits, call.size) @ matrix
        else:
            # Stim's `to_qasm` uses hyz in a product of Paulis without defining it.
            name = _stim_spellings().get(call.name, call.name)
            matrix = matrices.library_matrix(name, call.angles)
            require_count(call.name, "qubits", len(matrix) // 2, call.size)
        return np.linalg.matrix_power(matrix, call.power)

    def _body(self, call: Call) -> Iterator[tuple[Call, Sequence[int]]]:
        definition, outer = self._definitions[call.name]
        require_count(call.name, "angles", len(definition.arguments), len(call.angles))
        require_count(call.name, "qubits", len(definition.qubits), call.size)
        own = zip((argument.name for argument in definition.arguments), call.angles, strict=True)
        names = {**outer, **dict(own)}
        places = {qubit.name: place for place, qubit in enumerate(definition.qubits)}
        for gate in definition.body:
            if isinstance(gate, ast.QuantumGate):
                qubits = [places.get(str(qubit.name), -1) for qubit in gate.qubits]
                if -1 in qubits or len(set(qubits)) < len(qubits):
                    raise InputError(f"in the gate {call.name}, {gate.name.name} has wrong qubits")
                yield call_of(gate, names), qubits
            elif isinstance(gate, ast.DelayInstruction):
                warn(f"left out the delay within the gate {call.name}")
            elif not isinstance(gate, ast.QuantumBarrier) and not is_global_phase(gate):
                raise InputError(f"the gate {call.name} may hold only gates")


def is_global_phase(statement: ast.QASMNode) -> bool:
    return isinstance(statement, ast.QuantumPhase) and not statement.modifiers


@functools.cache
def _stim_spellings() -> dict[str, str]:
    """The names under which stim's `to_qasm` defines one-qubit gates."""
    names = (name for name in gate_names().values() if name.startswith(("C_", "H_", "SQRT_Y")))
    return {n.replace("SQRT", "S").replace("DAG", "DG").replace("_", "").lower(): n for n in names}


@functools.cache
def _gates_by_tableau() -> dict[str, str]:
    return {str(gate_tableau(name)): name for name in set(gate_names().values())}
