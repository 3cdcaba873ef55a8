"""Paulis, operations, chunks, flows and detectors. It imports nothing else of the package."""
