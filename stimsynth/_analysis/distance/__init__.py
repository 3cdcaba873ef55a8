"""The circuit distance: the fewest faults that flip an observable and no detector."""

from stimsynth._analysis.distance.bounds import CircuitDistance, circuit_distance

__all__ = ["CircuitDistance", "circuit_distance"]
