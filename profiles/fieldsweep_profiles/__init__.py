"""The bundled antennas, cables, amplifiers, limits and setups, as TOML, and the demo's strand map."""
