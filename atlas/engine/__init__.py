"""The hydraulic solver. It knows no variant and no file."""
