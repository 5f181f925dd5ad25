"""A result as words, JSON and pictures."""
