"""A circuit that `synth` wrote, or one marked like it, as a chunk.

Each `DETECTOR` is a flag, and each observable the result of a check.
"""

from collections import defaultdict
from collections.abc import Sequence

import stim

from stimsynth._core.chunk import Chunk, Flow
from stimsynth._core.layers import layer_lines, read_layers
from stimsynth._core.operations import Operation
from stimsynth._core.operators import Operator, Results, from_pauli, to_pauli, to_text
from stimsynth._errors import InputError
from stimsynth._problem.circuit_text import as_circuit
from stimsynth._problem.stim_text import require_small

_EXCHANGED = {"R": "RX", "M": "MX", "MR": "MRX", "X": "Z", "H": "H"}
_EXCHANGED |= {after: before for before, after in _EXCHANGED.items()}


def read_check_circuit(circuit: stim.Circuit) -> Chunk:
    """Its flows are those that measure a check, and then the flags."""
    circuit = as_circuit(circuit)
    require_small(circuit)
    circuit = circuit.without_noise().flattened()
    count, flags = 0, []
    observables: dict[int, Results] = defaultdict(frozenset)
    for instruction in circuit:
        if instruction.name == "DETECTOR":
            flags.append(_results(instruction, count))
        elif instruction.name == "OBSERVABLE_INCLUDE":
            observables[int(instruction.gate_args_copy()[0])] ^= _results(instruction, count)
        count += instruction.num_measurements
    checks: dict[Operator, Results] = {}
    for index, check in _measured_operators(circuit, sorted(observables)).items():
        # A check that is measured twice gives the same result twice.
        flags.append(checks.setdefault(check, observables[index]) ^ observables[index])
    flows = [Flow(check, (), results) for check, results in checks.items()]
    flows += [Flow((), (), results) for results in flags if results]
    layers = read_layers(circuit)
    used = [index for index, layer in enumerate(layers) if layer]
    chunk = Chunk(tuple(layers[used[0] : used[-1] + 1]), tuple(flows))
    _require_determined(chunk)
    return chunk


def checks_of(chunks: Sequence[Chunk]) -> list[Operator]:
    measured = (flow.start for chunk in chunks for flow in chunk.flows if not flow.end)
    return list(dict.fromkeys(filter(None, measured)))


def as_round(chunks: Sequence[Chunk], kept: Sequence[Operator] = ()) -> list[Chunk]:
    """Each also gets the flows that prepare its checks, and keep the others' and `kept`."""
    operators = list(dict.fromkeys([*checks_of(chunks), *kept]))
    return [_keeping(chunk, operators) for chunk in chunks]


def _keeping(chunk: Chunk, operators: list[Operator]) -> Chunk:
    measured = {flow.start: flow.results for flow in chunk.flows}
    flows = (
        Flow((), pauli, measured[pauli] ^ flip) if pauli in measured else Flow(pauli, pauli, flip)
        for pauli, flip in zip(operators, _byproducts(chunk, operators), strict=True)
    )
    return Chunk(chunk.layers, (*chunk.flows, *flows))


def _byproducts(chunk: Chunk, operators: Sequence[Operator]) -> list[Results]:
    """The results by which it flips each operator. The paper's circuits have none."""
    circuit = _operations(chunk)
    flows = [stim.Flow(input=pauli, output=pauli) for pauli in map(to_pauli, operators)]
    if circuit.has_all_flows(flows, unsigned=True):
        return [frozenset()] * len(flows)
    byproducts: list[Results] = []
    solutions = circuit.solve_flow_measurements(flows)
    for operator, flow, solution in zip(operators, flows, solutions, strict=True):
        if solution is None:
            raise InputError(f"a circuit disturbs {to_text(operator)}")
        byproducts.append(frozenset(() if circuit.has_flow(flow, unsigned=True) else solution))
    return byproducts


def _operations(chunk: Chunk) -> stim.Circuit:
    return stim.Circuit("\n".join(line for layer in chunk.layers for line in layer_lines(layer)))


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


def _require_determined(chunk: Chunk) -> None:
    circuit = _operations(chunk)
    claims = [
        stim.Flow(input=to_pauli(flow.start), measurements=sorted(flow.results))
        for flow in chunk.flows
    ]
    if circuit.has_all_flows(claims, unsigned=True):
        return
    for flow, claim in zip(chunk.flows, claims, strict=True):
        if flow.start and not circuit.has_flow(claim, unsigned=True):
            raise InputError(f"the result of {to_text(flow.start)} is random without noise")
        if not circuit.has_flow(claim, unsigned=True):
            qubit = chunk.measurements[max(flow.results)].qubits[0]
            raise InputError(f"the flag on qubit {qubit} is random without noise")


def dual(chunk: Chunk) -> Chunk:
    """With X and Z exchanged, which turns X checks into Z checks."""

    def exchanged(op: Operation) -> Operation:
        if op.name == "CX" and not op.targets:
            return Operation((op.name,), op.qubits[::-1])
        if op.name not in _EXCHANGED:
            raise InputError(
                f"only a circuit of CX, H and X or Z ancillas has a dual; found {op.name}"
            )
        return op._replace(word=(_EXCHANGED[op.name],))

    def turned(operator: Operator) -> Operator:
        return tuple((qubit, _EXCHANGED.get(letter, letter)) for qubit, letter in operator)

    return Chunk(
        tuple(tuple(map(exchanged, layer)) for layer in chunk.layers),
        tuple(f._replace(start=turned(f.start), end=turned(f.end)) for f in chunk.flows),
    )
