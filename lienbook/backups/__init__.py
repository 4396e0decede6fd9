"""Backups: a zip of every row, as JSON lines, and of every stored file that a row refers to.

The manifest names the migrations that the rows were written under. A restore migrates to just
that state, loads them, and migrates on, so an old backup opens in a later release.
"""
