"""Constructions that give the search its first rounds."""
