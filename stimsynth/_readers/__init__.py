"""Devices and codes, read from the files that users already have."""
