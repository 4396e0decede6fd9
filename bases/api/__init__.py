"""The REST routes for tables and bases."""
