"""The wires: each carries lines to a conversation with the instrument, and its replies back."""
