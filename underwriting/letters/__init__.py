"""What the office writes to its clients."""
