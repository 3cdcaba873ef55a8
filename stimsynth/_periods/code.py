"""A code as a round sees it: the checks to measure, and the logical qubits to keep."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import stim

from stimsynth._analysis.distance.bounds import rough_distance
from stimsynth._core.operations import bits_of_letter
from stimsynth._core.operators import Operator, basis_of, from_pauli, support_of, to_text
from stimsynth._errors import InputError
from stimsynth._problem.stabilizers import logical_operators


@dataclass(frozen=True)
class StabilizerCode:
    """Commuting checks, and logicals in the order X0, Z0, X1, Z1, ...

    Any other degrees of freedom on `qubits` are gauge qubits, which a round may disturb.
    """

    qubits: tuple[int, ...]
    checks: tuple[Operator, ...]
    logicals: tuple[Operator, ...]

    @classmethod
    def from_checks(cls, checks: Sequence[stim.PauliString]) -> "StabilizerCode":
        logicals = [from_pauli(pauli) for pair in logical_operators(checks) for pauli in pair]
        if not logicals:
            raise InputError("the checks leave no logical qubit, so there is nothing to protect")
        operators = tuple(dict.fromkeys(map(from_pauli, _lightened(checks))))
        qubits = sorted({qubit for check in operators for qubit in support_of(check)})
        return cls(tuple(qubits), operators, tuple(logicals))

    @cached_property
    def is_css(self) -> bool:
        return all(basis_of(operator) in ("X", "Z") for operator in self.checks + self.logicals)

    def find_distance(self) -> int:
        """The weight of the lightest logical that a short search finds."""
        operators = self.checks + self.logicals
        # A perfect partner for each logical qubit lets one circuit watch both its X and its Z.
        partners = (f"*{'XZ'[i % 2]}{self.qubits[-1] + 1 + i // 2}" for i in itertools.count())
        texts = [
            *map(to_text, self.checks),
            *map(str.__add__, map(to_text, self.logicals), partners),
        ]
        measure = f"MPP {' '.join(texts)}"
        lines = [measure, f"DEPOLARIZE1(0.01) {' '.join(map(str, self.qubits))}", measure]
        for index in range(len(operators)):
            logical = index - len(self.checks)
            kind = "DETECTOR" if logical < 0 else f"OBSERVABLE_INCLUDE({logical})"
            lines.append(f"{kind} rec[{index - len(operators)}] rec[{index - 2 * len(operators)}]")
        return rough_distance(stim.Circuit("\n".join(lines))).faults

    def moved(self, sites: Mapping[int, int]) -> "StabilizerCode":
        """The same code, with each qubit on its site."""
        return StabilizerCode(
            tuple(sites[qubit] for qubit in self.qubits),
            tuple(moved(check, sites) for check in self.checks),
            tuple(moved(logical, sites) for logical in self.logicals),
        )


def moved(operator: Operator, sites: Mapping[int, int]) -> Operator:
    return tuple(sorted((sites[qubit], letter) for qubit, letter in operator))


def bit_mask(operator: Operator) -> int:
    """Bit 2q is the X part on qubit q, and bit 2q + 1 its Z part."""
    return sum(1 << bit for qubit, letter in operator for bit in bits_of_letter(letter, qubit))


def columns(operators: Iterable[Operator], qubits: Iterable[int]) -> tuple[dict[int, int], ...]:
    """For each qubit, the operators that have an X part on it, and those with a Z part, as bits."""
    xs = dict.fromkeys(qubits, 0)
    zs = dict(xs)
    for index, operator in enumerate(operators):
        for qubit, letter in operator:
            xs[qubit] |= (letter != "Z") << index
            zs[qubit] |= (letter != "X") << index
    return xs, zs


def _lightened(checks: Sequence[stim.PauliString]) -> list[stim.PauliString]:
    """Generators of the same group. A check gives way to a lighter product with another."""
    light = [check for check in checks if check.weight]
    supports = [set(check.pauli_indices()) for check in light]
    changed = True
    while changed:
        changed = False
        for i, j in itertools.permutations(range(len(light)), 2):
            if 2 * len(supports[i] & supports[j]) <= len(supports[j]):
                continue
            product = light[i] * light[j]
            if 0 < product.weight < light[i].weight:
                light[i], supports[i], changed = product, set(product.pauli_indices()), True
    return light
