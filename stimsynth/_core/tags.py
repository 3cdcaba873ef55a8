"""The tags of stim instructions that mean something to noise and to verification."""

NOISELESS_TAG = "noiseless"  # On an operation that has no faults.
ROUND_TAG = "round"  # On the TICK with which a round starts.
