"""`improve`: a design that starts from the round of a user's own circuit."""
