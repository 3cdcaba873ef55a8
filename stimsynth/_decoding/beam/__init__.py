"""The general method: a beam search for likely sets of errors, which needs no colors."""
