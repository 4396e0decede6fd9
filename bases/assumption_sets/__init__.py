"""Saved sets of best-estimate assumptions."""
