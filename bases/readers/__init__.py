"""Turns the catalogue and users' files into mortality tables. Nothing here needs Django."""
