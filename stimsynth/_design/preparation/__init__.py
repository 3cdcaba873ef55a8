"""Fault-tolerant preparation of a logical state."""
