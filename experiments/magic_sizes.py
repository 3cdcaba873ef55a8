"""The sizes of the stored circuits of both magic state protocols."""

import stim

import stimsynth
from experiments.markdown import print_table
from stimsynth._protocols.magic.cultivation.segments import read_segments
from stimsynth._protocols.magic.experiment import flag_order_of
from stimsynth._protocols.magic.growth import growth


def cnots(circuit: stim.Circuit) -> int:
    return sum(len(item.target_groups()) for item in circuit if item.name == "CX")


def flagged_row(distance: int) -> list[int]:
    entry = stimsynth.catalogue[f"magic_d{distance}"]
    code = stimsynth.color_code(distance)
    return [
        distance,
        len(code.qubits) + entry.report["ancillas"],
        entry.report["max_degree"],
        flag_order_of(distance),
        sum(op.is_two_qubit for layer in growth(entry.circuits, code).layers for op in layer),
        cnots(entry.circuits["h_m"]),
        2 * cnots(entry.circuits["ed"]),  # The stored half, and its dual.
        stimsynth.magic_experiment(distance).num_ticks,
    ]


def main() -> None:
    segments = read_segments()._asdict()
    print_table(["Cultivation", "CNOTs"], ((name, cnots(c)) for name, c in segments.items()))
    header = ["d", "Qubits", "Degree", "Flag order", "CNOTs in growth", "In H_m", "In ED"]
    print_table([*header, "Layers in all"], map(flagged_row, (3, 5, 7)))


if __name__ == "__main__":
    main()
