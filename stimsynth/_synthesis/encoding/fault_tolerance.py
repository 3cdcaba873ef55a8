"""Symbolic fault propagation: the flag property and the distance as clauses.

Single faults are stated up front. Larger sets are stated only once a candidate fails on them,
which is the paper's iterative solving.
"""

import functools
import itertools
import random
from collections import defaultdict
from collections.abc import Sequence

import stim

from stimsynth._core.operations import bits_of
from stimsynth._problem.paulis import is_css
from stimsynth._synthesis.circuits.candidate import Candidate
from stimsynth._synthesis.circuits.faults import DistanceProperty, Fault, FlagProperty, paulis_on
from stimsynth._synthesis.encoding.base import Encoding
from stimsynth._synthesis.encoding.timeline import Pauli
from stimsynth._synthesis.sat.formula import FALSE, TRUE, Literal
from stimsynth._synthesis.sat.solvers import Model

_SETS_PER_ROUND = 30
_SETS_CONSIDERED = 2000

# At each time step, for each bit of a fault: the rows that it may flip, and whether it does.
_Rows = list[dict[int, dict[int, Literal]]]


class FaultTolerance:
    """The fault constraints of one encoding. Each holds only where its selector is on."""

    def __init__(
        self, encoding: Encoding, flag_selector: Literal, distance_selector: Literal
    ) -> None:
        self._encoding, self._formula = encoding, encoding.formula
        self._flag_selector, self._distance_selector = flag_selector, distance_selector
        self._random = random.Random(encoding.request.seed)
        self._singles_stated = False
        task, css_weight = encoding.task, encoding.task.weight == "css"
        self._flags = FlagProperty(
            order=task.flag_order,
            data=encoding.device.data,
            stabilizers=task.measure or task.prepared,
            css_weight=css_weight,
            simple_faults=encoding.simple_faults and css_weight,
        )
        self._distance = DistanceProperty(
            distance=task.distance or 1,
            checks=task.measure,
            logicals=task.logicals,
            simple_faults=encoding.simple_faults and all(map(is_css, task.logicals)),
        )

    def state_single_faults(self) -> bool:
        """False where there was nothing left to state."""
        if self._singles_stated or not self._flags.order:
            return False
        self._singles_stated = True
        if not self._encoding.require_single_faults_safe(self._flag_selector):
            for time_step, by_bit in enumerate(self._data_rows):
                for bit in by_bit:
                    self._require_flagged_or_light([Fault(time_step, (bit,))])
        return True

    def state_compound_faults(self) -> None:
        """States the single faults that hold Y or span a gate. Solving leaves them to `refute`."""
        if not self._flags.order or self._flags.simple_faults:
            return
        slots = self._encoding.timeline.slots
        for time_step in range(len(slots) + 1):
            places = {(qubit,) for qubit in self._encoding.device.qubits}
            for place in sorted(places.union(slots[time_step - 1].places if time_step else ())):
                for fault in (Fault(time_step, bits) for bits in paulis_on(place, simple=False)):
                    if len(fault.bits) > 1 and fault.place == place:
                        self._require_flagged_or_light([fault])

    def refute(self, candidate: Candidate, model: Model) -> bool:
        """Forbids some sets of faults that break the candidate. False where none does."""
        wants_flags = self._flags.order and model(self._flag_selector)
        wants_distance = self._distance.logicals and model(self._distance_selector)
        heavy = self._some(self._flags, candidate) if wants_flags else []
        if heavy and self.state_single_faults():
            return True
        for faults in heavy:
            self._require_flagged_or_light(faults)
        logical = self._some(self._distance, candidate) if wants_distance else []
        for faults in logical:
            self._require_no_silent_logical(faults)
        return bool(heavy or logical)

    def _some(
        self, rule: FlagProperty | DistanceProperty, candidate: Candidate
    ) -> list[tuple[Fault, ...]]:
        found = list(itertools.islice(rule.violations(candidate), _SETS_CONSIDERED))
        self._random.shuffle(found)
        return sorted(found, key=len)[:_SETS_PER_ROUND]

    def _require_flagged_or_light(self, faults: Sequence[Fault]) -> None:
        """The negation of the paper's IsNotTFlagFaultTolerant."""
        error = self._flips(self._data_rows, faults)
        if len({bit // 2 for bit in error}) > len(faults):
            light = self._is_light(error, len(faults))
            self._formula.add(-self._flag_selector, light, *self._excuses(faults))

    def _require_no_silent_logical(self, faults: Sequence[Fault]) -> None:
        syndrome = self._flips(self._check_rows, faults).values()
        excuses = self._excuses(faults)
        for flipped in self._flips(self._logical_rows, faults).values():
            self._formula.add(-self._distance_selector, -flipped, *syndrome, *excuses)

    def _excuses(self, faults: Sequence[Fault]) -> list[Literal]:
        """The paper's IsFlagged, and the negation of its IsValidFaultSet."""
        slots = self._encoding.timeline.slots
        no_gate = [-slots[f.time_step - 1].places[f.place] for f in faults if len(f.place) == 2]
        return [*self._flips(self._flag_rows, faults).values(), *no_gate]

    def _is_light(self, error: Pauli, weight: int) -> Literal:
        """Implies that the paper's MinWt is at most `weight`.

        The solver picks the stabilizers to multiply by, so no minimum is needed.
        """
        formula, light = self._formula, self._formula.variable()
        terms = defaultdict(list, {bit: [literal] for bit, literal in error.items()})
        for bits in self._stabilizers_linked_to(error):
            chosen = formula.variable()
            for bit in bits:
                terms[bit].append(chosen)
        reduced = {bit: formula.parity(literals) for bit, literals in terms.items()}
        if self._flags.css_weight:
            parts = [[lit for bit, lit in reduced.items() if bit % 2 == part] for part in (0, 1)]
        else:
            qubits = sorted({bit // 2 for bit in reduced})
            pairs = ((reduced.get(2 * q, FALSE), reduced.get(2 * q + 1, FALSE)) for q in qubits)
            parts = [list(map(formula.any_of, pairs))]
        for part in parts:
            formula.at_most(part, weight, when=light)
        return light

    def _stabilizers_linked_to(self, error: Pauli) -> list[list[int]]:
        """Under CSS weight, a stabilizer of the other type cannot lighten an error."""
        parts = {bit % 2 for bit in error} if self._flags.css_weight else {0, 1}
        return [bits for bits in self._stabilizer_bits if bits[0] % 2 in parts]

    @functools.cached_property
    def _stabilizer_bits(self) -> list[list[int]]:
        return [bits_of(stabilizer) for stabilizer in self._flags.stabilizers]

    def _flips(self, rows: _Rows, faults: Sequence[Fault]) -> dict[int, Literal]:
        """Whether the faults together flip each row."""
        terms = defaultdict(list)
        for time_step, bits in faults:
            for bit in bits:
                for row, literal in rows[time_step].get(bit, {}).items():
                    terms[row].append(literal)
        return {row: self._formula.parity(literals) for row, literals in terms.items()}

    def _pull_back(self, ends: dict[int, Pauli]) -> _Rows:
        """A fault flips a final Pauli if it anticommutes with that Pauli pulled back to it."""
        timeline = self._encoding.timeline
        rows: _Rows = [defaultdict(dict) for _ in range(len(timeline.slots) + 1)]
        for row, end in ends.items():
            for by_bit, pauli in zip(rows, timeline.backward(end), strict=True):
                for bit, literal in pauli.items():
                    by_bit[bit ^ 1][row] = literal
        return rows

    def _pull_back_operators(self, operators: Sequence[stim.PauliString]) -> _Rows:
        return self._pull_back(
            {row: dict.fromkeys(bits_of(operator), TRUE) for row, operator in enumerate(operators)}
        )

    @functools.cached_property
    def _flag_rows(self) -> _Rows:
        return self._pull_back(dict(enumerate(self._encoding.flag_ends())))

    @functools.cached_property
    def _data_rows(self) -> _Rows:
        """Row b is bit b of the error left on the data."""
        bits = (2 * qubit + part for qubit in self._encoding.device.data for part in (0, 1))
        return self._pull_back({bit: {bit ^ 1: TRUE} for bit in bits})

    @functools.cached_property
    def _check_rows(self) -> _Rows:
        return self._pull_back_operators(self._distance.checks)

    @functools.cached_property
    def _logical_rows(self) -> _Rows:
        return self._pull_back_operators(self._distance.logicals)
