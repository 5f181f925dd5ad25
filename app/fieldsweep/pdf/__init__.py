"""Reports as PDF files: the words of `report` and the figures of `plot`, on pages."""
