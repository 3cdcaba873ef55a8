"""What a command's exit status means."""

OK = 0
NO = 1  # Proved impossible, or the property fails.
BAD_INPUT = 2
NO_ANSWER = 3  # Out of time or interrupted.
BUG = 70  # EX_SOFTWARE
