"""The state to prepare, and the flag order to prepare it with."""

import math
import random
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import stim

from stimsynth import _limits
from stimsynth._core.operations import from_bits
from stimsynth._core.operators import Operator, basis_of, from_pauli, support_of, to_pauli
from stimsynth._design.request import Request
from stimsynth._errors import InputError
from stimsynth._problem import values
from stimsynth._problem.paulis import format_pauli
from stimsynth._problem.stabilizers import dependencies, product

STATES = ("zero", "plus")


@dataclass(frozen=True)
class Goal:
    """Here the qubits that the checks touch are numbered from 0, in order."""

    request: Request
    state: str
    flag_order: int

    @classmethod
    def from_arguments(cls, request: Request, state: object, flag_order: object) -> "Goal":
        state = values.choice("prepare", state, STATES)
        if (order := values.optional_count("flag_order", flag_order)) is None:
            order = (request.code_distance - 1) // 2
        _limits.FLAG_ORDER.require(order, f"flag order {order}", advice="lower the flag order")
        for factors in dependencies(request.checks):
            if product(request.checks[index] for index in factors).sign != 1:
                check = format_pauli(request.checks[factors[-1]])
                raise InputError(
                    f"no state has all the checks at +1: {check} is minus a product of earlier "
                    "ones; drop it, or change its sign"
                )
        goal = cls(request, state, order)
        if request.chip.gates:
            goal._require_gates()
        return goal

    def _require_gates(self) -> None:
        if self.is_css:
            names = {"_XYZ"[self.frame[qubit]] for qubit in self.frame.pauli_indices()}
        else:
            names = {"Z", *(item.name for item in self.graph_state)} - {"RX", "TICK"}
        if lacking := sorted(name for name in names if not self.request.chip.native.can_make(name)):
            raise InputError(
                f"gates: this state and its signs need {lacking[0]}, which "
                f"{', '.join(self.request.chip.gates)} cannot make; add S, or sx and rz"
            )

    @property
    def size(self) -> int:
        return len(self.request.code.qubits)

    @property
    def is_css(self) -> bool:
        return self.request.code.is_css

    @property
    def pinned(self) -> list[int]:
        return list(self.request.pinned.values())

    @cached_property
    def is_all_to_all(self) -> bool:
        device = self.request.device
        return len(device.edges) == math.comb(len(device.qubits), 2)

    def patch(self, rng: random.Random, size: int) -> nx.Graph:
        """A connected part of the device, of about this size and within the limits."""
        return self.request.patch(rng, min(size + self._detours, self.request.max_qubits))

    @cached_property
    def _detours(self) -> int:
        """The qubits that it takes to join the user's data."""
        return len(self.request.patch(random.Random(0), 0)) - self.size if self.pinned else 0

    @cached_property
    def checks(self) -> list[stim.PauliString]:
        """The user's, with their signs."""
        return [self._renumbered(from_pauli(check)) * check.sign for check in self.request.checks]

    @cached_property
    def logicals(self) -> list[stim.PauliString]:
        """Those that the state fixes."""
        return [*map(self._renumbered, self.request.code.logicals[self.state == "zero" :: 2])]

    @cached_property
    def tableau(self) -> stim.Tableau:
        return stim.Tableau.from_stabilizers(self.checks + self.logicals, allow_redundant=True)

    @cached_property
    def graph_state(self) -> stim.Circuit:
        """Prepares it with `RX`, `CZ` and then one-qubit gates."""
        return self.tableau.to_circuit("graph_state").flattened()

    @cached_property
    def generators(self) -> list[stim.PauliString]:
        """Light, independent and unsigned."""
        paulis = [*map(self._renumbered, self.request.code.checks), *self.logicals]
        redundant = {factors[-1] for factors in dependencies(paulis)}
        return [pauli for index, pauli in enumerate(paulis) if index not in redundant]

    def masks(self, basis: str) -> list[int]:
        """The generators of a CSS state that have this basis."""
        operators = map(from_pauli, self.generators)
        return [from_bits(support_of(op)) for op in operators if basis_of(op) == basis]

    def is_negative(self, stabilizer: stim.PauliString) -> bool:
        return self._inverse(stabilizer * stim.PauliString(self.size)).sign != 1

    @cached_property
    def _inverse(self) -> stim.Tableau:
        return self.tableau.inverse()

    @cached_property
    def frame(self) -> stim.PauliString:
        """The Pauli that leads here from the state in which each of `generators` is +1."""
        unsigned = stim.Tableau.from_stabilizers(self.generators)
        wrong = (k for k, generator in enumerate(self.generators) if self.is_negative(generator))
        return product(map(unsigned.x_output, wrong))

    def random_stabilizer(self, near: stim.PauliString, rng: random.Random) -> stim.PauliString:
        """A product of one with a generator, likely a light one."""
        others = rng.sample(self.generators, min(self.size, 3))
        products = [near * other for other in others if (near * other).weight]
        if self.is_css:
            products = [pauli for pauli in products if basis_of(from_pauli(pauli))]
        return min(products, key=lambda pauli: pauli.weight, default=near)

    def summary(self) -> dict[str, Any]:
        entries = self.request.summary()
        del entries["rounds"], entries["min_distance"]
        return entries | {"prepare": self.state, "flag_order": self.flag_order}

    def _renumbered(self, operator: Operator) -> stim.PauliString:
        index = self.request.code.qubits.index
        pauli = to_pauli(tuple((index(qubit), letter) for qubit, letter in operator))
        return pauli * stim.PauliString(self.size)
