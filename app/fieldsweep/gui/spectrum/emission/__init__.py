"""The windows that stay on one emission: zero span and tracking."""
