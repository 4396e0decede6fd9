"""Lienbook: quotes and valuations for substandard lives."""

__version__ = "1.0.0"
