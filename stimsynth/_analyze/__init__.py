"""`analyze`: any circuit to its distance, failure rate and error budget."""
