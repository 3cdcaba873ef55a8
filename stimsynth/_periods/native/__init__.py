"""A period in the operations that a chip has."""
