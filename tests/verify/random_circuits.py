"""Seeded random circuits of the kinds that users bring. Most are not fault tolerant."""

from typing import NamedTuple

import stim

ONE_QUBIT = ["H", "S", "SQRT_X", "C_XYZ", "H_YZ", "X", "Y"]
TWO_QUBIT = ["CX", "CZ", "CY", "XCY", "SWAP", "ISWAP", "SQRT_XX", "CXSWAP"]


class Case(NamedTuple):
    circuit: stim.Circuit
    inputs: list
    outputs: list


def flagged_check(rng, pauli, root, flags):
    """Measures a Pauli, given as {qubit: letter}, with each flag around a random stretch."""
    lines = [f"C{letter} {root} {qubit}" for qubit, letter in pauli.items()]
    rng.shuffle(lines)
    for flag in flags:
        first = rng.choice([0, 1, 1, rng.randrange(len(lines))])
        last = max(first, len(lines) - rng.choice([0, 1, 1, rng.randrange(len(lines))]))
        lines[first:last] = [f"CX {root} {flag}", *lines[first:last], f"CX {root} {flag}"]
    ends = [f"M {flag}" for flag in flags]
    return [f"RX {root}", *(f"R {flag}" for flag in flags), *lines, f"MX {root}", *ends]


def measurement(rng):
    size = rng.choice([4, 5, 6, 6])
    letters = rng.choice(["X", "Z", "XYZ"])
    pauli = {qubit: rng.choice(letters) for qubit in range(size)}
    lines = flagged_check(rng, pauli, size, range(size + 1, size + rng.randint(1, 4)))
    return lines, range(size), range(size)


def heavily_flagged(rng, size):
    """One X check under many overlapping flags, whose results are then mixed."""
    flags = range(size + 1, size + 1 + rng.randint(3, 9))
    timed = [(qubit, f"CX {size} {qubit}") for qubit in range(size)]
    for place, flag in enumerate(flags):
        start = (place - 1) * size / len(flags) - rng.random() * 2
        end = start + 2 + rng.random() * size * 0.7
        timed += [(time, f"CX {size} {flag}") for time in (start, end)]
    lines = [line for _, line in sorted(timed)]
    lines += ["CX {} {}".format(*rng.sample(flags, 2)) for _ in range(rng.randint(0, 3))]
    listed = " ".join(map(str, flags))
    return [f"RX {size}", f"R {listed}", *lines, f"MX {size}", f"M {listed}"]


def reused_ancillas(rng):
    """Two overlapping checks, one after the other, on the same ancillas."""
    flags = range(7, 7 + rng.randint(1, 2))
    lines = flagged_check(rng, dict.fromkeys(range(4), "X"), 6, flags)
    lines += flagged_check(rng, dict.fromkeys(range(2, 6), rng.choice("XZ")), 6, flags)
    return lines, range(6), range(6)


def repeated(rng):
    lines, inputs, outputs = measurement(rng)
    return ["REPEAT 2 {", *lines, "}"], inputs, outputs


def feedback(rng):
    """A measurement whose result or flag steers Paulis on the data, and resets the flag."""
    lines = flagged_check(rng, dict.fromkeys(range(5), "Z"), 5, [6])
    source = rng.choice([-1, -1, -2])
    steered = [f"CX rec[{source}] {qubit}" for qubit in rng.sample(range(5), rng.choice([1, 3]))]
    again = flagged_check(rng, dict.fromkeys(range(5), "Z"), 5, [6]) * rng.randint(0, 1)
    lines += [*steered, "CX rec[-1] 6", *(line for line in again if line != "R 6")]
    return lines, range(5), range(5)


def cat_state(rng):
    size = rng.choice([4, 6, 6])
    lines = ["RX 0", *(f"R {qubit}" for qubit in range(1, size))]
    lines += [f"CX {rng.randrange(qubit)} {qubit}" for qubit in range(1, size)]
    for _ in range(rng.randint(0, 5)):
        first, second = rng.sample(range(size), 2)
        lines += [f"R {size}", f"CX {first} {size}", f"CX {second} {size}", f"M {size}"]
    return lines, [], range(size)


def stabilizer_state(rng):
    """A random state, and then checks of some of its stabilizers."""
    size, is_css = 6, rng.random() < 0.6
    start = [f"H {qubit}" for qubit in range(size) if rng.random() < 0.5]
    gates = start + _gates(rng, size, rng.randint(6, 12), is_css)
    tableau = stim.Circuit("\n".join([f"I {size - 1}", *gates])).to_tableau()
    lines = [f"R {qubit}" for qubit in range(size)] + gates
    for qubit in rng.sample(range(size), rng.randint(0, 5)):
        check = _letters(tableau.z_output(qubit))
        lines += flagged_check(rng, check, size, [size + 1] * (len(check) > 3))
    return lines, [], range(size)


def unitary(rng):
    """Random gates, between controlled Paulis that cancel and so make flags."""
    size, is_css = rng.choice([3, 4]), rng.random() < 0.5
    gates = _gates(rng, size, rng.randint(0, 3), is_css)
    tableau = stim.Circuit("\n".join([f"I {size - 1}", *gates])).to_tableau()
    lines = [f"I {qubit}" for qubit in range(size)] + gates
    for flag in range(size, size + rng.randint(0, 3)):
        before = stim.PauliString(size)
        before[rng.randrange(size)] = rng.choice("XZ")
        opening, closing = (
            [f"C{letter} {flag} {qubit}" for qubit, letter in _letters(pauli).items()]
            for pauli in (before, tableau(before))
        )
        lines = [f"RX {flag}", *opening, *lines, *closing, f"MX {flag}"]
    return lines, range(size), range(size)


def anything(rng):
    """A soup of every kind of instruction, with three or four outputs."""
    size, spent = rng.randint(3, 4), rng.randint(1, 2)
    lines = [f"I {qubit}" for qubit in range(size)] + ["MPAD 0 1"]
    for _ in range(rng.randint(1, 7)):
        a, b, c = rng.sample(range(size + spent), 3)
        ancilla = rng.randrange(size, size + spent)
        other = a if a != ancilla else b
        options = [
            f"{rng.choice(ONE_QUBIT)} {a}",
            f"{rng.choice(TWO_QUBIT)} {ancilla} {other}",
            f"{rng.choice(TWO_QUBIT)} {ancilla} {other}",
            f"{rng.choice(['M', 'MX', 'MY', 'MR', 'MRX', 'MRY'])} {rng.choice(['', '!'])}{ancilla}",
            f"{rng.choice(['R', 'RX', 'RY'])} {ancilla}",
            f"{rng.choice(['MXX', 'MYY', 'MZZ'])} {a} {b}",
            f"{rng.choice(['MPP', 'SPP', 'SPP_DAG'])} !X{a}*Y{b}*Z{c}",
            rng.choice([f"CX rec[-1] {a}", f"CZ {a} rec[-2]", f"YCZ {a} rec[-1]"]),
        ]
        lines.append(rng.choice(options))
    lines += [f"CZ 0 {qubit}\nCZ 0 {qubit}" for qubit in range(1, size) if rng.random() < 0.2]
    lines += [f"M {ancilla}" for ancilla in range(size, size + spent)]
    return lines, [qubit for qubit in range(size) if rng.random() < 0.5], range(size)


def uncorrected(rng):
    """A cat state from random ZZ results, or a teleported pair, with no corrections applied."""
    if rng.random() < 0.3:
        lines = ["RX 2 3", "R 4 5", "CX 2 4", "CX 3 5", "CX 0 2", "CX 1 3"]
        lines.insert(rng.randint(4, 6), rng.choice(["CX 4 5", "H 4", "CZ 0 1", "S 5"]))
        return [*lines, "MX 0 1", "M 2 3"], [0, 1], [4, 5]
    pairs = [(qubit, qubit + 1) for qubit in range(3)]
    pairs += [rng.sample(range(4), 2) for _ in range(rng.randint(0, 2))]
    lines = ["RX 0 1 2 3"]
    for first, second in pairs:
        lines += ["R 4", f"CX {first} 4", f"CX {second} 4", "M 4"]
    return lines, [], range(4)


def build(kind, rng):
    """A case of this kind, in a random style: with or without TICKs, resets and noise."""
    lines, inputs, outputs = kind(rng)
    if rng.random() < 0.3 and "}" not in lines:
        lines = _without_first_resets(lines)
    if rng.random() < 0.3:
        noise = ["DEPOLARIZE1(0.1) 0", "DEPOLARIZE2(0.1) 0 1", "X_ERROR(1) 2", "E(0.5) X0 Z1"]
        lines = [text for line in lines for text in (line, rng.choice(noise))]
        lines = [line.replace("M ", "M(0.1) ") for line in lines]
    separator = rng.choice(["\n", "\nTICK\n"])
    return Case(stim.Circuit(separator.join(lines)), list(inputs), list(outputs))


def _without_first_resets(lines):
    kept, seen = [], set()
    for line in lines:
        name, *targets = line.replace("!", "").split()
        is_first = name in ("R", "RX") and seen.isdisjoint(targets) and "PP" not in "".join(kept)
        kept.append(" ".join([{"R": "I", "RX": "H"}[name], *targets]) if is_first else line)
        seen.update(targets)
    return kept


def _letters(pauli):
    return {qubit: "_XYZ"[pauli[qubit]] for qubit in pauli.pauli_indices()}


def _gates(rng, size, count, is_css):
    lines = []
    for _ in range(count):
        first, second = rng.sample(range(size), 2)
        if not is_css:
            lines.append(f"{rng.choice(ONE_QUBIT)} {first}")
        lines.append(f"{'CX' if is_css else rng.choice(TWO_QUBIT)} {first} {second}")
    return lines
