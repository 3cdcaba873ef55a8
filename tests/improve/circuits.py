"""Memory experiments as people write them."""

import stim

from experiments.improve_table import renumbered  # noqa: F401
from stimsynth._design.improving.request import resolve

STIMS_NOISE = {
    "after_clifford_depolarization": 0.001,
    "before_measure_flip_probability": 0.002,
    "after_reset_flip_probability": 0.003,
    "before_round_data_depolarization": 0.004,
}


def generated(task="surface_code:rotated_memory_z", distance=3, rounds=4, **noise):
    return stim.Circuit.generated(task, distance=distance, rounds=rounds, **noise)


def edited(circuit, edit):
    """`edit` takes the lines of the unrolled circuit."""
    return stim.Circuit("\n".join(edit(str(circuit.flattened()).splitlines())))


def with_hooks(circuit):
    def exchanged(lines):
        gates = [index for index, line in enumerate(lines) if line.startswith("CX")]
        for second, third in zip(gates[1::4], gates[2::4], strict=True):
            lines[second], lines[third] = lines[third], lines[second]
        return lines

    return edited(circuit, exchanged)


def without(circuit, *names):
    return edited(circuit, lambda lines: [line for line in lines if not line.startswith(names)])


def in_cz(circuit):
    """Each layer of CX between two of H, with a reset in a layer after each measurement."""

    def spelled(line):
        name, *targets = line.split()
        turn = f"H {' '.join(targets[1::2])}"
        return {
            "CX": [turn, "TICK", line.replace("CX", "CZ"), "TICK", turn],
            "MR": [line.replace("MR", "M"), "TICK", line.replace("MR", "R")],
        }.get(name, [line])

    return edited(circuit, lambda lines: [new for line in lines for new in spelled(line)])


def read(circuit, **options):
    defaults = dict.fromkeys(["device", "gates", "noise", "p", "max_qubits", "min_distance"])
    return resolve(circuit, **{**defaults, "rounds": 4, **options})


def operations_of(circuit):
    """The kinds of operation, and the places that they act on."""
    items = [item for item in circuit.without_noise().flattened() if item.name != "QUBIT_COORDS"]
    groups = [(item.name, group) for item in items for group in item.target_groups()]
    ops = [(name, frozenset(t.value for t in g)) for name, g in groups if g[0].is_qubit_target]
    return {name for name, _ in ops}, {place for _, place in ops}
