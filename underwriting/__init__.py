"""Products, quotes, cases and offers."""
