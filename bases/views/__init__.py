"""The pages for tables and bases."""
