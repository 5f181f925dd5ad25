"""The user's folder, atomic writing and the crash log."""
