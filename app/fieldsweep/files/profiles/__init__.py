"""Profiles: the versioned TOML that describes antennas, parts, limits and setups."""
