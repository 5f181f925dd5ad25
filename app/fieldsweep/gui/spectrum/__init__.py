"""The spectrum window."""
