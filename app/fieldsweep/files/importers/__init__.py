"""Other people's files: text is cut into a sheet, read as series, and made a trace or a profile."""
