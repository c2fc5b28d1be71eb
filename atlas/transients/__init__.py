"""Load cases, and the search for their critical switching times."""
