"""Checks that compare the values of a plant, after each was read by itself."""
