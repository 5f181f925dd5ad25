"""Spectrum analyzer drivers. Start at `fieldsweep_drivers.connect.open_analyzer`."""
