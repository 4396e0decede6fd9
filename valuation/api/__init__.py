"""The REST routes for valuation. All are for actuaries and admins."""
