"""Saved mortality tables."""
