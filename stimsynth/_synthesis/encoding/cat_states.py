"""A restricted encoding of a measurement, which finds circuits fast and proves nothing.

Each root grows a cat state. An ancilla joins it once, by a CNOT from a member. It may leave by a
second one, and is then a flag that compares two members. Each data qubit is touched once.

The members' wires then form a tree in space and time, and a fault flips the branch after it. So the
data that a fault reaches can be counted rather than tracked, and no gate is ever wasted.
"""

import functools
import itertools
from collections import defaultdict

from stimsynth._core.operations import Operation
from stimsynth._synthesis.encoding.base import Request
from stimsynth._synthesis.encoding.reach import FLAG_PRODUCTS, Reach
from stimsynth._synthesis.encoding.rooted import RootedEncoding
from stimsynth._synthesis.encoding.timeline import Pauli
from stimsynth._synthesis.sat.formula import FALSE, TRUE, Formula, Literal

_Wires = list[dict[int, Literal]]  # A literal for each time step and ancilla.
_Counts = list[dict[int, list[Literal]]]  # The same for unary numbers.


class CatStateEncoding(RootedEncoding):
    def __init__(self, formula: Formula, request: Request) -> None:
        super().__init__(formula, request)
        self._serves = self._assign_ancillas()
        self._joined, self._left = self._track_members()
        self._require_commuting_order(self._touch_data_once())

    def flag_ends(self) -> list[Pauli]:
        return [{2 * ancilla + 1: left} for ancilla, left in self._left[-1].items()]

    def gate_tally(self) -> list[Literal]:
        fixed = sum(map(len, self.needs))
        grown = {a: self.formula.all_of((j, -self.is_root(a))) for a, j in self._joined[-1].items()}
        return [TRUE] * fixed + [lit for a in grown for lit in (grown[a], self._left[-1][a])]

    def require_single_faults_safe(self, when: Literal) -> bool:
        """Each member's wire is flagged, or has at most one data qubit on one of its sides."""
        ahead = self._count_data_ahead()
        behind = self._count_data_behind(ahead)
        products = [self._product_of_flags() for _ in range(FLAG_PRODUCTS)]
        for time_step, joined in enumerate(self._joined):
            for ancilla in self.ancillas:
                self.formula.add(
                    -when,
                    -joined[ancilla],
                    -ahead[time_step][ancilla][1],
                    -behind[time_step][ancilla][1],
                    *(product[time_step].get(2 * ancilla + 1, FALSE) for product in products),
                )
        return True

    # Roots and the gates in their light cones.

    @functools.cached_property
    def _reaches(self) -> list[Reach]:
        return [Reach(self.task, index, self.edges) for index in range(len(self.regions))]

    def _root_candidates(self, index: int) -> tuple[int, ...]:
        if not self.request.central or not self._reaches[index].is_large:
            return self.regions[index]
        self.is_narrowed = True
        return (self._reaches[index].central_root(self.request.seed),)

    def _offers(self) -> list[list[Operation]]:
        earliest: dict[int, int] = {}
        for roots, reach in zip(self.roots, self._reaches, strict=True):
            for qubit, layers in reach.distances(roots).items():
                earliest[qubit] = min(layers, earliest.get(qubit, layers))
        depth = self.request.depth
        return [
            [op for op in self.operations if earliest.get(op.qubits[0], depth) <= layer]
            for layer in range(depth)
        ]

    # The desired effect.

    def _assign_ancillas(self) -> dict[int, dict[int, Literal]]:
        """For each ancilla, whether it serves each operator. It serves just one."""
        formula, operators = self.formula, defaultdict(list)
        for index, region in enumerate(self.regions):
            for ancilla in region:
                operators[ancilla].append(index)
        serves = {
            ancilla: {k: formula.variable() if len(indices) > 1 else TRUE for k in indices}
            for ancilla, indices in operators.items()
        }
        for row in serves.values():
            formula.exactly_one(list(row.values()))
        for index, roots in enumerate(self.roots):
            for ancilla, is_root in roots.items():
                formula.add(-is_root, serves[ancilla][index])
        for place, used in self.timeline.used_places.items():
            for a, b in (place, place[::-1]) if serves.keys() >= set(place) else ():
                for index, literal in serves[a].items():
                    formula.add(-used, -literal, serves[b].get(index, FALSE))
        return serves

    def _track_members(self) -> tuple[_Wires, _Wires]:
        """Whether each ancilla has joined its cat state by each time step, and has left it."""
        formula = self.formula
        joined = [{ancilla: self.is_root(ancilla) for ancilla in self.ancillas}]
        left = [dict.fromkeys(self.ancillas, FALSE)]
        for slot in self.timeline.slots:
            was_in, was_out, onto = joined[-1], left[-1], defaultdict(list)
            for (_, (control, target), _), gate in slot.choices.items():
                formula.add(-gate, was_in[control])
                formula.add(-gate, -was_out[control])
                onto[target].append(gate)
            joined.append({})
            left.append({})
            for ancilla in self.ancillas:
                hit = formula.any_of(onto[ancilla])
                formula.add(-hit, -was_out[ancilla])
                leaves = formula.all_of((hit, was_in[ancilla]))
                joined[-1][ancilla] = formula.any_of((was_in[ancilla], hit))
                left[-1][ancilla] = formula.any_of((was_out[ancilla], leaves))
        return joined, left

    def _touch_data_once(self) -> dict[tuple[int, int], list[Literal]]:
        """For each operator and data qubit, whether its one gate stands in each layer."""
        formula = self.formula
        options: dict[tuple[int, int], list[list[Literal]]] = {
            (index, qubit): [[] for _ in self.timeline.slots]
            for index, needs in enumerate(self.needs)
            for qubit in needs
        }
        for layer, slot in enumerate(self.timeline.slots):
            for (word, (control, target), _), gate in slot.choices.items():
                if target not in self._serves:
                    serves = self._serves[control]
                    users = [k for k in serves if self.needs[k].get(target) == word]
                    formula.add(-gate, *(serves[k] for k in users))
                    for k in users:
                        options[k, target][layer].append(formula.all_of((gate, serves[k])))
        times = {key: [formula.any_of(gates) for gates in row] for key, row in options.items()}
        for row in times.values():
            formula.exactly_one(row)
        return times

    def _require_commuting_order(self, times: dict[tuple[int, int], list[Literal]]) -> None:
        """Of the data qubits where two operators anticommute, each is first on an even number."""
        formula = self.formula
        for (j, first), (k, second) in itertools.combinations(enumerate(self.needs), 2):
            leads = []
            for qubit in (q for q in first if second.get(q, first[q]) != first[q]):
                leads.append(lead := formula.variable())
                pairs = zip(times[j, qubit], times[k, qubit], strict=True)
                for (j_early, k_early), (j_late, k_late) in itertools.combinations(pairs, 2):
                    formula.add(-j_early, -k_late, lead)
                    formula.add(-k_early, -j_late, -lead)
            formula.require_even(leads)

    # Single faults.

    def _new_counts(self, time_steps: range) -> _Counts:
        variable = self.formula.variable
        return [
            {
                a: [variable(), variable()]
                if t in time_steps and joined[a] != FALSE
                else [FALSE] * 2
                for a in self.ancillas
            }
            for t, joined in enumerate(self._joined)
        ]

    def _count_data_ahead(self) -> _Counts:
        """At least the number, up to 2, of data qubits that an X on a member's wire reaches."""
        formula = self.formula
        ahead = self._new_counts(range(len(self.timeline.slots)))
        for t, slot in enumerate(self.timeline.slots):
            for ancilla in self.ancillas:
                if self._joined[t][ancilla] != FALSE:
                    formula.require_sum(ahead[t + 1][ancilla], (), ahead[t][ancilla])
            for (_, (control, target), _), gate in slot.choices.items():
                branch = ahead[t + 1].get(target, [TRUE])
                self._require_gate_sum(gate, ahead[t + 1][control], branch, ahead[t][control])
        return ahead

    def _count_data_behind(self, ahead: _Counts) -> _Counts:
        """The same for the operator's other data qubits."""
        formula = self.formula
        behind = self._new_counts(range(1, len(self._joined)))
        for t, slot in enumerate(self.timeline.slots):
            for ancilla in self.ancillas:
                formula.require_sum(behind[t][ancilla], (), behind[t + 1][ancilla])
            for (_, (control, target), _), gate in slot.choices.items():
                before, branch = behind[t][control], ahead[t + 1].get(target, [TRUE])
                self._require_gate_sum(gate, before, branch, behind[t + 1][control])
                if target in behind[t]:
                    rest = ahead[t + 1][control]
                    formula.require_sum(before, rest, behind[t + 1][target], when=gate)
        return behind

    def _require_gate_sum(
        self, gate: Literal, own: list[Literal], branch: list[Literal], total: list[Literal]
    ) -> None:
        self.formula.require_sum((), branch, total, when=gate)
        self.formula.add(-gate, -own[0], -branch[0], total[1])

    def _product_of_flags(self) -> list[Pauli]:
        """Any product of flags, pulled back: a fault that flips it raises one of them."""
        end = {}
        for ancilla, left in self._left[-1].items():
            end[2 * ancilla + 1] = chosen = self.formula.variable()
            self.formula.add(-chosen, left)
        return self.timeline.backward(end)
