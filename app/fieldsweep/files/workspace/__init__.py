"""The user's folder: settings, the crash log and atomic writing."""
