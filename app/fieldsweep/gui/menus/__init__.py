"""The menus that open the other windows: the library, the calculators and the leakage meter."""
