"""Ctrl-C ends the program from its signal handler.

A KeyboardInterrupt cannot be relied on for that. It may leave a lock held, and it is lost if it is raised in a
finaliser or in a callback from the compiler.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import TypeVar

T = TypeVar("T")
INTERRUPTED = 130
SIGNALS = (signal.SIGINT, signal.SIGTERM)
_clean_ups: list[Callable[[], object]] = []
_last_words: list[Callable[[], str]] = []


def _say_last_words() -> None:
    """Writes to the file descriptor, and not to `sys.stderr`, whose lock the interrupted code may hold."""
    lines = ("", "Interrupted.", *(words() for words in _last_words), "")
    os.write(2, "\n".join(lines).encode(errors="backslashreplace"))


def end_on_interrupt() -> None:
    """Makes Ctrl-C and SIGTERM clean up and exit.

    Only the command line calls it; a host program keeps its own handlers.
    """
    owner = os.getpid()

    def end(*_: object) -> None:
        if os.getpid() != owner:  # a worker that was forked a moment ago
            return
        for number in SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        for clean_up in (*reversed(_clean_ups), _say_last_words):
            with suppress(Exception):
                clean_up()
        os._exit(INTERRUPTED)

    for number in SIGNALS:
        signal.signal(number, end)


@contextmanager
def finally_or_on_interrupt(clean_up: Callable[[], object]) -> Iterator[None]:
    """Calls `clean_up` when the block ends or the program is interrupted.

    It may run twice, and in the middle of any other code, so it must wait for no lock.
    """
    _clean_ups.append(clean_up)
    try:
        yield
    finally:
        clean_up()
        _clean_ups.remove(clean_up)


@contextmanager
def saying_on_interrupt(words: Callable[[], str]) -> Iterator[None]:
    """Prints what `words` returns if the program is interrupted within the block. `words` must wait for no lock."""
    _last_words.append(words)
    try:
        yield
    finally:
        _last_words.remove(words)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds an interrupt back until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    before = {each: signal.signal(each, lambda number, _: received.append(number)) for each in SIGNALS}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


class Interruptible(Future[T]):
    """A future that waits in short spells. On Windows, no signal is handled during a wait without a timeout."""

    def result(self, timeout: float | None = None) -> T:
        return result_of(self) if timeout is None else super().result(timeout)


def result_of(future: Future[T]) -> T:
    while not future.done():
        wait([future], timeout=0.2)
    return future.result(0)
