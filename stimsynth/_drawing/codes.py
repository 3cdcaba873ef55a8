"""Pictures of codes, with an error, its syndrome and a correction."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import stim

from stimsynth._codes.code import Code
from stimsynth._core.coordinates import Point
from stimsynth._drawing.canvas import INK, Disc, Face, Key, Label, Panel, Stroke, compose
from stimsynth._drawing.devices import ERROR, RADIUS, ROLE_COLORS, inscribed
from stimsynth._drawing.picture import Picture
from stimsynth._drawing.positions import positions
from stimsynth._errors import InputError, located
from stimsynth._problem import values
from stimsynth._problem.paulis import parse_pauli
from stimsynth._problem.stabilizers import dependencies, support_of

_FACE_COLORS = {"red": "#f3b8ae", "green": "#b7e0b9", "blue": "#b3cff2"}
_LETTER_COLORS = {1: "#e8806f", 2: "#6dbb73", 3: "#6c9fe0"}
_FIRED, _CORRECTION = "#ffd23f", "#00a6a6"


@dataclass(frozen=True)
class _Marks:
    error: stim.PauliString
    fired: frozenset[int]
    correction: stim.PauliString


def draw_code(
    code: Code | Sequence[stim.PauliString],
    error: stim.PauliString | str | None,
    syndrome: Iterable[int] | None,
    correction: stim.PauliString | str | None,
) -> Picture:
    """A built-in code as faces, a panel for each basis. Any other code as its Tanner graph."""
    checks = [check.pauli for check in code.checks] if isinstance(code, Code) else list(code)
    struck, applied = _on_code("error", error, checks), _on_code("correction", correction, checks)
    fired = _fired_by(struck, checks) if syndrome is None else _fired_in(syndrome, checks)
    marks = _Marks(struck, fired, applied)
    if isinstance(code, Code):
        panels, keys = [_face_panel(code, basis, marks) for basis in "XZ"], []
    else:
        panels = [_tanner_panel(checks, marks)]
        letters = sorted({check[qubit] for check in checks for qubit in check.pauli_indices()})
        keys = [Key("_XYZ"[letter], _LETTER_COLORS[letter]) for letter in letters]
    keys += [Key("error", ERROR)] * bool(struck.weight)
    keys += [Key("check that fires", _FIRED, INK)] * bool(fired)
    keys += [Key("correction", "none", _CORRECTION)] * bool(applied.weight)
    caption = [] if correction is None else [_outcome(checks, marks, error is not None)]
    return compose(panels, keys, caption)


def _on_code(
    key: str, value: stim.PauliString | str | None, checks: Sequence[stim.PauliString]
) -> stim.PauliString:
    qubits = support_of(checks)
    with located(key):
        pauli = parse_pauli("1" if value is None else value)
        if strangers := set(pauli.pauli_indices()).difference(qubits):
            raise InputError(f"qubit {min(strangers)} is not in the code")
    return pauli * stim.PauliString(max(qubits, default=0) + 1)


def _fired_by(error: stim.PauliString, checks: Sequence[stim.PauliString]) -> frozenset[int]:
    return frozenset(index for index, check in enumerate(checks) if not check.commutes(error))


def _fired_in(syndrome: Iterable[int], checks: Sequence[stim.PauliString]) -> frozenset[int]:
    with located("syndrome"):
        bits = values.items(syndrome)
        if len(bits) != len(checks) or any(bit not in (0, 1) for bit in bits):
            raise InputError(f"expected {len(checks)} bits, one for each check, got {syndrome!r}")
    return frozenset(index for index, bit in enumerate(bits) if bit)


def _outcome(checks: Sequence[stim.PauliString], marks: _Marks, knows_error: bool) -> str:
    if _fired_by(marks.correction, checks) != marks.fired:
        return "The correction does not clear the syndrome."
    if not knows_error:
        return "The correction clears the syndrome."
    residue = marks.error * marks.correction
    if any(len(checks) in factors for factors in dependencies([*checks, residue])):
        return "The correction undoes the error."
    return "The correction clears the syndrome, but leaves a logical error."


def _face_panel(code: Code, basis: str, marks: _Marks) -> Panel:
    at = positions(nx.empty_graph(code.qubits), dict(zip(code.qubits, code.coords, strict=True)))
    at = {qubit: (1.5 * x, 1.5 * y) for qubit, (x, y) in at.items()}
    detected = "Z" if basis == "X" else "X"
    panel = Panel(f"{basis} checks" + f" and {detected} errors" * bool(marks.error.weight))
    for index, check in enumerate(code.checks):
        if check.basis == basis:
            corners = [at[qubit] for qubit in check.support]
            if len(corners) == 2:
                corners.append(_outward_apex(corners[0], corners[1], _middle(at.values())))
            x, y = _middle(corners)
            corners.sort(key=lambda corner: math.atan2(corner[1] - y, corner[0] - x))
            panel.faces.append(Face(corners, _FACE_COLORS[check.color]))
            if index in marks.fired:
                panel.discs.append(Disc((x, y), 0.24, _FIRED, INK))
    _add_qubits(panel, at, marks, detected + "Y")
    return panel


def _middle(points: Collection[Point]) -> Point:
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)


def _outward_apex(first: Point, second: Point, inside: Point) -> Point:
    """The third corner of a weight-2 check's triangle."""
    x, y = _middle([first, second])
    dx, dy = 0.45 * (second[1] - first[1]), 0.45 * (first[0] - second[0])
    return max((x + dx, y + dy), (x - dx, y - dy), key=lambda apex: math.dist(apex, inside))


def _tanner_panel(checks: Sequence[stim.PauliString], marks: _Marks) -> Panel:
    links = [
        (f"c{i}", q, check[q]) for i, check in enumerate(checks) for q in check.pauli_indices()
    ]
    at = positions(nx.Graph(link[:2] for link in links), {})
    at = {node: (1.3 * x, 1.3 * y) for node, (x, y) in at.items()}
    qubits = support_of(checks)
    panel = Panel(f"{len(checks)} checks on {len(qubits)} qubits")
    panel.strokes += [
        Stroke([at[c], at[q]], _LETTER_COLORS[letter], 0.07) for c, q, letter in links
    ]
    for index in range(len(checks)):
        fill = _FIRED if index in marks.fired else "white"
        panel.discs.append(Disc(at[f"c{index}"], RADIUS, fill, INK))
        panel.labels.append(inscribed(at[f"c{index}"], f"c{index}", "ancilla"))
    _add_qubits(panel, {qubit: at[qubit] for qubit in qubits}, marks, "XYZ")
    return panel


def _add_qubits(panel: Panel, at: Mapping[int, Point], marks: _Marks, letters: str) -> None:
    struck, corrected = (set(p.pauli_indices(letters)) for p in (marks.error, marks.correction))
    for qubit, (x, y) in at.items():
        panel.discs.append(Disc((x, y), RADIUS, ERROR if qubit in struck else ROLE_COLORS["data"]))
        panel.labels.append(inscribed((x, y), str(qubit), "data"))
        if qubit in corrected:
            panel.discs += [
                Disc((x, y), 0.46, _CORRECTION, level=2),
                Disc((x, y), 0.36, "white", level=2),
            ]
        if letters == "XYZ":
            for pauli, side, color in (
                (marks.error, -1, ERROR),
                (marks.correction, 1, _CORRECTION),
            ):
                if pauli[qubit]:
                    letter = "_XYZ"[pauli[qubit]]
                    panel.labels.append(Label((x + 0.5 * side, y - 0.45), letter, 0.33, color))
