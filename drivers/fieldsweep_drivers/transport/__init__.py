"""Moving bytes: addresses, ports and finding analyzers."""
