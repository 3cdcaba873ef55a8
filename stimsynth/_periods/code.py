"""A code as a round sees it: the checks to measure, and the logical qubits to keep."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import stim

from stimsynth._analysis.distance.bounds import rough_distance
from stimsynth._core.flows import Wanted
from stimsynth._core.operators import Operator, basis_of, from_pauli, moved, support_of, to_text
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
        operators = tuple(dict.fromkeys(map(from_pauli, lightened(checks))))
        qubits = sorted({qubit for check in operators for qubit in support_of(check)})
        return cls(tuple(qubits), operators, tuple(logicals))

    @cached_property
    def is_css(self) -> bool:
        return all(basis_of(operator) in ("X", "Z") for operator in self.checks + self.logicals)

    @cached_property
    def wanted(self) -> Wanted:
        """A period's flows: those that measure a check, that prepare one, that keep a logical."""
        return (
            *((check, ()) for check in self.checks),
            *(((), check) for check in self.checks),
            *((logical, logical) for logical in self.logicals),
        )

    def letters(self, basis: str) -> dict[int, str] | None:
        """For a code that is CSS up to one-qubit gates: what stands for X, or Z, on each qubit."""
        if self.is_css:
            return dict.fromkeys(self.qubits, basis)
        own = self._letters
        return own and {qubit: letters[basis == "Z"] for qubit, letters in own.items()}

    @cached_property
    def types(self) -> str | None:
        """For such a code: "X" or "Z" for each check, and then each logical."""
        firsts, z_letters = (own[0] for own in self.checks + self.logicals), self.letters("Z")
        if z_letters is None:
            return None
        return "".join("XZ"[z_letters[qubit] == letter] for qubit, letter in firsts)

    @cached_property
    def _letters(self) -> dict[int, str] | None:
        return css_types([*self.logicals, *self.checks], self.qubits, leads_with_x=True)

    def find_distance(self, bases: Sequence[str] = "XZ") -> int:
        """The fewest errors that a short search finds to flip a logical of these bases unseen."""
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
            if logical < 0 or "XZ"[logical % 2] in bases:
                lines.append(
                    f"{kind} rec[{index - len(operators)}] rec[{index - 2 * len(operators)}]"
                )
        return rough_distance(stim.Circuit("\n".join(lines))).faults

    def moved(self, sites: Mapping[int, int]) -> "StabilizerCode":
        """The same code, with each qubit on its site."""
        return StabilizerCode(
            tuple(sites[qubit] for qubit in self.qubits),
            tuple(moved(check, sites) for check in self.checks),
            tuple(moved(logical, sites) for logical in self.logicals),
        )


def css_types(
    operators: Sequence[Operator],
    qubits: Iterable[int],
    anticommuting: Iterable[Operator] = (),
    *,
    leads_with_x: bool = False,
) -> dict[int, str] | None:
    """The two letters of each qubit that make every operator all X or all Z, if there are such.

    Each of `anticommuting` is two letters that must be one of each. Where there is a choice, most
    letters stay as they are, unless the first operator `leads_with_x`.
    """
    graph = nx.Graph([*anticommuting])
    graph.add_edges_from((index, term) for index, own in enumerate(operators) for term in own)
    terms = {qubit: [(qubit, x) for x in "XZY" if (qubit, x) in graph] for qubit in qubits}
    graph.add_edges_from(pair for own in terms.values() for pair in itertools.combinations(own, 2))
    if not nx.is_bipartite(graph):
        return None
    is_z: dict[tuple[int, str], int] = {}
    for part in nx.connected_components(graph):
        sides = nx.bipartite.color(graph.subgraph(part))
        own = [node for node in part if isinstance(node, tuple)]
        agreeing = sum(sides[term] == (term[1] == "Z") for term in own)
        flip = not sides[0] if leads_with_x and 0 in part else 2 * agreeing < len(own)
        is_z |= {term: sides[term] ^ flip for term in own}
    types = {}
    for qubit, own in terms.items():
        given = {is_z[term]: term[1] for term in own}
        x = given.get(0) or next(x for x in "XZ" if x != given.get(1))
        types[qubit] = x + (given.get(1) or next(z for z in "ZX" if z != x))
    return types


def lightened(checks: Sequence[stim.PauliString]) -> list[stim.PauliString]:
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
