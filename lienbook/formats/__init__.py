"""Django finds formats here by language, in place of its own."""
