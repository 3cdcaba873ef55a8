"""A code's checks on a device, as rounds that are sure to have a circuit."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import stim

from stimsynth._errors import InputError, brief
from stimsynth._problem import values
from stimsynth._problem.device import Device
from stimsynth._problem.paulis import format_pauli, parse_pauli
from stimsynth._problem.problem import Problem
from stimsynth._problem.stabilizers import require_commuting, support_of
from stimsynth._problem.task import Task
from stimsynth._readers.devices import as_device
from stimsynth._starter.placement import place
from stimsynth._starter.routing import Neighbors, least_ancillas, route

_DETOUR = 1  # Ancillas that a check may add to its tree, to fit into an earlier round.


class NoFlagFits(InputError):
    """A check can be measured, but only by one bare ancilla."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.cause}; do without by --flag-order 0 (in Python, flag_order=0)"


def starter_problem(
    checks: Iterable[stim.PauliString | str],
    device: Any,
    *,
    data: Sequence[int] | None = None,
    flag_order: int = 1,
) -> Problem:
    """A problem whose circuits measure each check of a code once, and which has a solution.

    Each check gets a tree of ancillas as its region. Checks whose trees do not overlap share a
    circuit. Of the device only the couplers, coordinates and labels are kept.

    Args:
        checks: The code's checks, on the code's own qubit numbers.
        device: A `Device`, a networkx graph, or one of Qiskit's objects for `read_device`.
        data: The device qubit for each qubit that the checks touch, in ascending order of those.
            By default a seeded search chooses them. The result's checks are on device qubits.
        flag_order: 0 or 1. A tree of ancillas need not be enough for more.

    Returns:
        A problem whose tasks are named `x_0`, `x_1`, ..., `z_0`, ... and `mixed_0`, ..., by the
        kind of their checks.

    Raises:
        InputError: An argument is bad, two checks anticommute, or the device has no room for the
            code, for a check's ancillas or for its flag.

    >>> import stimsynth
    >>> problem = starter_problem(["ZZ_", "_ZZ"], stimsynth.read_device("line:5"))
    >>> problem.device.data, [(task.name, len(task.measure)) for task in problem.tasks]
    ((0, 2, 4), [('z_0', 2)])
    """
    return placed_problem(checks, device, data, flag_order)[1]


def placed_problem(
    checks: Iterable[stim.PauliString | str],
    device: Any,
    data: Sequence[int] | None,
    flag_order: int,
) -> tuple[dict[int, int], Problem]:
    """The device qubit of each code qubit, and the starter problem."""
    paulis = [pauli for pauli in values.each("checks", checks, parse_pauli) if pauli.weight]
    require_commuting("checks", paulis)
    device = as_device(device)
    if not values.is_number(flag_order) or flag_order not in (0, 1):
        raise InputError(f"flag_order: expected 0 or 1, got {brief(flag_order)}")
    qubits = support_of(paulis)
    sites = (
        _chosen_sites(paulis, device, flag_order)
        if data is None
        else given_sites(data, device, len(qubits))
    )
    placement = dict(zip(qubits, sites, strict=True))
    neighbors = {qubit: sorted(ends) for qubit, ends in device.to_graph().adjacency()}
    placed = [_moved(pauli, placement) for pauli in paulis]
    tasks = list(_tasks(placed, neighbors, set(sites), flag_order))
    return placement, Problem(
        Device(device.edges, data=sites, coords=device.coords, labels=device.labels), tasks
    )


def _chosen_sites(checks: list[stim.PauliString], device: Device, flag_order: int) -> list[int]:
    index = {qubit: rank for rank, qubit in enumerate(support_of(checks))}
    if not index:
        raise InputError("the code has no checks")
    supports = [tuple(index[qubit] for qubit in check.pauli_indices()) for check in checks]
    return place(device.to_graph(), supports, flag_order)


def given_sites(data: Sequence[int], device: Device, count: int) -> list[int]:
    sites = list(values.each("data", data, values.qubit))
    for site in sites:
        if site not in device.qubits or sites.count(site) > 1:
            cause = "is listed twice" if site in device.qubits else "is not on the device"
            raise InputError(f"data: qubit {site} {cause}")
    if len(sites) != count:
        raise InputError(f"data: has {len(sites)} qubits, but the code has {count}")
    return sites


def _moved(pauli: stim.PauliString, placement: dict[int, int]) -> stim.PauliString:
    moved = stim.PauliString(max(placement.values()) + 1) * pauli.sign
    for qubit in pauli.pauli_indices():
        moved[placement[qubit]] = pauli[qubit]
    return moved


@dataclass
class _Round:
    """Checks on separate trees, with one Pauli a data qubit, so that their gates all commute.

    Then a 1-flag circuit exists: spread a cat state over each tree, couple it to the data, and
    undo it. Any one fault that could spread leaves the cat uneven, and that raises a flag.
    """

    blocked: set[int]
    letters: dict[int, int] = field(default_factory=dict)
    checks: list[stim.PauliString] = field(default_factory=list)
    regions: list[list[int]] = field(default_factory=list)

    def agrees_with(self, check: stim.PauliString) -> bool:
        return all(self.letters.get(q, check[q]) == check[q] for q in check.pauli_indices())

    def add(self, check: stim.PauliString, tree: list[int]) -> None:
        self.blocked.update(tree)
        self.letters.update({qubit: check[qubit] for qubit in check.pauli_indices()})
        self.checks.append(check)
        self.regions.append(tree)


def _tasks(
    checks: list[stim.PauliString], neighbors: Neighbors, data: set[int], flag_order: int
) -> Iterator[Task]:
    for kind in ("x", "z", "mixed"):
        rounds: list[_Round] = []
        for check in checks:
            if _kind(check) == kind:
                _pack(check, rounds, neighbors, data, flag_order)
        for index, done in enumerate(rounds):
            name = f"{kind}_{index}"
            yield Task(name, measure=done.checks, regions=done.regions, flag_order=flag_order)


def _kind(check: stim.PauliString) -> str:
    return "x" if not check.pauli_indices("YZ") else "mixed" if check.pauli_indices("XY") else "z"


def _pack(
    check: stim.PauliString,
    rounds: list[_Round],
    neighbors: Neighbors,
    data: set[int],
    flag_order: int,
) -> None:
    """Puts the check into the first round that has room for it, or into a new one."""
    least = least_ancillas(check.weight, flag_order)
    shortest = route(neighbors, check.pauli_indices(), data, least=least)
    if shortest is None and route(neighbors, check.pauli_indices(), data, least=1):
        raise NoFlagFits(
            f"no flag fits beside the ancilla of {format_pauli(check)} (device numbers)"
        )
    if shortest is None:
        raise InputError(
            f"found no free ancillas that join the data qubits of {format_pauli(check)} (in device "
            "numbers); use a larger device, or choose the data qubits with care"
        )
    for earlier in rounds:
        if earlier.agrees_with(check):
            tree = route(neighbors, check.pauli_indices(), earlier.blocked, least=least)
            if tree is not None and len(tree) <= len(shortest) + _DETOUR:
                earlier.add(check, tree)
                return
    rounds.append(_Round(set(data)))
    rounds[-1].add(check, shortest)
