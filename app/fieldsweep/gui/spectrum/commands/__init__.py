"""One module for each menu: its entries, its keys and what they do."""
