"""The search for the circuits of cultivation."""
