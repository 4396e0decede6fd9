"""Yield curves: typed, or read from a file."""
