"""How often a noisy circuit fails, however rarely, and which faults are the cause."""
