"""Reasons that no depth will do, which a search by depth could never prove."""

import itertools
from collections.abc import Callable

import stim

from stimsynth._core.operations import tableau_of
from stimsynth._problem.paulis import format_pauli
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.encoding.targets import targets_of


def _made_of(letter: str, *, signed: bool) -> Callable[[stim.PauliString], object]:
    def trait(pauli: stim.PauliString) -> object:
        is_pure = len(pauli.pauli_indices(letter)) == pauli.weight
        return is_pure and (pauli.sign if signed else True)

    return trait


# Traits of a Pauli that carry over from a gate's own qubits to any number of qubits.
_TRAITS: dict[str, Callable[[stim.PauliString], object]] = {
    "never change a Pauli's weight": lambda pauli: pauli.weight,
    "never change whether a Pauli is real": lambda pauli: len(pauli.pauli_indices("Y")) % 2,
}


def _untouched_letter(task: ResolvedTask) -> str | None:
    """Where every gate leaves one Pauli alone, as CZ does Z, the data can show only that one."""
    gates = task.gates
    for letter in "XYZ":
        singles = [
            (tableau, stim.PauliString(len(tableau)) * stim.PauliString(f"{letter}{qubit}"))
            for tableau in (tableau_of((name,)) for name in gates)
            for qubit in range(len(tableau))
        ]
        if all(tableau(pauli) in (pauli, -pauli) for tableau, pauli in singles):
            for operator in task.measure:
                if len(operator.pauli_indices(letter)) < operator.weight:
                    return (
                        f"the gates of {task.name} ({', '.join(gates)}) leave every {letter} as it "
                        f"is, so no depth measures {format_pauli(operator)}; a one-qubit gate such "
                        "as H is missing"
                    )
    return None


def obstacle(task: ResolvedTask) -> str | None:
    """Names something that all of the gates preserve and that the task does not."""
    if task.measure:
        return _untouched_letter(task)
    if set(task.inputs) != set(task.device.qubits):
        return None  # Resets and measurements could make up the difference.
    gates = task.gates
    images = [
        (pauli, tableau(pauli))
        for tableau in (tableau_of((name,)) for name in gates)
        for pauli in stim.PauliString.iter_all(len(tableau))
    ]
    traits = dict(_TRAITS)
    for letter, signed in itertools.product("XYZ", (False, True)):
        claim = f"keep a product of {letter}s one" + (", with its sign" if signed else "")
        traits[claim] = _made_of(letter, signed=signed)
    for claim, trait in traits.items():
        if all(trait(before) == trait(after) for before, after in images):
            for before, after in targets_of(task):
                if trait(before) != trait(after):
                    return (
                        f"the gates of {task.name} ({', '.join(gates)}) {claim}, so no depth "
                        f"takes {format_pauli(before)} to {format_pauli(after)}"
                    )
    return None
