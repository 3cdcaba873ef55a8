"""A circuit as the solver gives it, before it is scheduled and written for stim."""

from dataclasses import dataclass

from stimsynth._core.operations import Operation


@dataclass(frozen=True)
class Candidate:
    slots: list[list[Operation]]  # Time step s lies just before slot s.
    preparations: dict[int, str]  # The basis of each qubit that is reset.
    measurements: dict[int, str]  # The basis of each ancilla.
    flags: list[int]
    results: list[list[int]]  # For each operator, the ancillas whose product it is.
    duals: frozenset[int] = frozenset()  # Ancillas to write with X and Z exchanged.

    @property
    def placed(self) -> set[tuple[int, Operation]]:
        return {(index, operation) for index, slot in enumerate(self.slots) for operation in slot}
