"""The code blocks of the outputs, in each of which an error is weighed apart."""

import numbers
from collections import Counter
from collections.abc import Sequence

from stimsynth._errors import InputError
from stimsynth._problem import values

Blocks = Sequence[Sequence[int]]


def blocks_of(named: object, outputs: Sequence[int]) -> Blocks:
    """From the qubits of each, or from a number of equal ones. Only the outputs are kept."""
    if isinstance(named, numbers.Number):
        size, rest = divmod(len(outputs), values.optional_count("blocks", named, least=1) or 1)
        if rest:
            raise InputError(
                f"blocks: the {len(outputs)} outputs do not make {named} equal blocks; "
                "name the qubits of each"
            )
        return [outputs[start : start + size] for start in range(0, len(outputs), size)]
    blocks = values.each("blocks", named, lambda own: set(map(values.qubit, values.items(own))))
    times = Counter(qubit for block in blocks for qubit in block)
    for qubit in outputs:
        if times[qubit] != 1:
            where = "more than one block" if times[qubit] else "no block"
            raise InputError(f"blocks: qubit {qubit} is an output, and in {where}")
    kept = [sorted(block.intersection(outputs)) for block in blocks]
    if [] in kept:
        raise InputError(f"blocks[{kept.index([])}]: none of its qubits is an output")
    return kept
