"""The page of the window for a transmitter's own figures."""
