"""The distance-3 color code, and the surface code's row beside it.

Qubits 0 to 6 are the color code's, and 7 to 9 the first row of the surface code.
"""

COLOR_QUBITS = range(7)
FACES = ((0, 1, 3, 4), (1, 2, 3, 5), (3, 4, 5, 6))
LINE = (0, 1, 2)  # The side that faces the surface code. It holds both logical operators.
EDGE = (7, 8, 9)
