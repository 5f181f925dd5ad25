"""Results as words, tables and JSON. Nothing here needs Qt."""
