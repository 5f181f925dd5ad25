"""The bundled antennas, cables, amplifiers, limits and setups, as TOML."""
