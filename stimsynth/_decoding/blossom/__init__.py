"""Minimum-weight perfect matching on a graph whose weights change from shot to shot."""
