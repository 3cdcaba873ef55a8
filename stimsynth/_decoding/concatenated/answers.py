"""Tables from a syndrome's key to its observable flips."""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.concatenated.kernels import NONE, kernel


class Answers(NamedTuple):
    """A hash table with linear probing. Its size is a power of two, and key 0 marks a free slot."""

    keys: np.ndarray
    flips: np.ndarray


def empty_answers(slots: int, width: int) -> Answers:
    return Answers(np.zeros(slots, np.int64), np.zeros((slots, width), np.uint8))


def filled_answers(keys: np.ndarray, flips: np.ndarray) -> Answers:
    table = empty_answers(2 << len(keys).bit_length(), flips.shape[1])
    waiting, probe = np.arange(len(keys)), 0
    while len(waiting):
        slots = (keys[waiting] + probe) & (len(table.keys) - 1)
        free = table.keys[slots] == 0
        table.keys[slots[free]] = keys[waiting[free]]
        placed = table.keys[slots] == keys[waiting]
        table.flips[slots[placed]] = flips[waiting[placed]]
        waiting, probe = waiting[~placed], probe + 1
    return table


@kernel
def find(answers: Answers, key: int) -> int:
    """The slot that holds `key`, or `NONE`."""
    slot = key & (len(answers.keys) - 1)
    while answers.keys[slot] != key:
        if answers.keys[slot] == 0:
            return NONE
        slot = (slot + 1) & (len(answers.keys) - 1)
    return slot
