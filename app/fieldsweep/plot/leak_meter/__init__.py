"""Painting the leak meter, for the window and for saved pictures."""
