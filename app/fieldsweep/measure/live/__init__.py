"""The thread that owns an analyzer, with its holds and history."""
