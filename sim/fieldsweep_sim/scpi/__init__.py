"""The SCPI language, and the commands that most makes share."""
