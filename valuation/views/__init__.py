"""The actuary's pages."""
