"""A task: what one circuit must do, and its own limits."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import stim

from stimsynth._errors import InputError, located
from stimsynth._problem import consistency, values
from stimsynth._problem.gates import parse_gate, parse_gates
from stimsynth._problem.paulis import WEIGHTS, is_css, parse_flow, parse_pauli, trimmed
from stimsynth._problem.stabilizers import require_commuting
from stimsynth._problem.unitaries import parse_unitary

_PLAIN_NAME = re.compile(r"\w[\w .+-]*")


@dataclass(frozen=True, init=False)
class Task:
    """One circuit to find: a `[[circuit]]` table of a problem file.

    Give exactly one of `measure`, `unitary` and `flows`.

    Args:
        name: A plain name. The circuit is stored as `NAME.stim`.
        measure: Commuting Paulis to measure.
        unitary: A Clifford to implement exactly, signs included.
        flows: Stabilizer flows to have.
        gates: Gate names, stim's or Qiskit's. By default the paper's for a measurement, else
            enough for any Clifford.
        depth: Most layers. Where missing, the least is found and proved.
        depth_counts: "two-qubit", where one-qubit gates are free, or "all", the paper's count.
        compose_gates: With "all": a product of one-qubit gates on one qubit takes one layer.
        minimize_gates: Lower the two-qubit gate count until it is proved least or time runs out.
        flag_order: The paper's v.
        weight: "css" weighs an error's X and Z parts apart, "pauli" together.
        regions: For each operator of `measure`, the ancillas that may serve it.
        logicals: The logical operators that `distance` protects. By default all of those of the
            code whose checks are `measure`.
        distance: Fewer unflagged faults than this never leave an undetected logical error.
        max_gates: Most uses of a gate, by its name.
        max_idles: Most idles. A qubit in use idles in each counted layer that has no gate on it.

    Raises:
        InputError: An argument is bad, or two contradict each other: as when operators anticommute,
            or no Clifford has the flows. `Problem` checks the task against a device.

    >>> Task(name="check", measure=["x0 x1 x2 x3"], flag_order=1).measure
    (stim.PauliString("+XXXX"),)
    """

    name: str
    measure: tuple[stim.PauliString, ...]
    unitary: stim.Circuit | None
    flows: tuple[stim.Flow, ...]
    gates: tuple[str, ...] | None
    depth: int | None
    depth_counts: str
    compose_gates: bool
    minimize_gates: bool
    flag_order: int
    weight: str | None
    regions: tuple[tuple[int, ...], ...] | None
    logicals: tuple[stim.PauliString, ...]
    distance: int | None
    max_gates: Mapping[str, int]
    max_idles: int | None

    def __init__(
        self,
        name: str = "circuit",
        *,
        measure: Iterable[stim.PauliString | str] = (),
        unitary: stim.Tableau | stim.Circuit | str | None = None,
        flows: Iterable[stim.Flow | str] = (),
        gates: Iterable[str] | None = None,
        depth: int | None = None,
        depth_counts: str = "two-qubit",
        compose_gates: bool = False,
        minimize_gates: bool = False,
        flag_order: int = 0,
        weight: str | None = None,
        regions: Iterable[Iterable[int]] | None = None,
        logicals: Iterable[stim.PauliString | str] = (),
        distance: int | None = None,
        max_gates: Mapping[str, int] | None = None,
        max_idles: int | None = None,
    ) -> None:
        with located("unitary"):
            target = None if unitary is None else parse_unitary(unitary)
        vars(self).update(
            name=_plain_name(name),
            measure=values.each("measure", _listed(measure), _operator),
            unitary=target,
            flows=values.each("flows", _listed(flows), parse_flow),
            gates=None if gates is None else parse_gates(gates),
            depth=values.optional_count("depth", depth),
            depth_counts=values.choice("depth_counts", depth_counts, ("two-qubit", "all")),
            compose_gates=values.boolean("compose_gates", compose_gates),
            minimize_gates=values.boolean("minimize_gates", minimize_gates),
            flag_order=values.optional_count("flag_order", flag_order) or 0,
            weight=None if weight is None else values.choice("weight", weight, WEIGHTS),
            regions=None if regions is None else values.each("regions", regions, _region),
            logicals=values.each("logicals", _listed(logicals), _operator),
            distance=values.optional_count("distance", distance, least=1),
            max_gates=_gate_caps({} if max_gates is None else max_gates),
            max_idles=values.optional_count("max_idles", max_idles),
        )
        self._check_keys()
        self._check_operators()
        if self.distance is not None and not self.logicals:
            vars(self).update(logicals=consistency.implied_logicals(self.measure, self.distance))

    def _check_keys(self) -> None:
        if bool(self.measure) + (self.unitary is not None) + bool(self.flows) != 1:
            raise InputError("give exactly one of measure, unitary and flows")
        if self.gates == ():
            raise InputError("gates: the list is empty")
        if self.regions is not None and len(self.regions) != len(self.measure):
            raise InputError(
                f"regions: has {len(self.regions)} lists for the {len(self.measure)} operators "
                "of measure"
            )
        if self.logicals and self.distance is None:
            raise InputError("logicals: give the distance that they must keep")
        if self.distance is not None and not self.measure:
            raise InputError("logicals and distance need the code's checks in measure")

    def _check_operators(self) -> None:
        require_commuting("measure", self.measure)
        consistency.check_logicals(self.logicals, self.measure)
        consistency.check_flows(self.flows)
        prepared = [flow.output_copy() for flow in self.flows if not flow.input_copy().weight]
        if self.weight == "css" and not all(map(is_css, [*self.measure, *prepared])):
            raise InputError('weight: "css" needs every operator to be all X or all Z')


def _listed(value: Any) -> Any:
    """A lone item as a list. One string may hold several items."""
    if isinstance(value, str):
        return [item for item in re.split("[;\n]", value) if item.strip()]
    return [value] if isinstance(value, stim.PauliString | stim.Flow) else value


def _plain_name(name: object) -> str:
    if not isinstance(name, str) or not _PLAIN_NAME.fullmatch(name) or len(name.encode()) > 100:
        raise InputError(
            f"name: expected a plain name of up to 100 letters, digits and '_ . + -', got {name!r}"
        )
    return name


def _operator(value: object) -> stim.PauliString:
    pauli = parse_pauli(value)
    if not pauli.weight:
        raise InputError(f"{value!r} is the identity")
    return trimmed(pauli)


def _region(value: object) -> tuple[int, ...]:
    return tuple(sorted(set(map(values.qubit, values.items(value)))))


def _gate_caps(value: object) -> dict[str, int]:
    with located("max_gates"):
        if not isinstance(value, Mapping):
            raise InputError(f"expected a table such as {{ CX = 20 }}, got {value!r}")
        return {parse_gate(name): values.count(cap) for name, cap in value.items()}
