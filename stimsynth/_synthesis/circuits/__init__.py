"""A model of the formula as a candidate, its faults, and its stim circuit."""
