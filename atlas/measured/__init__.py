"""Logs from a control system, and the simulation that is laid over them.

log.py reads a log, with channels.py, table.py and times.py. replay.py runs the plant as the log says, overlay.py holds
the run against the log, and comparison.py is the whole of the command `compare`.
"""
