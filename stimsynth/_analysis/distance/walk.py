"""The inner loop of the exhaustive search. It runs as it stands, or compiled by numba."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stimsynth._analysis.distance.model import Indices

NEIGHBOR_CLASSES = 2048


class Tables(NamedTuple):
    """A model, with its detectors numbered from the one that the fewest faults flip."""

    detector_bounds: Indices  # Where each fault's part of `detectors` starts.
    detectors: Indices
    fault_bounds: Indices  # The same for `faults`, by detector. The last part flips observables.
    faults: Indices
    keys: Indices  # A linear hash of each fault's detectors.
    observables: Indices
    buckets: NDArray[np.int32]  # By a key's low bits, the first fault that has them, or -1.
    next_in_bucket: NDArray[np.int32]
    neighbors: NDArray[np.bool_]  # Whether a fault flips both detectors, modulo NEIGHBOR_CLASSES.
    most_detectors: int


class Path(NamedTuple):
    """Where the search stands. Entry k describes the sum of the first k chosen faults."""

    chosen: Indices
    branch: Indices  # The detector whose faults are being tried.
    cursor: Indices  # The next of them, as an index of `Tables.faults`.
    raised: Indices  # Each row is sorted.
    num_raised: Indices
    key: Indices
    flipped: Indices
    barred: Indices  # For each fault, 1 more than the depth at which it was tried, or 0.
    apart: Indices  # Scratch space.


def walk(tables: Tables, path: Path, depth: int, steps: int) -> tuple[int, int, bool]:
    """Goes on until `steps` are spent, or one more fault may make `path.chosen` a logical error.

    Returns:
        The depth to go on from, which is -1 at the end, the steps left, and whether it found one.
    """
    detector_bounds, detectors, fault_bounds, faults, keys, observables = tables[:6]
    buckets, next_in_bucket, neighbors, most_detectors = tables[6:]
    chosen, branch, cursor, raised, num_raised, key, flipped, barred, apart = path
    last = len(chosen) - 1
    low_bits = len(buckets) - 1
    while depth >= 0 and steps > 0:
        end = fault_bounds[branch[depth] + 1]
        if depth == last:
            steps -= end - cursor[depth]
            for index in range(cursor[depth], end):
                fault = faults[index]
                wanted = key[depth] ^ keys[fault]
                other = buckets[wanted & low_bits]
                while other >= 0:
                    if (
                        keys[other] == wanted
                        and observables[other] != flipped[depth] ^ observables[fault]
                        and barred[fault] == 0
                    ):
                        chosen[depth] = fault
                        cursor[depth] = index + 1
                        return depth, steps, True
                    other = next_in_bucket[other]
            depth -= 1
            continue
        if cursor[depth] == end:
            for index in range(fault_bounds[branch[depth]], end):
                if barred[faults[index]] == depth + 1:
                    barred[faults[index]] = 0
            depth -= 1
            continue
        fault = faults[cursor[depth]]
        cursor[depth] += 1
        if barred[fault]:
            continue
        # This branch covers every set with the fault, so the later ones do without it.
        barred[fault] = depth + 1

        # The symmetric difference of two sorted lists.
        old, old_end = 0, num_raised[depth]
        new, new_end = detector_bounds[fault], detector_bounds[fault + 1]
        steps -= 4 + 2 * (old_end + new_end - new)
        count = 0
        while old < old_end or new < new_end:
            if new == new_end or (old < old_end and raised[depth, old] < detectors[new]):
                raised[depth + 1, count] = raised[depth, old]
                old += 1
                count += 1
            elif old == old_end or detectors[new] < raised[depth, old]:
                raised[depth + 1, count] = detectors[new]
                new += 1
                count += 1
            else:
                old += 1
                new += 1
        faults_left = last + 1 - depth
        # No part of a lightest logical error is undetected.
        if count == 0 or count > faults_left * most_detectors:
            continue

        # Detectors of which no two share a fault need one fault each.
        needed = 0
        for index in range(count):
            detector = raised[depth + 1, index] & (NEIGHBOR_CLASSES - 1)
            earlier = 0
            while earlier < needed and not neighbors[apart[earlier], detector]:
                earlier += 1
            if earlier == needed:
                apart[needed] = detector
                needed += 1
                if needed > faults_left:
                    break
        if needed > faults_left:
            continue

        chosen[depth] = fault
        depth += 1
        num_raised[depth] = count
        key[depth] = key[depth - 1] ^ keys[fault]
        flipped[depth] = flipped[depth - 1] ^ observables[fault]
        branch[depth] = raised[depth, 0]
        cursor[depth] = fault_bounds[branch[depth]]
    return depth, steps, False
