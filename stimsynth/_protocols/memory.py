"""Memory experiments: a logical state is kept through rounds of checks, then read."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import stim

from stimsynth._codes.code import BASES, parse_basis
from stimsynth._codes.coloring import find_colors, known_colors
from stimsynth._codes.layout import Layout
from stimsynth._core.chunk import (
    Chunk,
    into,
    out_of,
    perfect_round,
    perfect_start,
    preparation,
    readout,
)
from stimsynth._core.coordinates import coordinates_of
from stimsynth._core.experiment import Experiment
from stimsynth._core.operators import (
    Operator,
    basis_of,
    from_pauli,
    support_of,
    to_pauli,
    to_text,
)
from stimsynth._errors import InputError, located
from stimsynth._periods.reading.memories import memory_of_round
from stimsynth._problem import values
from stimsynth._problem.circuit_text import with_stim_for_qiskit
from stimsynth._problem.paulis import parse_operators
from stimsynth._problem.stabilizers import anticommuting_pair
from stimsynth._problem.stim_text import require_small
from stimsynth._protocols.check_circuit import as_round, checks_of, dual, read_check_circuit
from stimsynth._protocols.flag_rounds import synthesize_round


def memory_experiment(
    circuits: stim.Circuit | Iterable[stim.Circuit] | Mapping[str, stim.Circuit],
    *,
    logicals: Iterable[stim.PauliString | str] | None = None,
    rounds: int,
    basis: str | None = None,
    with_duals: bool = False,
) -> stim.Circuit:
    """A noiseless memory experiment, with detectors derived from the circuits. See `add_noise`.

    The data qubits of a CSS code are reset and measured one by one. Any other code starts and ends
    with a perfect round. Detectors get colors where the code is CSS and consists of color-code and
    matchable parts; flags, and the checks of other codes, get -1.

    Args:
        circuits: One round. Either synthesized circuits, which run in turn: in each, a `DETECTOR`
            is a flag and an observable is the result of a check. Or one circuit with no
            observable, such as a `Design`'s "round", whose code is then found.
        logicals: Commuting logical operators, on the circuits' qubits. The k-th is observable k.
            Where the code is found, they default to all of one basis.
        rounds: How many rounds to run. A period of two rounds counts as two.
        basis: "X" or "Z" keeps only the logicals that are all X, or all Z. Without `logicals` it
            is "Z" by default.
        with_duals: Also run each circuit with X and Z exchanged, as a color code allows.

    Returns:
        The circuit. The rounds that repeat are one `REPEAT` block.

    Raises:
        InputError: An argument is bad. Or a circuit measures no check, has a flag or result that is
            random, disturbs a check or a logical, or has no dual where one is asked for. Or two
            operators anticommute, or no check protects the logicals of a CSS code.

    >>> zz = stim.Circuit("R 2 \\n TICK \\n CX 0 2 \\n TICK \\n CX 1 2 \\n TICK \\n M 2")
    >>> zz.append("OBSERVABLE_INCLUDE", stim.target_rec(-1), 0)
    >>> memory_experiment(zz, logicals=["Z0"], rounds=10).num_detectors
    11
    """
    rounds = values.rounds(rounds)
    listed = list(map(with_stim_for_qiskit, _listed(with_stim_for_qiskit(circuits))))
    if len(listed) == 1 and isinstance(listed[0], stim.Circuit) and not listed[0].num_observables:
        if with_duals:
            raise InputError("with_duals: mark the result of check k as OBSERVABLE_INCLUDE(k)")
        require_small(listed[0])
        chosen = None if logicals is None else _chosen_logicals(logicals, basis)
        _require_commuting([], chosen or [])
        return memory_of_round(listed[0], chosen, parse_basis(basis or "Z"), rounds)
    chunks = list(values.each("circuits", listed, read_check_circuit))
    if with_duals:
        chunks += values.each("circuits", chunks, dual)
    checks, kept = checks_of(chunks), _chosen_logicals(logicals, basis)
    _require_commuting(checks, kept)
    coords = {qubit: xy for circuit in listed for qubit, xy in coordinates_of(circuit).items()}
    return _keep(Experiment(coords, find_colors(checks)), as_round(chunks, kept), kept, rounds)


def layout_memory(layout: Layout, basis: str, rounds: int) -> stim.Circuit:
    """The memory experiment of a built-in code, from its synthesized flag circuits."""
    code, logicals = layout.code, [from_pauli(layout.code.logical(basis))]
    experiment = Experiment(dict(enumerate(layout.device.coords)), known_colors(code))
    one_round = synthesize_round(layout, code.checks, logicals)
    return _keep(experiment, one_round, logicals, values.rounds(rounds))


def _keep(
    experiment: Experiment, one_round: Sequence[Chunk], logicals: list[Operator], rounds: int
) -> stim.Circuit:
    checks = checks_of(one_round)
    data = sorted({qubit for operator in checks + logicals for qubit in support_of(operator)})
    starts, ends = into(checks, logicals), out_of(checks, logicals)
    if (basis := _transversal_basis(checks, logicals)) is None:
        first, last = perfect_start(data, starts), perfect_round(ends)
    else:
        bases = dict.fromkeys(data, basis)
        first, last = preparation(bases, starts), readout(bases, ends)
    experiment.append(first)
    experiment.run_rounds(one_round, rounds)
    experiment.append(last)
    return experiment.to_circuit()


def _transversal_basis(checks: list[Operator], logicals: list[Operator]) -> str | None:
    """The basis in which single qubits can be reset and measured, if that protects the logicals."""
    basis, *others = {basis_of(logical) for logical in logicals}
    check_bases = {basis_of(check) for check in checks}
    if others or basis not in BASES or not check_bases <= set(BASES):
        return None
    if basis not in check_bases:
        raise InputError(
            f"no circuit measures {basis} checks, so nothing protects a logical {basis}; add such "
            "a circuit, or for a color code pass with_duals=True"
        )
    return basis


def _listed(circuits: object) -> list[Any]:
    circuits = getattr(circuits, "circuits", circuits)  # Of a `Design` or a `Result`.
    if isinstance(circuits, Mapping) and circuits.keys() == {"round", "memory_X", "memory_Z"}:
        circuits = circuits["round"]
    if isinstance(circuits, stim.Circuit):
        return [circuits]
    with located("circuits"):
        listed = values.items(
            list(circuits.values()) if isinstance(circuits, Mapping) else circuits
        )
        if not listed:
            raise InputError("the list is empty")
    return list(listed)


def _chosen_logicals(logicals: object, basis: str | None) -> list[Operator]:
    chosen = [from_pauli(pauli) for pauli in parse_operators("logicals", logicals)]
    if basis is not None:
        basis = parse_basis(basis)
        chosen = [logical for logical in chosen if basis_of(logical) == basis]
        if not chosen:
            raise InputError(f"logicals: none is all {basis}; leave out basis to keep them all")
    return chosen


def _require_commuting(checks: list[Operator], logicals: list[Operator]) -> None:
    operators = checks + logicals
    if pair := anticommuting_pair([to_pauli(operator) for operator in operators]):
        first, second = (operators[index] for index in pair)
        advice = "; choose one kind with basis" if first in logicals else ""
        raise InputError(f"{to_text(first)} and {to_text(second)} anticommute{advice}")
