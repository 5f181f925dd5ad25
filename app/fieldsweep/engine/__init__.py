"""The arithmetic of field strength and the rules of a verdict: numpy only, no I/O."""
