"""Where faults are the edges of a graph, the lightest logical error is a shortest odd cycle."""

import itertools
from collections.abc import Generator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from stimsynth._analysis.distance.model import Model


def shortest_cycle(model: Model) -> Generator[None, None, list[int]]:
    """For a model whose faults flip two detectors at most. Each None is a chance to stop.

    The boundary is one more node. The graph is doubled, and a fault that flips the observable leads
    from one copy to the other, so an odd cycle is a path from a node to its twin.
    """
    nodes, starts = model.detectors.shape[1] + 1, model.detectors.indptr[:-1]
    columns = np.append(model.detectors.indices, [0, 0])
    first, second = (np.where(model.degrees > k, columns[starts + k], nodes - 1) for k in (0, 1))
    best: list[int] = []
    for bit in range(int(model.observables.max(initial=0)).bit_length()):
        is_odd = model.observables >> bit & 1
        tails = np.concatenate([first, first + nodes])
        heads = np.concatenate([second + nodes * is_odd, second + nodes * (1 - is_odd)])
        tails, heads = np.append(tails, heads), np.append(heads, tails)
        graph = csr_array((np.ones(len(tails)), (tails, heads)), (2 * nodes, 2 * nodes))
        for source in np.unique(second[is_odd == 1]).tolist():
            limit = len(best) - 1 if best else np.inf
            before = dijkstra(
                graph, indices=source, unweighted=True, limit=limit, return_predecessors=True
            )[1]
            path = [source + nodes]
            while before[path[-1]] >= 0:
                path.append(before[path[-1]])
            steps = (np.argmax((tails == a) & (heads == b)) for a, b in itertools.pairwise(path))
            best = [int(step) % len(model) for step in steps] or best
            yield
    return best
