"""Whole experiments, such as memories, which read out a logical and leave no error to weigh.

Only their determinism is checked here, by stim and at any size. Their circuit distance is the
business of `_analysis`, which the verifier must not share.
"""

from collections.abc import Iterator, Sequence

import stim

from stimsynth._problem.stim_text import require_small
from stimsynth._verify.report import listed
from stimsynth._verify.verdict import Verdict

DISTANCE_NOT_JUDGED = "the circuit distance is not judged here: stimsynth.circuit_distance gives it"

_MOST_RESULTS = 2000  # Past this, qubits that are left over do not make it a mere gadget.
_SHOTS = 128
_ANNOTATIONS = {"DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "TICK", "MPAD"}


def experiment_verdict(circuit: stim.Circuit, inputs: Sequence[int] | None) -> Verdict | None:
    """None unless it is an experiment: its observables depend on no input, and no qubit is left.

    The qubits of a perfect first round are inputs, whose state does not matter.
    """
    if inputs or not circuit.num_observables:
        return None
    require_small(circuit)
    clean = circuit.without_noise()
    guessed, unread = _ends(clean)
    free = guessed if inputs is None else []
    if unread and circuit.num_measurements <= _MOST_RESULTS:
        return None
    pairs = "".join(f"H {qubit}\nCX {qubit} {qubit + clean.num_qubits}\n" for qubit in free)
    failures = _random_parities(stim.Circuit(pairs) + clean)
    if failures is None or (failures and (free or unread)):
        return None
    counts = f"detectors: {circuit.num_detectors}; observables: {circuit.num_observables}"
    notes = [f"a whole experiment; {counts}"]
    if not failures:
        notes += ["without noise, each is deterministic", DISTANCE_NOT_JUDGED]
    return Verdict(failures=tuple(failures), notes=tuple(notes), flags=tuple(_flags(clean)))


def _ends(circuit: stim.Circuit) -> tuple[list[int], set[int]]:
    """The inputs as `verify` guesses them, and the qubits left unread after a joint gate."""
    is_reset_first: dict[int, bool] = {}
    spent: set[int] = set()
    unread: set[int] = set()
    for instruction in _operations(circuit):
        gate = stim.gate_data(instruction.name)
        is_gate, is_reset = gate.is_unitary, gate.is_reset and not gate.produces_measurements
        for group in instruction.target_groups():
            qubits = {target.qubit_value for target in group} - {None}
            if len(qubits) > 1:
                spent -= qubits
            elif not is_gate:
                spent |= qubits
            if not is_gate:
                unread -= qubits
            elif len(qubits) > 1:
                unread |= qubits
            for qubit in qubits:
                is_reset_first.setdefault(qubit, is_reset)
    return [q for q, reset in is_reset_first.items() if not reset and q not in spent], unread


def _operations(circuit: stim.Circuit) -> Iterator[stim.CircuitInstruction]:
    """Those of a loop come once."""
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            yield from _operations(item.body_copy())
        elif item.name not in _ANNOTATIONS:
            yield item


def _flags(circuit: stim.Circuit) -> Iterator[tuple[int, ...]]:
    """The results of each detector, counted from the circuit's start."""
    count = 0
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            body = item.body_copy()
            own, length = list(_flags(body)), body.num_measurements
            for done in range(item.repeat_count):
                yield from (tuple(count + done * length + k for k in flag) for flag in own)
        elif item.name == "DETECTOR":
            results: set[int] = set()
            for target in item.targets_copy():
                results ^= {count + target.value}
            yield tuple(sorted(results))
        count += item.num_measurements


def _random_parities(circuit: stim.Circuit) -> list[str] | None:
    """Stim's model proves that there are none, and shots name them. None for a bad circuit."""
    try:
        circuit.detector_error_model()
        return []
    except (ValueError, IndexError) as error:
        if "non-deterministic" not in str(error):
            return None
    shots = circuit.compile_detector_sampler(seed=0).sample(_SHOTS, separate_observables=True)
    names = [
        f"{letter}{index}"
        for letter, flips in zip("DL", shots, strict=True)
        for index in flips.any(axis=0).nonzero()[0]
    ]
    return [f"random without noise: {listed(names, most=8)}"] if names else None
