"""What a command is told of its tasks while they run. Light to import."""

from collections.abc import Callable
from typing import NamedTuple


class Watch(NamedTuple):
    label: Callable[[str], None] | None = None  # gets that of the oldest unfinished task; empty if none has one
    log: Callable[[str], None] | None = None  # gets the lines that say how a verdict came about


UNWATCHED = Watch()
