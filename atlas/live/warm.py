"""Imported by the process that the workers are forked from, so that each starts with the engine loaded."""

import signal

signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server

from atlas.live import playback, sizing, trial  # noqa: E402, F401
from atlas.runtime.cache import code_hash  # noqa: E402
from atlas.runtime.tasks import _load_engine  # noqa: E402
from atlas.runtime.workers import collect_seldom  # noqa: E402

code_hash(False)
_load_engine()
collect_seldom()
