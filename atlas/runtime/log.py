"""The log of sizing and verification, with the plant and the variant before each line."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LOGGERS = ("atlas.sizing", "atlas.verification")
_changing = threading.Lock()


class _Lines(logging.Handler):
    """Passes on the records of its own thread only, since a Dask worker runs several tasks at once."""

    def __init__(self, label: str, write: Callable[[str], None]) -> None:
        super().__init__()
        self.label, self.write, self.thread = label, write, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            indent = "  " * LOGGERS.index(record.name)  # a verification is a step of the sizing
            self.write(f"[{self.label}] {indent}{record.getMessage()}")


@contextmanager
def logged(label: str, write: Callable[[str], None] | None) -> Iterator[None]:
    """`write` gets each line that is logged within the block. With None, nothing is logged."""
    if write is None:
        yield
        return
    handler, loggers = _Lines(label, write), list(map(logging.getLogger, LOGGERS))
    with _changing:
        for logger in loggers:
            logger.addHandler(handler)
            logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        with _changing:
            for logger in loggers:
                logger.removeHandler(handler)
                if not logger.handlers:
                    logger.setLevel(logging.NOTSET)
