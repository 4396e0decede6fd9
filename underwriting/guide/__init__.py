"""The office's own rating guide. Lienbook ships no medical advice."""
