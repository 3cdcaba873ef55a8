"""A circuit that a user wrote, as a period: its repeating round, and its code."""
