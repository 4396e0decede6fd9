"""What the office sells."""
