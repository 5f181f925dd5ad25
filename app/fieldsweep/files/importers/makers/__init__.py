"""A reader for each known format. Each gives None for a file that is not its own."""
