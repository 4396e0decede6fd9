"""The REST routes for underwriting."""
