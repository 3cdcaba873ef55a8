"""The circuit distance of each experiment, and how many single faults each decoder miscorrects.

python -m experiments.circuit_faults
"""

import argparse
import itertools

import numpy as np
import stim

import stimsynth
from experiments.circuit_sweep import KINDS, noisy_experiment

DECODERS = ("stimsynth", "stimsynth-accurate")
_CHANNELS = {
    "X_ERROR": ["X"],
    "Z_ERROR": ["Z"],
    "DEPOLARIZE1": ["X", "Y", "Z"],
    "DEPOLARIZE2": [a + b for a, b in itertools.product("IXYZ", repeat=2)][1:],
}
_FLIPS_RESULT = {"M": "X", "MX": "Z"}


def faults_of(instruction: stim.CircuitInstruction) -> list[list[tuple[int, str]]]:
    """Each fault of an instruction, as (qubit, Pauli) pairs."""
    if instruction.name in _FLIPS_RESULT and instruction.gate_args_copy():
        paulis = [_FLIPS_RESULT[instruction.name]]
    elif instruction.name in _CHANNELS:
        paulis = _CHANNELS[instruction.name]
    else:
        return []
    groups = [[target.value for target in group] for group in instruction.target_groups()]
    return [list(zip(group, pauli, strict=True)) for group in groups for pauli in paulis]


def inject_single_faults(circuit: stim.Circuit) -> tuple[np.ndarray, np.ndarray]:
    """Simulates one shot for each fault. Returns packed detection events and observable flips."""
    steps = [(instruction, faults_of(instruction)) for instruction in circuit.flattened()]
    simulator = stim.FlipSimulator(
        batch_size=sum(len(faults) for _, faults in steps),
        num_qubits=circuit.num_qubits,
        disable_stabilizer_randomization=True,
    )
    shots = itertools.count()
    for instruction, faults in steps:
        flips = [(next(shots), fault) for fault in faults]
        for shot, fault in flips:
            for qubit, pauli in fault:
                simulator.set_pauli_flip(pauli, qubit_index=qubit, instance_index=shot)
        if instruction.name in _FLIPS_RESULT:
            simulator.do(stim.CircuitInstruction(instruction.name, instruction.targets_copy()))
            for shot, [(qubit, _)] in flips:  # The result alone is wrong.
                simulator.set_pauli_flip("I", qubit_index=qubit, instance_index=shot)
        elif not faults:
            simulator.do(instruction)
    _, _, _, events, observables = simulator.to_numpy(
        bit_packed=True, transpose=True, output_detector_flips=True, output_observable_flips=True
    )
    return events, observables


def miscorrected_faults(circuit: stim.Circuit) -> tuple[int, dict[str, int]]:
    """The number of single faults, and by decoder how many of them end in a logical error."""
    events, observables = inject_single_faults(circuit)
    distinct, which = np.unique(events, axis=0, return_inverse=True)
    model = circuit.detector_error_model()
    wrong = {}
    for name in DECODERS:
        decoder = stimsynth.sinter_decoders()[name].compile_decoder_for_dem(dem=model)
        predicted = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=distinct)
        wrong[name] = int((predicted[which] != observables).any(axis=1).sum())
    return len(events), wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--distances", type=int, nargs="+", default=[3, 5, 7])
    parser.add_argument("--noise", default="uniform")
    parser.add_argument("--p", type=float, default=1e-3)
    arguments = parser.parse_args()
    print(f"| Experiment | Basis | L | Circuit distance | Single faults | {' | '.join(DECODERS)} |")
    print("|---" * (5 + len(DECODERS)) + "|")
    for kind, basis, distance in itertools.product(KINDS, "XZ", arguments.distances):
        circuit = noisy_experiment(kind, distance, basis, arguments.noise, arguments.p)
        faults, wrong = miscorrected_faults(circuit)
        row = [kind, basis, distance, stimsynth.circuit_distance(circuit), faults, *wrong.values()]
        print(f"| {' | '.join(map(str, row))} |", flush=True)


if __name__ == "__main__":
    main()
