"""Reads and checks input files into frozen objects in SI units."""
