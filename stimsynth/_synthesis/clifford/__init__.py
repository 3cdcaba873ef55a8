"""Gates, gate sets and Paulis as bits, which every stage uses."""
