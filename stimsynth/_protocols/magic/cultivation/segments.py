"""The stored circuits of cultivation, which `experiments.cultivation_search` writes."""

from pathlib import Path
from typing import NamedTuple

import stim

FOLDER = Path(__file__).with_name("d3")


class Segments(NamedTuple):
    """Each numbers its qubits as `patch` does, then its ancillas, and gives their coordinates.

    Attributes:
        injection: Encodes one rotated qubit, and measures checks and flags.
        check: Folds logical H onto one qubit, measures it twice, and runs the mirror image.
        merge_1: The color code's side of the merged code's first round, and so on.
    """

    injection: stim.Circuit
    check: stim.Circuit
    merge_1: stim.Circuit
    merge_2: stim.Circuit
    merge_3: stim.Circuit


def read_segments() -> Segments:
    return Segments(*(stim.Circuit.from_file(FOLDER / f"{name}.stim") for name in Segments._fields))
