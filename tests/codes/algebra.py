"""Linear algebra on codes, independent of the package."""

import itertools

import numpy as np


def incidence(checks, num_qubits):
    matrix = np.zeros((len(checks), num_qubits), np.uint8)
    for row, check in zip(matrix, checks, strict=True):
        row[list(check.support)] = 1
    return matrix


def errors_up_to(weight, num_qubits):
    supports = [
        list(support)
        for size in range(weight + 1)
        for support in itertools.combinations(range(num_qubits), size)
    ]
    errors = np.zeros((len(supports), num_qubits), np.uint8)
    for row, support in zip(errors, supports, strict=True):
        row[support] = 1
    return errors


def least_logical_weight(checks, logical, sweep):
    """The lightest error that flips `logical` and no check, by dynamic programming over qubits.

    A state is the set of flipped checks; one that no later qubit can clear is dropped.
    """
    supports = [set(logical)] + [set(check.support) for check in checks]
    lightest = {0: 0}
    for qubit in sweep:
        flips = sum(1 << k for k, support in enumerate(supports) if qubit in support)
        for support in supports:
            support.discard(qubit)
        finished = sum(1 << k for k, support in enumerate(supports) if k and not support)
        onward = {}
        for state, weight in lightest.items():
            for after, cost in ((state, weight), (state ^ flips, weight + 1)):
                if not after & finished:
                    onward[after] = min(cost, onward.get(after, cost))
        lightest = onward
    return lightest[1]
