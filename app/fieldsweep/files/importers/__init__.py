"""Other people's files: text is cut into a sheet, a format reads series from it, and a use is made of one."""
