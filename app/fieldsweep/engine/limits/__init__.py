"""Limits: lines and bands, distance laws, transmitters' limits and scan ranges."""
