"""The search's heuristic: a price on each detection event that is still to be explained.

As in Tesseract (Beni, Higgott and Shutty), the price of event d in the residual syndrome R is the
least of w(e) / |e & R| over the mechanisms e that flip d. The prices sum to a lower bound on the
weight that explains R.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stimsynth._decoding.intrinsics import lowest_bit
from stimsynth._decoding.kernels import Lists, at, items, kernel, lists_of, new_stack

WORD = 63  # Bits, which leaves the sign alone.
_NEW_EVENT = 1.3  # A guessed price, as a multiple of the least possible.


class Prices(NamedTuple):
    """Tables and working memory.

    Attributes:
        incident: The mechanisms that flip each detector, lightest first.
        weights: The weight of each entry of `incident`,
        surcharged: and the same with the guessed prices of all its detectors.
        guesses: For each detector, a guess at its price should it join the residual.
        neighbors: The other detectors that share a mechanism with each.
        shared: For each detector and each of its neighbors, the incident mechanisms that flip
            both, as words of bits.
        shared_starts: Where each detector's words begin.
        residual: Whether each detector is in the residual.
        current: The price of each, as last worked out.
        present: Stack of the places in one detector's `neighbors` that are in the residual.
    """

    incident: Lists
    weights: np.ndarray
    surcharged: np.ndarray
    guesses: np.ndarray
    neighbors: Lists
    shared: np.ndarray
    shared_starts: np.ndarray
    residual: np.ndarray
    current: np.ndarray
    present: np.ndarray


def new_prices(detectors: csr_array, weights: np.ndarray) -> Prices:
    """`detectors` has a row for each mechanism, in the order of rising `weights`."""
    count = detectors.shape[1]
    incident = lists_of(detectors.T.tocsr())
    shares = weights / np.diff(detectors.indptr)
    guesses = np.zeros(count, np.int32)
    neighbors, shared = [np.zeros(0, np.uint32)], [np.zeros(0, np.int64)]
    for detector in range(count):
        mechanisms = incident.values[incident.starts[detector] : incident.starts[detector + 1]]
        guesses[detector] = _NEW_EVENT * min(shares[mechanisms], default=0)
        places, others = detectors[mechanisms].nonzero()
        places, others = places[others != detector], others[others != detector]
        others, rows = np.unique(others, return_inverse=True)
        words = np.zeros((-(-len(mechanisms) // WORD), len(others)), np.int64)
        np.bitwise_or.at(words, (places // WORD, rows), np.int64(1) << places % WORD)
        neighbors.append(others.astype(np.uint32))
        shared.append(words.ravel())
    starts = np.cumsum([len(others) for others in neighbors]).astype(np.uint32)
    return Prices(
        incident=incident,
        weights=weights.astype(np.int32)[incident.values],
        surcharged=(weights + detectors @ guesses).astype(np.int32)[incident.values],
        guesses=guesses,
        neighbors=Lists(starts, np.concatenate(neighbors)),
        shared=np.concatenate(shared),
        shared_starts=np.cumsum([len(words) for words in shared]),
        residual=np.zeros(count, np.bool_),
        current=np.zeros(count, np.int32),
        present=new_stack(count),
    )


@kernel
def price(prices: Prices, detector: int) -> int:
    """Works out the price of an event of the residual, and keeps it as its `current` one."""
    weights = prices.weights[
        prices.incident.starts[detector] : prices.incident.starts[detector + 1]
    ]
    count = _list_present(prices, detector)
    start, most = prices.shared_starts[detector], min(prices.present[0], 15)
    least = np.float32(weights[0])
    for first in range(0, len(weights), WORD):
        if weights[first] >= least * (most + 1):
            break
        # The binary digits of how many other events each of a word's mechanisms flips.
        ones = twos = fours = eights = 0
        for place in items(prices.present):
            carry = prices.shared[start + place]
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
    prices.current[detector] = least
    return int(least)


@kernel
def guess_changes(prices: Prices, detector: int, changes: np.ndarray) -> int:
    """Guesses what each incident mechanism would add to a score. Returns their number."""
    first = int(prices.incident.starts[detector])
    degree = int(prices.incident.starts[detector + 1]) - first
    surcharged = prices.surcharged[first : first + degree]
    own = prices.current[detector] + prices.guesses[detector]
    for place in range(degree):
        changes[place] = surcharged[place] - own
    count, neighbors = _list_present(prices, detector), at(prices.neighbors, detector)
    for place in items(prices.present):
        refund = prices.current[neighbors[place]] + prices.guesses[neighbors[place]]
        for word in range((degree + WORD - 1) // WORD):
            bits = prices.shared[prices.shared_starts[detector] + word * count + place]
            while bits:
                changes[np.uint64(word * WORD + lowest_bit(bits))] -= refund
                bits &= bits - 1
    return degree


@kernel
def _list_present(prices: Prices, detector: int) -> int:
    """Fills `present`, and returns the number of all neighbors."""
    neighbors, residual, present = at(prices.neighbors, detector), prices.residual, prices.present
    found = 0
    for place in range(len(neighbors)):  # Without a branch, which would often be mispredicted.
        present[np.uint64(found + 1)] = place
        found += int(residual[neighbors[place]])
    present[0] = found
    return len(neighbors)
