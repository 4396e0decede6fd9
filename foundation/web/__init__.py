"""What pages and REST routes have in common."""
