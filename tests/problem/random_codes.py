import stim
from hypothesis import strategies as st


@st.composite
def cliffords(draw, size, gates=("H", "S", "X", "CX")):
    circuit = stim.Circuit(f"I {size - 1}")
    for gate in draw(st.lists(st.sampled_from(gates), min_size=3 * size, max_size=6 * size)):
        targets = draw(st.permutations(range(size)))[: 2 if gate == "CX" else 1]
        if gate != "CX" or size > 1:
            circuit.append(gate, targets)
    return circuit
