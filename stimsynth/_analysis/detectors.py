"""Parities of results that are fixed without noise: those that a circuit lacks, and good ones."""

from collections.abc import Callable

import numpy as np
import stim
from scipy.sparse import csr_array, eye_array

from stimsynth import _limits
from stimsynth._analysis.circuit_faults import faults_of
from stimsynth._core.gf2 import bit_rows, row_masks
from stimsynth._core.instructions import collapse_basis


def count_missing(circuit: stim.Circuit) -> int:
    """Stim's `missing_detectors` lists them, which takes minutes for a large circuit."""
    bare, padding = stim.Circuit(), 0
    for instruction in circuit.without_noise().flattened():
        if instruction.name == "MPAD":
            padding += instruction.num_measurements
        elif instruction.name not in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            bare.append(instruction)
    basis: dict[int, int] = {}
    detectors, observables = _parities(circuit)
    spanned = sum(_extends(basis, parity) for parity in (*detectors, *observables))
    return bare.count_determined_measurements() + padding - spanned


def with_detectors(circuit: stim.Circuit) -> stim.Circuit:
    """A noisy circuit that has none, with all that it can have beside its observables.

    A logical's value lasts longest, so the detectors are the parities that span the least time.
    Each is then replaced by its sum with another, for as long as fewer faults flip that.
    """
    _limits.DERIVATION.require(
        circuit.num_measurements, "deriving its detectors", advice="give it detectors"
    )
    bare = circuit.without_noise().flattened()
    bare = stim.Circuit("\n".join(str(op) for op in bare if op.name != "OBSERVABLE_INCLUDE"))
    fixed = _parities(bare + bare.missing_detectors())[0]
    basis: dict[int, int] = {}
    for observable in _parities(circuit)[1]:
        _extends(basis, observable)
    detectors = [parity for parity in _shortest_first(bare, fixed) if _extends(basis, parity)]
    flips = faults_of(_declaring(circuit, detectors)).flips[:, : len(detectors)]
    return _declaring(circuit, sorted(_sparsest(detectors, flips.T.tocsr())))


def _parities(circuit: stim.Circuit) -> tuple[list[int], list[int]]:
    """The results of each detector as bits, and of each observable that has only results."""
    detectors, observables, with_paulis, count = [], dict[int, int](), set[int](), 0
    for instruction in circuit.flattened():
        count += instruction.num_measurements
        if instruction.name not in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            continue
        parity, targets = 0, instruction.targets_copy()
        for target in targets:
            parity ^= target.is_measurement_record_target and 1 << count + target.value
        if instruction.name == "DETECTOR":
            detectors.append(parity)
            continue
        index = int(instruction.gate_args_copy()[0])
        observables[index] = observables.get(index, 0) ^ parity
        if not all(target.is_measurement_record_target for target in targets):
            with_paulis.add(index)
    return detectors, [own for index, own in observables.items() if index not in with_paulis]


def _extends(basis: dict[int, int], vector: int) -> bool:
    """Adds what is new of it. The basis is by highest bit, which keeps sparse vectors quick."""
    while vector and (other := basis.get(vector.bit_length())):
        vector ^= other
    if vector:
        basis[vector.bit_length()] = vector
    return bool(vector)


def _declaring(circuit: stim.Circuit, parities: list[int]) -> stim.Circuit:
    count = circuit.num_measurements
    results = (np.flatnonzero(bits) - count for bits in bit_rows(parities, count))
    lines = ("DETECTOR " + " ".join(f"rec[{index}]" for index in own) for own in results)
    return circuit + stim.Circuit("\n".join(lines))


def _shortest_first(bare: stim.Circuit, parities: list[int]) -> list[int]:
    """A basis of the same parities in which each spans as little time as it can.

    A parity spans from the first reset or result that it rests on, to its last result.
    """
    marked, is_result, times = _with_marked_resets(bare)
    resets, results = np.flatnonzero(~is_result), np.flatnonzero(is_result)
    converter = _declaring(marked, parities).compile_m2d_converter()
    rests_on = np.zeros((len(parities), len(is_result)), bool)
    rests_on[:, results] = bit_rows(parities, len(results))
    blank = np.zeros((len(resets) + 1, len(results)), bool)
    sweeps = np.eye(len(resets) + 1, len(resets), dtype=bool)
    events = converter.convert(measurements=blank, sweep_bits=sweeps, append_observables=False)
    rests_on[:, resets] = (events[:-1] ^ events[-1]).T

    def first(vector: int) -> int:
        return (vector & -vector).bit_length() - 1

    def last(vector: int) -> int:
        return vector.bit_length() - 1

    vectors = _shortened(sorted(row_masks(rests_on), key=int.bit_count), last, times)
    vectors = _shortened(sorted(vectors, key=lambda own: times[last(own)]), first, times)
    vectors.sort(key=lambda own: times[last(own)] - times[first(own)])
    return row_masks(bit_rows(vectors, len(is_result))[:, results])


def _shortened(vectors: list[int], end: Callable[[int], int], times: list[int]) -> list[int]:
    """Adds earlier vectors to each where that moves its end in time, and only there."""
    pivots: dict[int, int] = {}
    shortened = []
    for vector in vectors:
        rest = vector
        while other := pivots.get(end(rest)):
            rest ^= other
            if times[end(rest)] != times[end(vector)]:
                vector = rest
        pivots[end(rest)] = rest
        shortened.append(vector)
    return shortened


def _with_marked_resets(bare: stim.Circuit) -> tuple[stim.Circuit, np.ndarray, list[int]]:
    """A sweep bit flips each reset's state.

    Returns:
        The circuit. For its resets and results in order, which are results, and their times.
    """
    times: list[int] = []
    lines: list[str] = []
    is_result: list[bool] = []
    marks = 0
    for instruction in [stim.CircuitInstruction("R", range(bare.num_qubits)), *bare]:
        groups = instruction.target_groups() if instruction.name in ("CX", "CY", "CZ") else []
        if any(target.is_sweep_bit_target for group in groups for target in group):
            kept = (g for g in groups if not any(target.is_sweep_bit_target for target in g))
            instruction = stim.CircuitInstruction(instruction.name, [t for g in kept for t in g])
        lines.append(str(instruction))
        is_result += [True] * instruction.num_measurements
        if stim.gate_data(instruction.name).is_reset:
            flip = "CX" if collapse_basis(instruction.name) == "Z" else "CZ"
            for target in instruction.targets_copy():
                lines.append(f"{flip} sweep[{marks}] {target.value}")
                is_result.append(False)
                marks += 1
        times += [times[-1] + 1 if times else 0] * (len(is_result) - len(times))
    return stim.Circuit("\n".join(lines)), np.array(is_result, bool), times


def _sparsest(parities: list[int], faults: csr_array) -> list[int]:
    """`faults` has a row for each. All change at once, so each only gains a lighter one."""
    while True:
        sizes = np.diff(faults.indptr)
        ranks = np.argsort(np.argsort(sizes, kind="stable"))
        shared = (faults @ faults.T).tocoo()
        gains = 2 * shared.data - sizes[shared.col]
        helps = np.flatnonzero((gains > 0) & (ranks[shared.col] < ranks[shared.row]))
        if not len(helps):
            return parities
        helps = helps[np.argsort(-gains[helps], kind="stable")]
        rows, firsts = np.unique(shared.row[helps], return_index=True)
        added = shared.col[helps[firsts]]
        earlier, parities = parities, parities.copy()
        for row, other in zip(rows.tolist(), added.tolist(), strict=True):
            parities[row] ^= earlier[other]
        change = csr_array((np.ones(len(rows), np.int32), (rows, added)), shared.shape)
        faults = csr_array((change + eye_array(len(sizes), dtype=np.int32)) @ faults)
        faults.data &= 1
        faults.eliminate_zeros()
