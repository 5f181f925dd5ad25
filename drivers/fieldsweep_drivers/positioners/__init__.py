"""Controllers of turntables and antenna masts. Positions are in degrees, or in metres."""
