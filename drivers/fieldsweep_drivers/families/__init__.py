"""One module for each family of analyzers."""
