"""Reads a synthesized circuit for use in an experiment: what it measures, and its flags."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import stim

from stimsynth._codes.code import Point
from stimsynth._core.operators import Operator, Results, from_pauli, to_pauli, to_text
from stimsynth._errors import InputError
from stimsynth._problem.stim_text import require_circuit, require_small


@dataclass(frozen=True)
class CheckCircuit:
    """A circuit that measures some checks.

    Attributes:
        operations: The circuit without annotations.
        checks: Each measured operator, with the results that give its value.
        flags: Each flag's qubit and results.
        coords: The qubits' positions, where the circuit gave them.
    """

    operations: stim.Circuit
    checks: tuple[tuple[Operator, Results], ...]
    flags: tuple[tuple[int, Results], ...]
    coords: Mapping[int, Point]

    def byproducts(self, operators: Sequence[Operator]) -> list[Results]:
        """The results by which the circuit flips each operator. The paper's circuits have none."""
        flows = [stim.Flow(input=pauli, output=pauli) for pauli in map(to_pauli, operators)]
        if self.operations.has_all_flows(flows, unsigned=True):
            return [frozenset()] * len(flows)
        byproducts: list[Results] = []
        solutions = self.operations.solve_flow_measurements(flows)
        for operator, flow, solution in zip(operators, flows, solutions, strict=True):
            if solution is None:
                raise InputError(f"a circuit disturbs {to_text(operator)}")
            is_kept = self.operations.has_flow(flow, unsigned=True)
            byproducts.append(frozenset(() if is_kept else solution))
        return byproducts


def read_check_circuit(circuit: stim.Circuit) -> CheckCircuit:
    """Each `DETECTOR` is a flag, and each observable the result of a check."""
    require_circuit(circuit)
    require_small(circuit)
    circuit = circuit.without_noise().flattened()
    operations = stim.Circuit()
    measured: list[int] = []
    flags = []
    observables: dict[int, Results] = defaultdict(frozenset)
    for instruction in circuit:
        if instruction.name == "DETECTOR":
            if results := _results(instruction, len(measured)):
                flags.append((measured[max(results)], results))
        elif instruction.name == "OBSERVABLE_INCLUDE":
            index = int(instruction.gate_args_copy()[0])
            observables[index] ^= _results(instruction, len(measured))
        elif instruction.name != "QUBIT_COORDS":
            operations.append(instruction)
            if instruction.num_measurements:
                measured += [group[0].value for group in instruction.target_groups()]
    operators = _measured_operators(circuit, sorted(observables))
    read = CheckCircuit(
        operations=_without_outer_ticks(operations),
        checks=tuple((operator, observables[index]) for index, operator in operators.items()),
        flags=tuple(flags),
        coords={
            qubit: (position[0], position[1])
            for qubit, position in circuit.get_final_qubit_coordinates().items()
            if len(position) >= 2
        },
    )
    _require_determined(read)
    return read


def _results(annotation: stim.CircuitInstruction, count: int) -> Results:
    results: Results = frozenset()
    for target in annotation.targets_copy():
        if not target.is_measurement_record_target or count + target.value < 0:
            raise InputError(f"'{annotation}' names something other than an earlier result")
        results ^= {count + target.value}
    return results


def _measured_operators(circuit: stim.Circuit, indices: list[int]) -> dict[int, Operator]:
    """What each observable is at the circuit's input."""
    if not indices:
        raise InputError(
            "it measures no check: mark the result of check k as OBSERVABLE_INCLUDE(k)"
        )
    targets = [stim.target_logical_observable_id(index) for index in indices]
    regions = (stim.Circuit("TICK") + circuit).detecting_regions(
        targets=targets, ticks=[0], ignore_anticommutation_errors=True
    )
    for target in targets:
        if target not in regions:
            raise InputError(f"observable {target.val} does not depend on the data qubits")
    return {target.val: from_pauli(regions[target][0]) for target in targets}


def _without_outer_ticks(circuit: stim.Circuit) -> stim.Circuit:
    others = [index for index, instruction in enumerate(circuit) if instruction.name != "TICK"]
    return circuit[others[0] : others[-1] + 1]


def _require_determined(circuit: CheckCircuit) -> None:
    claims = [(f"the result of {to_text(check)}", check, r) for check, r in circuit.checks]
    claims += [(f"the flag on qubit {qubit}", (), r) for qubit, r in circuit.flags]
    flows = [stim.Flow(input=to_pauli(check), measurements=sorted(r)) for _, check, r in claims]
    if circuit.operations.has_all_flows(flows, unsigned=True):
        return
    for (name, _, _), flow in zip(claims, flows, strict=True):
        if not circuit.operations.has_flow(flow, unsigned=True):
            raise InputError(f"{name} is random without noise")


def dual(circuit: stim.Circuit) -> stim.Circuit:
    """The circuit with X and Z exchanged, which turns X checks into Z checks."""
    exchanged = {"R": "RX", "M": "MX", "MR": "MRX", "X": "Z"}
    exchanged |= {after: before for before, after in exchanged.items()}
    kept = ("DETECTOR", "H", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "TICK")
    mirrored = stim.Circuit()
    for instruction in circuit.without_noise().flattened():
        name, targets = instruction.name, instruction.targets_copy()
        if name == "CX" and all(target.is_qubit_target for target in targets):
            targets[::2], targets[1::2] = targets[1::2], targets[::2]
        elif name not in exchanged and name not in kept:
            raise InputError(
                f"only a circuit of CX, H and X or Z ancillas has a dual; found {name}"
            )
        mirrored.append(exchanged.get(name, name), targets, instruction.gate_args_copy())
    return mirrored
