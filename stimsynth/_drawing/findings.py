"""What `analyze` found, on a circuit's qubits: a logical error, and a heat map of the budget."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import stim
from matplotlib.colors import to_hex

from stimsynth._core.coordinates import coordinates_of
from stimsynth._core.instructions import ANNOTATIONS
from stimsynth._drawing.canvas import INK, Disc, Key, Label, compose
from stimsynth._drawing.devices import ERROR, RADIUS, ROLE_COLORS, Board, inscribed
from stimsynth._drawing.picture import Picture

_HEAT = matplotlib.colormaps["YlOrRd"]


def board_of(circuit: stim.Circuit) -> Board | None:
    """The qubits that it touches, and the pairs on which it has gates. None if there are none."""
    qubits, couplers = set[int](), set[tuple[int, int]]()
    for instruction in circuit.flattened():
        if instruction.name in ANNOTATIONS or instruction.name == "MPAD":
            continue
        gate = stim.gate_data(instruction.name)
        for group in instruction.target_groups():
            own = sorted(target.value for target in group if target.qubit_value is not None)
            qubits.update(own)
            if len(own) == 2 and not (gate.is_noisy_gate and not gate.produces_measurements):
                couplers.add((own[0], own[1]))
    return Board(None, qubits, couplers, coordinates_of(circuit)) if qubits else None


def draw_witness(
    board: Board, witness: Sequence[Mapping[str, Any]], caption: Sequence[str]
) -> Picture:
    count = len(witness)
    panel = board.backdrop(f"{count} fault{'s' * (count > 1)}, a logical error and no detector")
    marks = defaultdict[int, list[str]](list)
    for fault in witness:
        if len(fault["qubits"]) == 2:
            panel.strokes.append(board.line(fault["qubits"], ERROR, 0.16))
        struck = [(int(part[1:]), part[0]) for part in fault["pauli"].split("*") if part != "I"]
        for qubit, letter in struck or [(qubit, "flip") for qubit in fault["qubits"]]:
            marks[qubit].append(f"{letter} in {fault['layer']}")
    for qubit, center in board.at.items():
        panel.discs.append(Disc(center, RADIUS, ERROR if qubit in marks else ROLE_COLORS["unused"]))
        panel.labels.append(inscribed(center, str(qubit), "data" if qubit in marks else "unused"))
    for qubit, own in marks.items():
        x, y = board.at[qubit]
        text = ", ".join(own[:2]) + ", \u2026" * (len(own) > 2)
        panel.labels.append(Label((x, y - 0.48), text, 0.24, ERROR, "white"))
    return compose([panel], [Key("a Pauli, and its layer", ERROR)], caption)


def draw_budget(
    board: Board, by_operation: Mapping[str, float], by_qubit: Mapping[str, float]
) -> Picture:
    panel, most = board.backdrop("Each qubit's share of the failures"), max(by_qubit.values())
    for qubit, center in board.at.items():
        heat = by_qubit.get(str(qubit), 0) / most
        panel.discs.append(Disc(center, RADIUS, to_hex(_HEAT(heat)), "#d9dee4"))
        panel.labels.append(inscribed(center, str(qubit), "data" if heat > 0.6 else "ancilla"))
    legend = [Key(f"{most * step / 3:.1%}", to_hex(_HEAT(step / 3)), INK) for step in range(4)]
    shares = [f"{name} {share:.0%}" for name, share in by_operation.items()]
    return compose(
        [panel], legend, [", ".join(shares[k : k + 6]) for k in range(0, len(shares), 6)]
    )
