"""Calibrations, from Qiskit's backend properties or from a table."""
