"""A synthetic office for a newcomer to look round, which can be removed again."""
