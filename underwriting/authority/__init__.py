"""Who may commit the office to what. ``rule.py`` is the whole rule, and the rest feed it facts."""
