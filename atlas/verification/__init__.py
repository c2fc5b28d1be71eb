"""The space of permitted operation, the search for its worst case, the verdict, and the stress test."""
