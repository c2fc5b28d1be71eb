"""Figures, pages and exports. Reads results; never simulates."""
