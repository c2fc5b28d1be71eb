"""The frequency domain: the network linearised about a steady state."""
