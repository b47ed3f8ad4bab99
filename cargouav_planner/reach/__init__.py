"""Service areas, from one-to-all searches."""
