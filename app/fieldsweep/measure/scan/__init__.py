"""A scan: its plan, segments, finals, burst search and overload check."""
