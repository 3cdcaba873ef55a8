"""Circuits that measure one check on any device, drawn at random.

Each is a list of operations in order. They are written with the ancillas as controls; a Z check of
a CSS code takes the dual, so that it needs `CX` alone.
"""

import itertools
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Sequence

from stimsynth._core.operations import MEASUREMENTS, RESETS, Operation, operation
from stimsynth._core.operators import Operator, basis_of
from stimsynth._periods.period import time_reversed
from stimsynth._synthesis.constructive.trees import heights_of, neighbors_of, parents_from

Neighbors = Callable[[int], Sequence[int]]  # In the order of preference.

_DUAL = {"R": "RX", "RX": "R", "M": "MX", "MX": "M", "CX": "CX"}
_TO_X = {"Z": "H", "Y": "H_XY"}


def in_own_basis(
    build: Callable[[Operator], list[Operation] | None], check: Operator, is_css: bool
) -> list[Operation] | None:
    if not (is_css and basis_of(check) == "Z"):
        return build(check)
    ops = build(tuple((qubit, "X") for qubit, _ in check))
    return ops and [operation(_DUAL[name], *qubits[::-1]) for (name,), qubits, _ in ops]


def cat_gadget(
    check: Operator, neighbors: Neighbors, data: Container[int], strength: int, rng: random.Random
) -> list[Operation] | None:
    """A cat state over a tree of ancillas touches the data. Undoing it leaves a flag on each edge.

    With more `strength` each branch serves fewer data qubits, so that a hidden hook is lighter.
    """
    letters = dict(check)
    roots = [qubit for qubit in neighbors(rng.choice(list(letters))) if qubit not in data]
    if not roots:
        return None
    root = roots[0]
    for _ in range(rng.randint(0, 2 * strength)):
        root = rng.choice([root, *[q for q in neighbors(root)[:4] if q not in data]])
    most = max(1, len(check) - strength * (len(check) + 2) // 4) if strength < 2 else 2
    most += strength > 0 and rng.random() < 0.3
    tree = _grow_tree(
        root, set(letters), neighbors, data, most, rng.randint(strength < 2, most), most
    )
    if tree is None:
        return None
    parents, contacts = tree
    if strength and (len(parents) == 1 or rng.random() < 0.2):
        host = rng.choice(list(parents))
        spare = [qubit for qubit in neighbors(host) if qubit not in data and qubit not in parents]
        parents.update(dict.fromkeys(spare[:1], host))
    edges = [(parent, child) for child, parent in parents.items() if child != root]
    ancillas = list(parents)
    first, last = (root, root) if strength > 1 else (_center(edges, root, rng) for _ in range(2))
    ops = [*_spread(edges, ancillas, first, rng), *_touches(letters, contacts, rng)]
    if not strength and rng.random() < 0.3:  # Not undone: the results' parity is the check.
        return ops + [operation("MX", qubit) for qubit in ancillas]
    return ops + [time_reversed(op) for op in reversed(_spread(edges, ancillas, last, rng))]


def checked_cat_gadget(
    check: Operator, neighbors: Neighbors, data: Container[int], repeats: int, rng: random.Random
) -> list[Operation] | None:
    """A cat state whose edges are measured up to `repeats` times, before and after it is used.

    A hook on one side of an edge then takes two faults and one for each measurement, on any tree.
    """
    letters = dict(check)
    roots = [qubit for qubit in neighbors(rng.choice(list(letters))) if qubit not in data]
    limits = len(check), rng.randint(1, 2), rng.choice((1, 2, 2, 3))
    if not (tree := roots and _grow_tree(roots[0], set(letters), neighbors, data, *limits)):
        return None
    parents, contacts = tree
    edges = [(parent, child) for child, parent in parents.items() if child != parent]
    below, depths = Counter(contacts.values()), Counter[int]()
    for parent, child in reversed(edges):
        below[parent] += below[child]
    for parent, child in edges:
        depths[child] = depths[parent] + 1
    rounds: list[list[Operation]] = [[] for _ in range(repeats)]
    margin = rng.randint(0, max(0, repeats - 2))  # A fault in a bridge can reach more data.
    for parent, child in sorted(edges, key=lambda edge: depths[edge[1]] % 2):
        hook = min(below[child], len(check) - below[child])
        gate = operation("CX", parent, child)
        for ops in rounds[: max(0, hook - 2 + margin + (rng.random() < 0.1))]:
            ops += [gate, operation("M", child), operation("R", child), gate]
    spread, unspread = (
        _spread(edges, list(parents), _center(edges, roots[0], rng), rng) for _ in range(2)
    )
    return [
        *spread,
        *itertools.chain(*rounds[::2]),
        *_touches(letters, contacts, rng),
        *itertools.chain(*rounds[1::2]),
        *map(time_reversed, reversed(unspread)),
    ]


def fold_gadget(
    check: Operator, neighbors: Neighbors, data: Container[int], rng: random.Random
) -> list[Operation] | None:
    """Folds the check onto one of its own qubits, measures that, and unfolds.

    It needs no ancilla, and passes through any data in its way. Nothing flags its hooks.
    """
    letters = dict(check)
    root = rng.choice(list(letters))
    children, reached = defaultdict(list), [root]
    while missing := letters.keys() - reached:
        if not (path := _path(reached, missing.__contains__, neighbors)):
            return None
        for parent, child in itertools.pairwise(path):
            children[parent].append(child)
        reached += path[1:]
    fold = [operation("RX", qubit) for qubit in reached if qubit not in data]
    fold += [operation(_TO_X[letter], qubit) for qubit, letter in check if letter != "X"]
    waiting = [(root, child, False) for child in children[root]]
    while waiting:
        parent, qubit, is_done = waiting.pop()
        # A qubit of another check is added twice, and so drops out.
        if is_done or (qubit in data and qubit not in letters):
            fold.append(operation("CX", parent, qubit))
        if not is_done:
            waiting += [
                (parent, qubit, True),
                *((qubit, child, False) for child in children[qubit]),
            ]
    fold.append(operation("MX", root))
    return fold + [time_reversed(op) for op in reversed(fold)]


def bridged(ops: list[Operation], neighbors: Neighbors, data: Iterable[int]) -> list[Operation]:
    """Runs each CNOT between qubits two steps apart through the qubit between them."""
    live, routed = set(data), []
    for op in ops:
        first, last = op.qubits[0], op.qubits[-1]
        if op.word[0] in RESETS + MEASUREMENTS:
            live ^= {first}
        if first == last or last in neighbors(first):
            routed.append(op)
            continue
        middle = next(qubit for qubit in neighbors(first) if last in neighbors(qubit))
        there, on = operation("CX", first, middle), operation("CX", middle, last)
        if middle in live:
            routed += [there, on, there, on]
        else:
            routed += [operation("R", middle), there, on, there, operation("M", middle)]
    return routed


def _touches(
    letters: dict[int, str], contacts: dict[int, int], rng: random.Random
) -> list[Operation]:
    order = rng.sample(list(letters), len(letters))
    return [operation(f"C{letters[qubit]}", contacts[qubit], qubit) for qubit in order]


def _path(
    starts: Collection[int],
    is_goal: Callable[[int], bool],
    neighbors: Neighbors,
    *blocked: Container[int],
) -> list[int]:
    """A shortest path from one of `starts` to a goal, or an empty one."""
    parents: dict[int, int | None] = dict.fromkeys(starts)
    queue = list(starts)
    for qubit in queue:
        if is_goal(qubit):
            path = [qubit]
            while (parent := parents[path[-1]]) is not None:
                path.append(parent)
            return path[::-1]
        for near in neighbors(qubit):
            if near not in parents and not any(near in own for own in blocked):
                parents[near] = qubit
                queue.append(near)
    return []


def _grow_tree(
    root: int,
    missing: set[int],
    neighbors: Neighbors,
    data: Container[int],
    most_a_branch: int,
    most_at_root: int,
    most_an_ancilla: int,
) -> tuple[dict[int, int], dict[int, int]] | None:
    """The parent of each ancilla, and the ancilla that touches each data qubit."""
    parents, branches = {root: root}, {root: root}
    served, contacts = Counter[int](), dict[int, int]()
    while missing:
        beside = {near: qubit for qubit in sorted(missing) for near in neighbors(qubit)}
        for ancilla, count in {root: 0, **Counter(contacts.values())}.items():
            if count >= (most_at_root if ancilla == root else most_an_ancilla):
                beside.pop(ancilla, None)
        open_ends = [q for q in parents if q == root or served[branches[q]] < most_a_branch]
        if not (path := _path(open_ends, beside.__contains__, neighbors, data, parents)):
            return None
        for parent, child in itertools.pairwise(path):
            parents[child], branches[child] = parent, child if parent == root else branches[parent]
        qubit = next(qubit for qubit in neighbors(path[-1]) if qubit in missing)
        contacts[qubit] = path[-1]
        served[branches[path[-1]]] += 1
        missing.remove(qubit)
    return parents, contacts


def _parents(edges: list[tuple[int, int]], root: int) -> dict[int, int]:
    neighbors = neighbors_of(edges)
    return parents_from(root, neighbors, neighbors)


def _center(edges: list[tuple[int, int]], root: int, rng: random.Random) -> int:
    nodes = [root, *(child for _, child in edges)]
    return min(nodes, key=lambda node: heights_of(_parents(edges, node))[node] + 1.5 * rng.random())


def _spread(
    edges: list[tuple[int, int]], ancillas: list[int], root: int, rng: random.Random
) -> list[Operation]:
    """Prepares the cat state, the taller branches mostly first."""
    parents = _parents(edges, root)
    heights = heights_of(parents)
    ops = [operation("RX" if qubit == root else "R", qubit) for qubit in ancillas]
    queue = [root]
    for node in queue:
        children = [child for child, parent in parents.items() if parent == node]
        children.sort(key=lambda child: 1.5 * rng.random() - heights[child])
        ops += [operation("CX", node, child) for child in children]
        queue += children
    return ops
