"""Sampling and decoding sinter tasks, on this machine or on a cluster."""
