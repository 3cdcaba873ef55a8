"""Layers of `H`, `CZ` and the like as layers of `CX`, where one-qubit gates make them CSS."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import stim

from stimsynth._core.instructions import collapse_basis
from stimsynth._core.operations import (
    RESETS,
    Layer,
    Operation,
    Word,
    in_basis,
    operation,
    qubits_of,
    tableau_of,
)
from stimsynth._periods.code import css_types

_LETTERS = "XYZ"


class CssForm(NamedTuple):
    """Attributes:
    layers: Of `CX`, resets and measurements. Some may be empty.
    letters: At each time step, the letters that stand for X and for Z on each qubit.
    """

    layers: list[list[Operation]]
    letters: list[dict[int, str]]


def css_form(layers: Sequence[Layer]) -> CssForm | None:
    """A wire runs from a reset to a measurement, and at most two of its Paulis may meet anything.

    Each gate joins one wire's X to another's Z. The layers repeat, and so must the letters.
    """
    qubits = qubits_of(layers)
    wires = {qubit: qubit for qubit in qubits}
    # What each qubit's X, Y and Z were where its wire began.
    origins, count = dict.fromkeys(qubits, _LETTERS), max(qubits) + 1
    history, uses = [(dict(wires), dict(origins))], list[dict[Operation, list[tuple[int, str]]]]()
    for layer in layers:
        uses.append({})
        for op in layer:
            qubit = op.qubits[0]
            if op.name in RESETS:
                wires[qubit], origins[qubit], count = count, _LETTERS, count + 1
            if op.is_unitary and not op.is_two_qubit:
                origins[qubit] = "".join(origins[qubit][k] for k in _sources(op.word))
            elif axes := _axes(op.word) if op.is_unitary else collapse_basis(op.name):
                own = zip(op.qubits, map(_LETTERS.index, axes), strict=True)
                uses[-1][op] = [(wires[q], origins[q][k]) for q, k in own]
            else:
                return None
        history.append((dict(wires), dict(origins)))
    terms = {term for own in uses for pair in own.values() for term in pair}
    # A wire that passes the period's end goes on as the one that the period began with.
    seams = [
        ((wires[qubit], origin), (qubit, letter))
        for qubit in qubits
        for origin, letter in zip(origins[qubit], _LETTERS, strict=True)
        if ((qubit, letter) in terms or (wires[qubit], origin) in terms) and _is_live(qubit, layers)
    ]
    gates = [tuple(pair) for own in uses for pair in own.values() if len(pair) == 2]
    types = css_types([*seams, *((term,) for term in terms)], range(count), gates)
    if types is None:
        return None

    def counterpart(op: Operation, own: list[tuple[int, str]]) -> Operation:
        is_z = types[own[0][0]][1] == own[0][1]
        if op.is_two_qubit:
            return operation("CX", *(op.qubits if is_z else op.qubits[::-1]))
        return operation(in_basis(op.name[0], "XZ"[is_z]), *op.qubits)

    return CssForm(
        [[counterpart(op, pair) for op, pair in own.items()] for own in uses],
        [
            {q: "".join(_LETTERS[now[q].index(x)] for x in types[wire[q]]) for q in qubits}
            for wire, now in history
        ],
    )


def _is_live(qubit: int, layers: Sequence[Layer]) -> bool:
    """Before the first layer."""
    return next(op for layer in layers for op in layer if qubit in op.qubits).name not in RESETS


@functools.cache
def _sources(word: Word) -> list[int]:
    """Which of X, Y and Z a one-qubit gate turns into each."""
    undo = tableau_of(word).inverse()
    return [undo(stim.PauliString(letter))[0] - 1 for letter in _LETTERS]


@functools.cache
def _axes(word: Word) -> str | None:
    """For a controlled Pauli, the Pauli on each qubit that it leaves alone."""
    tableau = tableau_of(word)
    for axes in ("ZX", "ZZ", "ZY", "XZ", "XX", "XY", "YZ", "YX", "YY"):
        named = stim.Tableau.from_named_gate("C".join(axes))
        if all(
            (a == b).all() for a, b in zip(tableau.to_numpy()[:4], named.to_numpy(), strict=False)
        ):
            return axes
    return None
