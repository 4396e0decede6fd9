"""Mortality tables and versioned bases."""
