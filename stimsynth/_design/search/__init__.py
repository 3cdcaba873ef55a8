"""Annealing from those first rounds."""
