"""Reads, checks and writes plant and variant files. No numpy, so that `check` is quick."""
