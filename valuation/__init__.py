"""Portfolios, valuation runs and their reports."""
