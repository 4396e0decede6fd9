"""Valuations of a portfolio, which the code calls runs."""
