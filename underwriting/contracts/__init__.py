"""A policy's terms: as an accepted offer gives them, and as the core values them."""
