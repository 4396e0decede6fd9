"""Batch quoting: a file of cases in, and a file of offers out."""
