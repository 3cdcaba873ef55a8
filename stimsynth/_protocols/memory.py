"""Memory experiments: a logical state is kept through rounds of checks, then read."""

from collections.abc import Iterable, Mapping, Sequence

import stim

from stimsynth._codes.code import BASES, parse_basis
from stimsynth._codes.coloring import find_colors, known_colors
from stimsynth._codes.layout import Layout
from stimsynth._core.operators import (
    Operator,
    basis_of,
    from_pauli,
    support_of,
    to_pauli,
    to_text,
)
from stimsynth._core.tags import NOISELESS_TAG
from stimsynth._errors import InputError, located
from stimsynth._problem import values
from stimsynth._problem.paulis import parse_operators
from stimsynth._problem.stabilizers import anticommuting_pair
from stimsynth._protocols.check_circuit import CheckCircuit, dual, read_check_circuit
from stimsynth._protocols.experiment import Experiment, parse_rounds
from stimsynth._protocols.flag_rounds import synthesize_round


def memory_experiment(
    circuits: stim.Circuit | Iterable[stim.Circuit] | Mapping[str, stim.Circuit],
    *,
    logicals: Iterable[stim.PauliString | str],
    rounds: int,
    basis: str | None = None,
    with_duals: bool = False,
) -> stim.Circuit:
    """A noiseless memory experiment, with detectors derived from the circuits. See `add_noise`.

    The data qubits of a CSS code are reset and measured one by one. Any other code starts and ends
    with a perfect round. Detectors get colors where the code is CSS and consists of color-code and
    matchable parts; flags, and the checks of other codes, get -1.

    Args:
        circuits: One round: synthesized circuits, which run in turn. In each, a `DETECTOR` is a
            flag and an observable is the result of a check.
        logicals: Commuting logical operators. The k-th is observable k.
        rounds: How many rounds to run.
        basis: "X" or "Z" keeps only the logicals that are all X, or all Z.
        with_duals: Also run each circuit with X and Z exchanged, as a color code allows.

    Returns:
        The circuit. Its rounds after the first are one `REPEAT` block.

    Raises:
        InputError: An argument is bad. Or a circuit measures no check, has a flag or result that is
            random, disturbs a check or a logical, or has no dual where one is asked for. Or two
            operators anticommute, or no check protects the logicals of a CSS code.

    >>> zz = stim.Circuit("R 2 \\n TICK \\n CX 0 2 \\n TICK \\n CX 1 2 \\n TICK \\n M 2")
    >>> zz.append("OBSERVABLE_INCLUDE", stim.target_rec(-1), 0)
    >>> memory_experiment(zz, logicals=["Z0"], rounds=10).num_detectors
    11
    """
    rounds = parse_rounds(rounds)
    one_round = _read_round(circuits, with_duals)
    checks = _checks_of(one_round)
    kept = _chosen_logicals(logicals, basis)
    _require_commuting(checks, kept)
    coords = {qubit: place for circuit in one_round for qubit, place in circuit.coords.items()}
    return _keep(Experiment(coords, find_colors(checks)), one_round, kept, rounds)


def layout_memory(layout: Layout, basis: str, rounds: int) -> stim.Circuit:
    """The memory experiment of a built-in code, from its synthesized flag circuits."""
    code = layout.code
    experiment = Experiment(dict(enumerate(layout.device.coords)), known_colors(code))
    one_round = synthesize_round(layout, code.checks)
    return _keep(experiment, one_round, [from_pauli(code.logical(basis))], parse_rounds(rounds))


def _keep(
    experiment: Experiment, one_round: Sequence[CheckCircuit], logicals: list[Operator], rounds: int
) -> stim.Circuit:
    checks = _checks_of(one_round)
    data = sorted({qubit for operator in checks + logicals for qubit in support_of(operator)})
    experiment.observables = dict(enumerate(logicals))
    basis = _transversal_basis(checks, logicals)
    if basis is None:
        experiment.append(f"R[{NOISELESS_TAG}] {' '.join(map(str, data))}")
        experiment.measure_perfectly(checks, logicals)
        experiment.run_rounds(one_round, rounds)
        experiment.measure_perfectly(checks, logicals)
    else:
        experiment.prepare(basis, data, checks)
        experiment.run_rounds(one_round, rounds)
        result_of = experiment.read_out(basis, data)
        for index, logical in enumerate(logicals):
            experiment.include(index, [result_of[qubit] for qubit in support_of(logical)])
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


def _checks_of(one_round: Sequence[CheckCircuit]) -> list[Operator]:
    return list(dict.fromkeys(check for circuit in one_round for check, _ in circuit.checks))


def _read_round(circuits: object, with_duals: bool) -> list[CheckCircuit]:
    if isinstance(circuits, stim.Circuit):
        circuits = [circuits]
    listed = list(circuits.values()) if isinstance(circuits, Mapping) else circuits
    with located("circuits"):
        listed = values.items(listed)
    one_round = values.each("circuits", listed, read_check_circuit)
    if with_duals:
        one_round += values.each("circuits", listed, lambda one: read_check_circuit(dual(one)))
    if not one_round:
        raise InputError("circuits: the list is empty")
    return list(one_round)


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
