"""A transmitter's own figures, by the methods of ANSI C63.10."""
