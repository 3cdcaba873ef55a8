"""Pictures of devices, and of circuits on them."""

from collections import Counter
from collections.abc import Mapping, Sequence

import stim

from stimsynth._core.coordinates import Point, place_of
from stimsynth._drawing.canvas import INK, Disc, Key, Label, Panel, Stroke, compose
from stimsynth._drawing.devices import ERROR, RADIUS, ROLE_COLORS, Board, inscribed, role_keys
from stimsynth._drawing.moments import Moment, Step, layers_of, moments_of
from stimsynth._drawing.picture import Picture
from stimsynth._drawing.roles import roles_of
from stimsynth._errors import InputError
from stimsynth._problem.device import Device, Edge
from stimsynth._problem.stim_text import require_small

_MOST_MOMENTS = 47
_MOST_DISCS = 8000
_FAULT, _FLIPPED = "#fbc4c9", "#8e44ad"
# The basis in which each end of a two-qubit gate controls the other.
_ENDS = {f"{a}C{b}".removeprefix("Z"): a + b for a in "XYZ" for b in "XYZ"}


class _Reading:
    """What the pictures need to know of one circuit."""

    def __init__(self, circuit: stim.Circuit, device: Device | None) -> None:
        require_small(circuit)
        self.layers = layers_of(circuit)
        steps = [step for layer in self.layers for step in layer]
        self.roles = roles_of(circuit, steps)
        if device is not None and device.ancillas:
            self.roles.update(dict.fromkeys(device.data, "data"))
        self.gates = Counter(_coupler(step) for step in steps if _is_coupling(step))
        places = circuit.get_final_qubit_coordinates()
        self.coords = {qubit: place_of(qubit, places) for qubit in places if places[qubit]}


def _is_coupling(step: Step) -> bool:
    return len(step.qubits) == 2 and step.gate.is_two_qubit_gate and not step.is_noise


def _coupler(step: Step) -> Edge:
    return min(step.qubits), max(step.qubits)


def _board(readings: Sequence[_Reading], device: Device | None) -> Board:
    qubits = {qubit for reading in readings for qubit in reading.roles}
    if not qubits and device is None:
        raise InputError("the circuit acts on no qubit")
    if device is not None and (strangers := qubits.difference(device.qubits)):
        raise InputError(f"qubit {min(strangers)} of the circuit is not on the device")
    coords = {qubit: place for reading in readings for qubit, place in reading.coords.items()}
    return Board(device, qubits, {edge for reading in readings for edge in reading.gates}, coords)


def draw_device(device: Device, in_regions: set[int] | None = None) -> Picture:
    """`in_regions` holds the ancillas that may be used, where that is not all of them."""
    roles = dict.fromkeys(device.ancillas if in_regions is None else in_regions, "ancilla")
    roles.update(dict.fromkeys(device.data, "data"))
    title = f"{len(device.qubits)} qubits, {len(device.edges)} couplers"
    usable = [edge for edge in device.edges if all(qubit in roles for qubit in edge)]
    keys = role_keys(roles.get(qubit, "unused") for qubit in device.qubits)
    return compose([Board(device).overview(title, roles, usable)], keys if len(keys) > 1 else [])


def draw_roles(circuits: Mapping[str, stim.Circuit], device: Device | None) -> Picture:
    """A panel for each circuit, with its qubits' roles and the couplers that it uses."""
    readings = {name: _Reading(circuit, device) for name, circuit in circuits.items()}
    board = _board(list(readings.values()), device)
    panels = [
        board.overview(f"{name}: {reading.gates.total()} gates", reading.roles, reading.gates)
        for name, reading in readings.items()
    ]
    used = {edge for reading in readings.values() for edge in reading.gates}
    degree = max(Counter(qubit for edge in used for qubit in edge).values(), default=0)
    roles = (reading.roles.get(q, "unused") for reading in readings.values() for q in board.at)
    return compose(panels, role_keys(roles), [f"{len(used)} couplers in use, degree {degree}"])


def draw_layers(
    circuit: stim.Circuit,
    device: Device | None,
    layers: range | None,
    caption: Sequence[str] = (),
    *,
    most_moments: int = _MOST_MOMENTS,
) -> Picture:
    """The roles, then each layer. Noise of probability 1 is a fault, whose error is followed."""
    reading = _Reading(circuit, device)
    board = _board([reading], device)
    moments = [m for m in moments_of(reading.layers) if layers is None or m.layer in layers]
    if layers is not None and not moments:
        raise InputError(f"layers: the circuit has layers 0 to {len(reading.layers) - 1}")
    shown = moments[: max(1, min(most_moments, _MOST_DISCS // len(board.at)))]
    if len(shown) < len(moments):
        caption = [*caption, f"Cut short at layer {shown[-1].layer} of {moments[-1].layer}."]
    panels = [
        board.overview(f"{reading.gates.total()} two-qubit gates", reading.roles, reading.gates)
    ]
    parts, seen = Counter(moment.layer for moment in moments), Counter[int]()
    for moment in shown:
        seen[moment.layer] += 1
        part = f", step {seen[moment.layer]}" if parts[moment.layer] > 1 else ""
        panels.append(_moment_panel(board, f"layer {moment.layer}{part}", reading.roles, moment))
    keys = role_keys(reading.roles.get(qubit, "unused") for qubit in board.at)
    if any(moment.errors for moment in shown):
        keys += [Key("fault", _FAULT), Key("error", ERROR), Key("flipped result", "none", _FLIPPED)]
    return compose(panels, keys, caption)


def _moment_panel(board: Board, title: str, roles: Mapping[int, str], moment: Moment) -> Panel:
    panel = board.backdrop(title)
    busy = {qubit for step in moment.steps if not step.is_noise for qubit in step.qubits}
    wrong = {qubit: letter for qubit, letter in moment.errors.items() if letter != "_"}
    for qubit, center in board.at.items():
        color = ROLE_COLORS[roles.get(qubit, "unused")]
        panel.discs.append(Disc(center, RADIUS if qubit in busy or qubit in wrong else 0.15, color))
    for step in moment.steps:
        if step.is_fault:
            panel.discs += [Disc(board.at[qubit], 0.6, _FAULT, level=0) for qubit in step.qubits]
        if not step.is_noise:
            _add_operation(panel, board, roles, step)
    panel.discs += [Disc(board.at[q], 0.42, "none", _FLIPPED) for q in sorted(moment.flipped)]
    for qubit, letter in wrong.items():
        badge = board.at[qubit][0] + 0.28, board.at[qubit][1] - 0.28
        panel.discs.append(Disc(badge, 0.21, ERROR, level=7))
        panel.labels.append(Label(badge, letter, 0.3, "white"))
    return panel


def _add_operation(panel: Panel, board: Board, roles: Mapping[int, str], step: Step) -> None:
    name = step.instruction.name
    if len(step.qubits) > 1:
        panel.strokes.append(board.line(step.qubits, INK, 0.1))
    for index, qubit in enumerate(step.qubits):
        if name in _ENDS and len(step.qubits) == 2:
            _add_gate_end(panel, board.at[qubit], _ENDS[name][index], roles[qubit])
        else:
            text = name.replace("SQRT_", "\u221a").replace("_DAG", "\u2020")
            panel.labels.append(inscribed(board.at[qubit], text, roles[qubit]))


def _add_gate_end(panel: Panel, center: Point, basis: str, role: str) -> None:
    """A dot for a Z control, and a crossed circle for an X target, as in a circuit diagram."""
    x, y = center
    label = inscribed(center, basis, role)
    if basis == "Z":
        panel.discs.append(Disc(center, 0.11, label.color, level=5))
    elif basis == "X":
        panel.discs.append(Disc(center, 0.2, "none", label.color, level=5))
        for dx, dy in ((0.2, 0), (0, 0.2)):
            panel.strokes.append(Stroke([(x - dx, y - dy), (x + dx, y + dy)], label.color, 0.05, 5))
    else:
        panel.labels.append(label)
