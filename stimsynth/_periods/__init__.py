"""A period of a syndrome schedule: its code, its flows and its stim circuits."""
