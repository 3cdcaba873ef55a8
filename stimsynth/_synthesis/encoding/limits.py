"""The limits that the paper lists, as clauses. Each holds only where its selector is on."""

from collections.abc import Callable, Iterable, Mapping

from stimsynth._problem.device import Device
from stimsynth._synthesis.encoding.base import Encoding
from stimsynth._synthesis.sat.formula import FALSE, Formula, Literal, grouped

Usage = Mapping[tuple[int, ...], Literal]  # Whether each coupler or qubit ever has a gate.
Selector = Callable[[str], Literal]  # From the key that sets a limit.


def require_own_limits(encoding: Encoding, selector: Selector) -> None:
    for name, cap in encoding.task.max_gates.items():
        uses = [
            gate
            for slot in encoding.timeline.slots
            for operation, gate in slot.choices.items()
            for _ in range(encoding.written_word(operation).count(name))
        ]
        encoding.formula.at_most(uses, cap, when=selector(f"max_gates.{name}"))
    if encoding.task.max_idles is not None:
        encoding.formula.at_most(
            _idles(encoding), encoding.task.max_idles, when=selector("max_idles")
        )


def _idles(encoding: Encoding) -> list[Literal]:
    """Unused qubits and empty layers are left out of the circuit, and so hold no idle."""
    formula, timeline = encoding.formula, encoding.timeline
    in_use = _qubits_in_use(formula, timeline.used_places)
    return [
        formula.all_of((used, formula.any_of(layer.places.values()), -layer.busy(qubit)))
        for layer in timeline.layers
        for qubit, used in in_use.items()
    ]


def require_joint_limits(
    formula: Formula, device: Device, usages: Iterable[Usage], selector: Selector
) -> Usage:
    """Caps the couplers and ancillas that all the circuits use together, and returns that use."""
    used = formula.any_by_key(use for usage in usages for use in usage.items())

    couplers = grouped((qubit, used.get(edge, FALSE)) for edge in device.edges for qubit in edge)
    own_cap = dict(device.max_degree_of)
    for qubit, literals in couplers.items():
        if (cap := device.degree_cap(qubit)) is not None:
            key = "max_degree_of" if qubit in own_cap else "max_degree"
            formula.at_most(literals, cap, when=selector(key))

    if device.max_long_range is not None:
        far = [used.get(edge, FALSE) for edge in device.long_range]
        formula.at_most(far, device.max_long_range, when=selector("max_long_range"))
    if device.max_ancillas is not None:
        in_use = _qubits_in_use(formula, used)
        ancillas = [in_use.get(ancilla, FALSE) for ancilla in device.ancillas]
        formula.at_most(ancillas, device.max_ancillas, when=selector("max_ancillas"))
    return used


def _qubits_in_use(formula: Formula, used: Usage) -> dict[int, Literal]:
    return formula.any_by_key((qubit, on) for place, on in used.items() for qubit in place)
