"""Users, their roles and limits, their tokens, and the office that they work for."""
