"""A Qiskit circuit as a stim circuit, by way of OpenQASM 3."""

from typing import Any

import stim
from qiskit import QuantumCircuit, QuantumRegister, qasm3
from qiskit.circuit import ControlFlowOp, Gate, Instruction, Measure, Reset
from qiskit.exceptions import QiskitError

from stimsynth._errors import InputError, located
from stimsynth._problem.qasm.reading import parse_qasm

_STATEMENTS = ("barrier", "delay", "measure", "reset")


def from_qiskit(circuit: QuantumCircuit) -> stim.Circuit:
    """Qubit k is `circuit.qubits[k]`, whatever its registers and its layout."""
    numbered = QuantumCircuit(QuantumRegister(circuit.num_qubits), circuit.clbits, *circuit.cregs)
    try:
        text = qasm3.dumps(numbered.compose(_inlined(circuit)), allow_aliasing=True)
    except QiskitError as error:
        cause = " ".join(error.message.split())[:100]
        raise InputError(f"Qiskit cannot write the circuit as OpenQASM 3: {cause}") from None
    with located("the circuit's OpenQASM 3"):
        return parse_qasm(text)


def _inlined(circuit: QuantumCircuit) -> QuantumCircuit:
    flat = circuit.copy_empty_like()
    _inline(circuit, flat, circuit.qubits, circuit.clbits)
    return flat


def _inline(circuit: QuantumCircuit, flat: QuantumCircuit, qubits: Any, clbits: Any) -> None:
    """Qiskit's exporter fails on subcircuits, on labels as in `initialize`, and on `measure_2`."""
    for item in circuit.data:
        op = item.operation
        own = [qubits[circuit.find_bit(qubit).index] for qubit in item.qubits]
        bits = [clbits[circuit.find_bit(bit).index] for bit in item.clbits]
        if not isinstance(op, Instruction) and hasattr(op, "to_instruction"):
            op = op.to_instruction()  # A `Clifford`.
        if isinstance(op, ControlFlowOp):
            op = op.replace_blocks([_inlined(block) for block in op.blocks])
        has_label = any(isinstance(value, str) for value in getattr(op, "params", ()))
        is_plain = (isinstance(op, Gate) and not has_label) or op.name in _STATEMENTS
        if not is_plain and getattr(op, "definition", None) is not None:
            _inline(op.definition, flat, own, bits)
        elif not is_plain and op.name.startswith(("measure_", "reset_")) and len(own) == 1:
            for kind in (Measure, Reset):
                if kind.__name__.lower() in op.name:
                    flat.append(kind(), own, bits * (kind is Measure))
        else:
            flat.append(op, own, bits, copy=False)
