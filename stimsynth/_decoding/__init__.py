"""Decoders: from a detector error model to predicted observables, and their sinter adapters."""
