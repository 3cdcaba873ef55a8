"""One entry to every picture."""

from collections.abc import Iterable, Mapping
from typing import Any

import stim

from stimsynth._codes.code import Code
from stimsynth._drawing.circuits import draw_device, draw_layers, draw_roles
from stimsynth._drawing.codes import draw_code
from stimsynth._drawing.picture import Picture
from stimsynth._errors import InputError, located
from stimsynth._problem import values
from stimsynth._problem.circuit_text import with_stim_for_qiskit
from stimsynth._problem.device import Device
from stimsynth._problem.graphs import is_graph
from stimsynth._problem.paulis import parse_operators
from stimsynth._problem.problem import Problem, resolved
from stimsynth._readers.devices import as_device
from stimsynth._readers.qiskit_objects import describes_chip
from stimsynth._synthesis.reporting.result import Result
from stimsynth._verify.verdict import Counterexample, Verdict


def draw(
    subject: Any,
    *,
    device: Any = None,
    layers: range | None = None,
    error: stim.PauliString | str | None = None,
    syndrome: Iterable[int] | None = None,
    correction: stim.PauliString | str | None = None,
) -> Picture:
    """Draws a device, circuits, a design, a counterexample or a code.

    Args:
        subject: One of these.

            - A `Device`, a `Problem`, a networkx graph or a Qiskit backend: its couplers.
            - A `stim.Circuit`: its qubits' roles, then each layer.
            - A `Design`: the same for its round, or its state preparation.
            - A `Result`, or a mapping from names to circuits: the roles and couplers of each.
            - A `Verdict` or its counterexample: the faults, and their error from layer to layer.
            - A `Code` or a list of Paulis: its checks.
        device: The device under the circuits. By default, the couplers that they use.
        layers: The layers of a circuit to show, counted in TICKs from 0.
        error: An error on a code.
        syndrome: A bit for each check of a code. By default, that of `error`.
        correction: A correction for the syndrome.

    Returns:
        The picture, to save or to show in a notebook.

    Raises:
        InputError: The subject is none of these or has nothing to show, an option does not apply to
            it, or an option names a qubit or a layer that it lacks.

    >>> picture = draw(stim.Circuit("H 0 \\n TICK \\n CX 0 1"))  # Then: picture.save("bell.svg")
    >>> [text.get_text() for text in picture.figure.axes[0].texts if "layer" in text.get_text()]
    ['layer 0', 'layer 1']
    """
    subject, caption = _unwrapped(with_stim_for_qiskit(subject))
    device = None if device is None else as_device(device)
    if layers is not None:
        with located("layers"):
            values.items(layers)
    if isinstance(subject, stim.Circuit):
        _refuse("a circuit", error=error, syndrome=syndrome, correction=correction)
        return draw_layers(subject, device, layers, caption)
    if isinstance(subject, Code | list | tuple):
        _refuse("a code", device=device, layers=layers)
        code = subject if isinstance(subject, Code) else parse_operators("checks", subject)
        return draw_code(code, error, syndrome, correction)
    _refuse("a device", layers=layers, error=error, syndrome=syndrome, correction=correction)
    if isinstance(subject, Problem):
        return draw_device(subject.device, _ancillas_in_regions(subject))
    if isinstance(subject, Device) or is_graph(subject) or _is_chip(subject):
        return draw_device(as_device(subject))
    if isinstance(subject, Result):
        subject, device = subject.circuits, device or subject.problem.device
    if not isinstance(subject, Mapping):
        raise InputError(f"cannot draw a {type(subject).__name__}")
    subject = {name: with_stim_for_qiskit(item) for name, item in subject.items()}
    if not subject or not all(isinstance(item, stim.Circuit) for item in subject.values()):
        raise InputError("found no circuit to draw")
    return draw_roles(subject, device)


def _unwrapped(subject: Any) -> tuple[Any, list[str]]:
    """A counterexample is its replay, with its faults in words, and a design its first circuit."""
    if not isinstance(subject, Result) and isinstance(getattr(subject, "circuits", None), Mapping):
        # A `Design`, which is known by its shape since it imports this package.
        return subject.circuits.get("round", next(iter(subject.circuits.values()), {})), []
    if isinstance(subject, Verdict):
        if subject.counterexample is None:
            raise InputError("this verdict has no counterexample to draw")
        subject = subject.counterexample
    if isinstance(subject, Counterexample):
        return subject.replay, str(subject).splitlines()
    return subject, []


def _is_chip(subject: object) -> bool:
    """A dict may hold circuits, or a backend's properties."""
    if isinstance(subject, dict):
        items = map(with_stim_for_qiskit, subject.values())
        return bool(subject) and not any(isinstance(item, stim.Circuit) for item in items)
    return describes_chip(subject)


def _refuse(kind: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name}: does not apply to {kind}")


def _ancillas_in_regions(problem: Problem) -> set[int]:
    if not all(task.measure for task in problem.tasks):
        return set(problem.device.ancillas)
    return set().union(*(region for task in resolved(problem).tasks for region in task.regions))
