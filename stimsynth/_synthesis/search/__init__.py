"""The searches for a circuit, for its least depth and for its fewest gates."""
