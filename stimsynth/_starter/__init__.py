"""A first, solvable problem for any code on any device."""
