"""The compiled loops: moves, faults and annealing."""
