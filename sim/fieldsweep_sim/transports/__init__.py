"""The servers that carry commands to the instrument and its replies back, one for each protocol."""
