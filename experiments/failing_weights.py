"""The least weight of an all-X or all-Z error on the merged code that a decoder gets wrong.

A random descent finds a light failure, and trying every lighter error proves it least. Where those
are too many, the result is a range.
"""

import argparse
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

import stimsynth
from experiments.code_capacity import BASIS_OF_ERROR, add_case_arguments
from experiments.markdown import print_table

MODEL_P = 0.01  # Of the error model that a decoder is compiled for.

# From errors, int[errors, weight] of qubits, to whether each is decoded wrongly.
Fails = Callable[[np.ndarray], np.ndarray]


def failure_test(code: stimsynth.Code, error: str, decoder: str) -> Fails:
    basis = BASIS_OF_ERROR[error]
    dem = stimsynth.code_capacity_circuit(code, basis, MODEL_P).detector_error_model()
    compiled = stimsynth.sinter_decoders()[decoder].compile_decoder_for_dem(dem=dem)
    flipped = [[c.basis == basis and q in c.support for c in code.checks] for q in code.qubits]
    events = np.packbits(flipped, axis=1, bitorder="little")
    logical = np.isin(code.qubits, code.logical(basis).pauli_indices())

    def fails(errors: np.ndarray) -> np.ndarray:
        shots = np.bitwise_xor.reduce(events[errors.T], axis=0)
        predictions = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)
        return predictions[:, 0] != logical[errors].sum(axis=1) % 2

    return fails


def light_failure(fails: Fails, logical: list[int], num_qubits: int) -> int:
    """Walks many failing errors at random, and drops a qubit whenever one can spare it."""
    rng = np.random.default_rng(0)
    walkers = np.tile(logical, (1000, 1))
    idle = 0
    while idle < 200 and walkers.shape[1] > 1:
        walkers = rng.permuted(walkers, axis=1)
        lighter = walkers[fails(walkers[:, 1:]), 1:]
        if len(lighter):
            walkers, idle = lighter[rng.integers(len(lighter), size=len(walkers))], 0
            continue
        moved = walkers.copy()
        moved[:, 0] = rng.integers(num_qubits, size=len(walkers))
        walkers = np.where(fails(moved)[:, None], moved, walkers)
        idle += 1
    return walkers.shape[1]


def all_errors(weight: int, num_qubits: int) -> Iterator[np.ndarray]:
    """Every set of `weight` qubits, in batches that share all but their last three."""
    tails = np.array(list(itertools.combinations(range(num_qubits), min(weight, 3))))
    for head in itertools.combinations(range(num_qubits), weight - tails.shape[1]):
        later = tails[np.searchsorted(tails[:, 0], max(head, default=-1), side="right") :]
        yield np.column_stack([np.tile(np.array(head, int), (len(later), 1)), later])


def least_failing_weight(fails: Fails, logical: list[int], num_qubits: int, budget: int) -> str:
    found = light_failure(fails, logical, num_qubits)
    for weight in range(1, found):
        if math.comb(num_qubits, weight) > budget:
            return f"{weight} to {found}"
        if any(fails(errors).any() for errors in all_errors(weight, num_qubits)):
            return str(weight)
    return str(found)


def rows(arguments: argparse.Namespace) -> Iterator[list[object]]:
    codes = [stimsynth.merged_code(size) for size in arguments.sizes]
    for decoder, error in itertools.product(arguments.decoders, BASIS_OF_ERROR):
        weights = (
            least_failing_weight(
                failure_test(code, error, decoder),
                code.logical(error).pauli_indices(),
                len(code.qubits),
                arguments.budget,
            )
            for code in codes
        )
        yield [f"`{decoder}`", error, *weights]
    for error in BASIS_OF_ERROR:
        halves = (math.ceil(code.logical(error).weight / 2) for code in codes)
        yield ["The most that the distance allows", error, *halves]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_case_arguments(parser, sizes=(3, 5, 7))
    parser.add_argument("--budget", type=int, default=40_000_000, help="most errors of one weight")
    arguments = parser.parse_args()
    print_table(["Decoder", "Error", *(f"L = {size}" for size in arguments.sizes)], rows(arguments))


if __name__ == "__main__":
    main()
