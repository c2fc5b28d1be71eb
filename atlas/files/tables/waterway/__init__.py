"""The tables of a waterway: surveys of conduits, ground profiles, and the level–area curves of tanks."""
