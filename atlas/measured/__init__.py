"""Logs from a control system, and the simulation that is laid over them."""
