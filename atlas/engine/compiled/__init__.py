"""How numba compiles the loops, and the records that they work on."""
