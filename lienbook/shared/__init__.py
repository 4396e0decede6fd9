"""What the pages and REST routes of every app have in common."""
