"""A round as a chip runs it: in its native gates, and on its better qubits."""
