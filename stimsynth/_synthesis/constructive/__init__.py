"""Circuits built by rule, for problems that the solver cannot reach. They are not least."""
