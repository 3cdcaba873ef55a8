"""The compiled search over CNOT circuits that prepare a CSS state."""
