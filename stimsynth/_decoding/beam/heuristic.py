"""The search's heuristic: a cost for each detection event that is still to be explained.

As in Tesseract (Beni, Higgott and Shutty), the detector cost of event d in the residual syndrome R
is the least of w(e) / |e & R| over the mechanisms e that flip d. The costs sum to a lower bound on
the weight that explains R.
"""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.kernels import Lists, at, items, kernel, lists_of, new_stack, records
from stimsynth._decoding.mechanisms import Mechanisms, weights_of
from stimsynth._decoding.numba_internals import lowest_bit
from stimsynth._decoding.sets import column_keys

WORD = 63  # Bits, which leaves the sign alone.
_KNOWN_COSTS = 1 << 14
_NEW_EVENT = 1.3  # A guessed cost, as a multiple of the least possible.


class Heuristic(NamedTuple):
    """Tables and working memory.

    Attributes:
        incident: The mechanisms that flip each detector, lightest first.
        weights: The weight of each entry of `incident`,
        with_guesses: and the same with the guessed costs of all its detectors.
        guesses: For each detector, a guess at its cost should it join the residual.
        neighbors: The other detectors that share a mechanism with each.
        shared: For each detector and each of its neighbors, the incident mechanisms that flip
            both, as words of bits.
        shared_starts: Where each detector's words begin.
        residual: Whether each detector is in the residual.
        residual_words: The same, as words of bits.
        nearby: For each detector, its neighbors as words of bits,
        nearby_offsets: and the place of the first of those words.
        keys: The key of each detector.
        known: A hash table of costs, by the `key` of a detector and its neighbors in the residual.
        current: The cost of each, as last worked out.
        present: Stack of the places in one detector's `neighbors` that are in the residual.
    """

    incident: Lists
    weights: np.ndarray
    with_guesses: np.ndarray
    guesses: np.ndarray
    neighbors: Lists
    shared: np.ndarray
    shared_starts: np.ndarray
    residual: np.ndarray
    residual_words: np.ndarray
    nearby: Lists
    nearby_offsets: np.ndarray
    keys: np.ndarray
    known: np.ndarray
    current: np.ndarray
    present: np.ndarray


def new_heuristic(mechanisms: Mechanisms, searched: int) -> Heuristic:
    """The tables for the first `searched` mechanisms."""
    detectors, weights = mechanisms.detectors, weights_of(mechanisms.odds)
    count = detectors.shape[1]
    order = np.argsort(weights[:searched], kind="stable").astype(np.uint32)
    incident = lists_of(detectors[order].T.tocsr())
    incident = Lists(incident.starts, order[incident.values])
    shares = weights / np.diff(detectors.indptr)
    guesses = np.zeros(count, np.int32)
    neighbors, shared = [np.zeros(0, np.uint32)], [np.zeros(0, np.int64)]
    for detector in range(count):
        flipping = incident.values[incident.starts[detector] : incident.starts[detector + 1]]
        # Unlike `floors_of`, this is not yet rounded, and leaves out what is not searched.
        guesses[detector] = _NEW_EVENT * min(shares[flipping], default=0)
        places, others = detectors[flipping].nonzero()
        places, others = places[others != detector], others[others != detector]
        others, rows = np.unique(others, return_inverse=True)
        words = np.zeros((-(-len(flipping) // WORD), len(others)), np.int64)
        np.bitwise_or.at(words, (places // WORD, rows), np.int64(1) << places % WORD)
        neighbors.append(others.astype(np.uint32))
        shared.append(words.ravel())
    starts = np.cumsum([len(others) for others in neighbors]).astype(np.uint32)
    nearby = [_words(others) for others in neighbors]
    return Heuristic(
        incident=incident,
        weights=weights.astype(np.int32)[incident.values],
        with_guesses=(weights + detectors @ guesses).astype(np.int32)[incident.values],
        guesses=guesses,
        neighbors=Lists(starts, np.concatenate(neighbors)),
        shared=np.concatenate(shared),
        shared_starts=np.cumsum([len(words) for words in shared]),
        residual=np.zeros(count, np.bool_),
        residual_words=np.zeros(count // WORD + 1, np.int64),
        nearby=Lists(np.cumsum([len(words) for words in nearby]), np.concatenate(nearby)),
        nearby_offsets=np.array([others[:1].sum() // WORD for others in neighbors[1:]], np.int64),
        keys=column_keys(count),
        known=records(_KNOWN_COSTS, key=np.int64, cost=np.int64),
        current=np.zeros(count, np.int32),
        present=new_stack(count),
    )


def _words(detectors: np.ndarray) -> np.ndarray:
    """Sorted detectors as words of bits, from the first word that holds one."""
    places, bits = np.divmod(detectors.astype(np.int64), WORD)
    places -= places[:1].sum()
    words = np.zeros(places.max(initial=-1) + 1, np.int64)
    np.bitwise_or.at(words, places, 1 << bits)
    return words


@kernel
def toggle(heuristic: Heuristic, detector: int) -> None:
    """Puts a detector into the residual, or takes it out."""
    heuristic.residual[detector] ^= True
    heuristic.residual_words[detector // WORD] ^= 1 << detector % WORD


@kernel
def detector_cost(heuristic: Heuristic, detector: int) -> int:
    """The cost of an event of the residual, which is kept as its `current` one."""
    key, place = heuristic.keys[detector] >> 1, heuristic.nearby_offsets[detector]
    for word in at(heuristic.nearby, detector):
        bits = word & heuristic.residual_words[place]
        while bits:
            key ^= heuristic.keys[place * WORD + lowest_bit(bits)]
            bits &= bits - 1
        place += 1
    known = heuristic.known[key & (_KNOWN_COSTS - 1)]
    if known.key != key:
        known.key, known.cost = key, _least_share(heuristic, detector)
    heuristic.current[detector] = known.cost
    return known.cost


@kernel
def _least_share(heuristic: Heuristic, detector: int) -> int:
    weights = heuristic.weights[
        heuristic.incident.starts[detector] : heuristic.incident.starts[detector + 1]
    ]
    count = _list_present(heuristic, detector)
    start, most = heuristic.shared_starts[detector], min(heuristic.present[0], 15)
    least = np.float32(weights[0])
    for first in range(0, len(weights), WORD):
        if weights[first] >= least * (most + 1):
            break
        # The binary digits of how many other events each of a word's mechanisms flips.
        ones = twos = fours = eights = 0
        for place in items(heuristic.present):
            carry = heuristic.shared[start + place]
            ones, carry = ones ^ carry, ones & carry
            twos, carry = twos ^ carry, twos & carry
            fours, carry = fours ^ carry, fours & carry
            eights |= carry
        left = ones | twos | fours | eights
        while left:  # Only the lightest mechanism with each count matters.
            bit = lowest_bit(left)
            a, b, c, d = ones >> bit & 1, twos >> bit & 1, fours >> bit & 1, eights >> bit & 1
            share = np.float32(weights[first + bit]) / np.float32(1 + a + 2 * b + 4 * c + 8 * d)
            least = min(least, share)
            left &= (ones ^ -a) | (twos ^ -b) | (fours ^ -c) | (eights ^ -d)
        start += count
    return int(least)


@kernel
def guess_changes(heuristic: Heuristic, detector: int, changes: np.ndarray) -> int:
    """Guesses what each incident mechanism would add to a score. Returns their number."""
    first = int(heuristic.incident.starts[detector])
    degree = int(heuristic.incident.starts[detector + 1]) - first
    with_guesses = heuristic.with_guesses[first : first + degree]
    own = heuristic.current[detector] + heuristic.guesses[detector]
    for place in range(degree):
        changes[place] = with_guesses[place] - own
    count, neighbors = _list_present(heuristic, detector), at(heuristic.neighbors, detector)
    for place in items(heuristic.present):
        cleared = heuristic.current[neighbors[place]] + heuristic.guesses[neighbors[place]]
        for word in range((degree + WORD - 1) // WORD):
            bits = heuristic.shared[heuristic.shared_starts[detector] + word * count + place]
            while bits:
                changes[np.uint64(word * WORD + lowest_bit(bits))] -= cleared
                bits &= bits - 1
    return degree


@kernel
def _list_present(heuristic: Heuristic, detector: int) -> int:
    """Fills `present`, and returns the number of all neighbors."""
    neighbors, residual, present = (
        at(heuristic.neighbors, detector),
        heuristic.residual,
        heuristic.present,
    )
    found = 0
    for place in range(len(neighbors)):  # Without a branch, which would often be mispredicted.
        present[np.uint64(found + 1)] = place
        found += int(residual[neighbors[place]])
    present[0] = found
    return len(neighbors)
