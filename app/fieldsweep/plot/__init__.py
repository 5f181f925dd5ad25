"""The spectrum and the verdict as Qt widgets, shared by the window and by saved pictures."""
