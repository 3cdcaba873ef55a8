"""Pictures of devices, circuits, counterexamples and codes."""
