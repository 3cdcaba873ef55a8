"""Among the flows that differ by flags, the most local ones."""

from collections import Counter

import numpy as np

from stimsynth._core.gf2 import Span, bit_rows, row_masks
from stimsynth._core.operations import set_bits
from stimsynth._core.operators import Slice


def localized(
    redundancies: list[int], records: list[int], slices: list[Slice], required: int, count: int
) -> tuple[list[int], int]:
    """Multiplies flows by flags while that shrinks them, since decoders need local detectors."""
    volumes = Counter(mask for part in slices for masks in part for mask in masks.values() if mask)
    regions = bit_rows(volumes, count).T.copy()
    weights = np.fromiter(volumes.values(), np.float32)
    results = bit_rows(records, count).T.copy()
    for targets in (slice(required), slice(count)):
        while True:
            sizes = regions @ weights
            gains = 2 * (regions[targets] * weights) @ regions[required:].T - sizes[required:]
            np.fill_diagonal(gains[required:], 0)
            changed: set[int] = set()
            for flow in np.flatnonzero(gains.max(axis=1) > 0).tolist():
                if (flag := required + int(gains[flow].argmax())) not in changed:
                    regions[flow] ^= regions[flag]
                    results[flow] ^= results[flag]
                    changed.add(flow)
            if not changed:
                break
    results = np.delete(results, _implied_flags(redundancies, results, required, sizes), axis=0)
    return row_masks(results.T), len(results)


def _implied_flags(
    redundancies: list[int], results: np.ndarray, required: int, sizes: np.ndarray
) -> list[int]:
    """Redundant checks multiply to a flag, which says nothing that their detectors do not."""
    if not redundancies:
        return []
    flags = (required + np.argsort(sizes[required:], kind="stable")).tolist()
    known = [np.bitwise_xor.reduce(results[set_bits(product)]) for product in redundancies]
    span = Span(row_masks(np.array([*known, *results[flags]])))
    last = (dependency.bit_length() - 1 - len(known) for dependency in span.dependencies)
    return [flags[index] for index in last if index >= 0]
