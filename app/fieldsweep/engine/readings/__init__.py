"""What was measured, raw: held sweeps, steps, finals and the whole scan."""
