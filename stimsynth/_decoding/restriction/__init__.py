"""The restriction decoder for the merged code: Algorithms 1 and 2 of the paper."""
