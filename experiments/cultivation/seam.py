"""Where the color code meets the surface code. Qubits are numbered as in the package's `patch`."""

SEAM = ((0, 7), (1, 2, 8, 9))  # The Z checks of the merged code that neither part has.
GAUGES = (7, 9)  # X on each flips one check of the seam.
MERGED_ROUNDS = 3  # Fewer could misread the seam with two faults.
