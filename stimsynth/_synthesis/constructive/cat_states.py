"""A measurement by a cat state on a tree of ancillas, one tree an operator."""

from stimsynth._core.operations import Operation
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._starter.routing import least_ancillas, route
from stimsynth._synthesis.circuits.candidate import Candidate
from stimsynth._synthesis.constructive.trees import (
    Neighbors,
    heights_of,
    neighbors_of,
    parents_from,
)


def cat_state_candidate(task: ResolvedTask) -> Candidate | None:
    """Spreads each cat state and couples it to the data. Undone, its other members are flags."""
    neighbors = neighbors_of(task.edges)
    gates, is_flagged = task.gates, bool(task.flag_order or task.distance)
    operations: list[Operation] = []
    trees: list[list[int]] = []  # The root comes first.
    duals: set[int] = set()
    for operator, region in zip(task.measure, task.regions, strict=True):
        support = operator.pauli_indices()
        blocked = set(task.device.qubits).difference(region).union(*trees)
        members = route(neighbors, support, blocked, least=least_ancillas(len(support), is_flagged))
        if members is None:
            return None
        root, spreading = _spreading(members, neighbors)
        trees.append([root, *(gate.qubits[1] for gate in spreading)])
        operations += spreading
        for qubit in support:
            member = next(member for member in trees[-1] if member in neighbors[qubit])
            operations.append(Operation(("C" + "_XYZ"[operator[qubit]],), (member, qubit)))
        operations += spreading[::-1] * is_flagged
        if operator.pauli_indices("Z") == support and "CX" in gates and "CZ" not in gates:
            duals.update(members)
    preparations = {member: "Z" if k else "X" for tree in trees for k, member in enumerate(tree)}
    return Candidate(
        slots=[operations],
        preparations=preparations,
        measurements=preparations if is_flagged else dict.fromkeys(preparations, "X"),
        flags=[member for tree in trees for member in tree[1:] if is_flagged],
        results=[tree[:1] if is_flagged else tree for tree in trees],
        duals=frozenset(duals),
    )


def _spreading(members: list[int], neighbors: Neighbors) -> tuple[int, list[Operation]]:
    """From the middle of the tree, with the longest branches first."""
    trees = {root: parents_from(root, neighbors, set(members)) for root in members}
    root = min(members, key=lambda root: heights_of(trees[root])[root])
    heights = heights_of(trees[root])
    joining = sorted(trees[root], key=lambda member: -heights[member])
    return root, [Operation(("CX",), (trees[root][member], member)) for member in joining]
