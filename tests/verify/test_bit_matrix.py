import random

import numpy as np
import pytest
import stim

from stimsynth import InputError
from stimsynth._bit_matrix import bit_matrix, tableau_from_bit_matrix


def rows(text):
    return [[int(bit) for bit in row] for row in text.split()]


def random_circuit(seed, gates):
    rng = random.Random(seed)
    lines = ("{} {} {}".format(rng.choice(gates), *rng.sample(range(4), 2)) for _ in range(12))
    return stim.Circuit("I 3\n" + "\n".join(lines))


@pytest.mark.parametrize(
    ("circuit", "options", "printed"),
    [
        ("CX 0 1", {}, "1000 1100 0011 0001"),
        ("CX 0 1", {"reduced": "X"}, "10 11"),
        ("CX 0 1", {"reduced": "Z"}, "11 01"),
        ("CX 0 1", {"num_qubits": 3}, "100000 110000 001000 000110 000010 000001"),
        ("H 2", {}, "100000 010000 000001 000100 000010 001000"),
        ("CX 0 1 0 2", {"reduced": "X"}, "100 110 101"),
    ],
)
def test_the_papers_printed_matrices(circuit, options, printed):
    assert bit_matrix(circuit, **options).tolist() == rows(printed)


def test_product_sum_relation():
    identity = np.eye(6, dtype=np.uint8)

    def delta(gate):
        return bit_matrix(gate, num_qubits=3) ^ identity

    assert not (delta("H 2") @ delta("CX 0 1") % 2).any()
    assert (bit_matrix("CX 0 1\nH 2") == identity ^ delta("CX 0 1") ^ delta("H 2")).all()
    assert (bit_matrix("CX 0 1 1 2") != identity ^ delta("CX 0 1") ^ delta("CX 1 2")).any()


@pytest.mark.parametrize("seed", range(5))
def test_columns_propagate_and_later_gates_multiply_on_the_left(seed):
    first, second = (random_circuit(s, ["CX", "H", "S", "ISWAP"]) for s in (seed, seed + 9))
    pauli = stim.PauliString(random.Random(seed).choices(range(4), k=4))
    image = np.concatenate(pauli.after(first).to_numpy())
    assert (bit_matrix(first) @ np.concatenate(pauli.to_numpy()) % 2 == image).all()
    assert (bit_matrix(first + second) == bit_matrix(second) @ bit_matrix(first) % 2).all()
    assert (bit_matrix(tableau_from_bit_matrix(bit_matrix(first))) == bit_matrix(first)).all()


@pytest.mark.parametrize("seed", range(5))
def test_reduced_blocks_are_inverse_transposes(seed):
    circuit = random_circuit(seed, ["CX"])
    x_block, z_block = (bit_matrix(circuit, reduced=kind) for kind in "XZ")
    assert (x_block.T @ z_block % 2 == np.eye(4)).all()
    assert tableau_from_bit_matrix(x_block, reduced="X") == circuit.to_tableau()
    assert tableau_from_bit_matrix(z_block, reduced="Z") == circuit.to_tableau()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bit_matrix("H 0", reduced="X"), "mixes X and Z"),
        (lambda: bit_matrix("M 0"), "not a unitary"),
        (lambda: bit_matrix("CX 0 1", num_qubits=1), "at least 2"),
        (lambda: tableau_from_bit_matrix(rows("11 11")), "not symplectic"),
        (lambda: tableau_from_bit_matrix(rows("11 11"), reduced="X"), "not invertible"),
        (lambda: tableau_from_bit_matrix(rows("100 010 001")), "2n rows"),
        (lambda: tableau_from_bit_matrix(rows("10 02")), "zeros and ones"),
        (lambda: tableau_from_bit_matrix(rows("10 0")), "differ in length"),
        (lambda: tableau_from_bit_matrix([1, 0]), "square"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
