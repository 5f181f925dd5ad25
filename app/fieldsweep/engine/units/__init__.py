"""Units: their table, conversions, and quantities as people type them."""
