"""From a source's radiated power to the level on the screen, in watts, metres and hertz."""
