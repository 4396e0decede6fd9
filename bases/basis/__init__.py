"""Saved bases: a choice of tables, with interest."""
