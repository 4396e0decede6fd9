"""Reads and writes people's CSV and spreadsheet files. Knows no insurance and no Django."""
