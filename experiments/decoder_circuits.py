"""Memory experiments of any stabilizer code, without colors, for judging the general decoder."""

import stim

import stimsynth

FIVE_QUBIT = ["XZZX_", "_XZZX", "X_XZZ", "ZX_XZ"]
HAMMING = ["".join(p if q >> k & 1 else "_" for q in range(1, 16)) for p in "XZ" for k in range(4)]


def memory(checks: list[str], *, flagged: bool, rounds: int = 10, p: float = 1e-3) -> stim.Circuit:
    """Noisy rounds between two perfect ones, with an ancilla a check and perhaps a flag too."""
    paulis = [stim.PauliString(check) for check in checks]
    tableau = stim.Tableau.from_stabilizers(
        paulis, allow_redundant=True, allow_underconstrained=True
    )
    outputs = [tableau.z_output(k) for k in range(len(tableau))]
    logicals = [z for z in outputs if z not in paulis]
    one_round = stimsynth.add_noise(_round(paulis, flagged), model="uniform", p=p)

    circuit, last = stim.Circuit(), {}

    def compare(key: int, record: int) -> list[stim.GateTarget]:
        records = [last[key], record] if key in last else []
        last[key] = record
        return [stim.target_rec(k - circuit.num_measurements) for k in records]

    def perfect_round() -> None:
        for key, pauli in enumerate(paulis + logicals):
            circuit.append("MPP", stim.target_combined_paulis(pauli))
            targets = compare(key, circuit.num_measurements - 1)
            if targets and key < len(paulis):
                circuit.append("DETECTOR", targets)
            elif targets:
                circuit.append("OBSERVABLE_INCLUDE", targets, key - len(paulis))

    perfect_round()
    for _ in range(rounds):
        start = circuit.num_measurements
        circuit += one_round
        for key in range(len(paulis)):
            circuit.append("DETECTOR", compare(key, start + key))
        for flag in range(len(paulis) * flagged):
            circuit.append("DETECTOR", [stim.target_rec(flag - len(paulis))])
    perfect_round()
    return circuit


def _round(checks: list[stim.PauliString], flagged: bool) -> stim.Circuit:
    """Each gate takes the first free layer after those that it does not commute with."""
    size, count = len(checks[0]), len(checks)
    layers: dict[int, stim.Circuit] = {}
    busy: set[tuple[int, int]] = set()
    uses: list[list[tuple[int, int]]] = [[] for _ in range(size + 2 * count)]
    for index, check in enumerate(checks):
        ancilla, layer = size + index, 0
        gates = [(q, check[q]) for q in check.pauli_indices()]
        if flagged:
            flag = (ancilla + count, 1)
            gates = [gates[0], flag, *gates[1:-1], flag, gates[-1]]
        for qubit, pauli in gates:
            layer = max([layer, *(used for used, other in uses[qubit] if other != pauli)]) + 1
            while (layer, qubit) in busy:
                layer += 1
            busy.add((layer, qubit))
            uses[qubit].append((layer, pauli))
            layers.setdefault(layer, stim.Circuit()).append("C" + "_XYZ"[pauli], [ancilla, qubit])
    ancillas = range(size, size + count)
    flags = range(size + count, size + count + count * flagged)
    circuit = stim.Circuit()
    circuit.append("RX", ancillas)
    circuit.append("R", flags)
    for layer in sorted(layers):
        circuit += stim.Circuit("TICK") + layers[layer]
    circuit.append("TICK")
    circuit.append("MX", ancillas)
    circuit.append("M", flags)
    return circuit
