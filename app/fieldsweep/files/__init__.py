"""Profiles, imported tables and traces, and exports."""
