"""The antenna, the path to the analyzer, and the setup that joins them with a limit."""
