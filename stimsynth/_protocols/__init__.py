"""Noisy experiments on the codes, as stim circuits."""
