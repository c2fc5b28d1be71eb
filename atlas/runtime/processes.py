"""Local worker processes, of which any one may be killed without harm to the tasks of the others.

Each has a pipe of its own and shares no lock. In the standard library's pool, and in joblib's, one worker's death
breaks the whole pool. Wrapped to start again, both lose every task that was running, and let a task that runs out of
memory fail the others with it. joblib's workers are also spawned, which costs each 2 s of imports, and they print
warnings about leaked semaphores after Ctrl-C.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

ATTEMPTS = 3
EXIT_SECONDS = 5
FIRST_START = "fork" if sys.platform == "linux" else "spawn"  # a forked worker has all that is imported already


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to the build, and ends with a build that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _answer(call: bytes) -> bytes:
    """Performs a pickled call, and returns the pickled pair of its value and its error."""
    try:
        function, arguments, keywords = pickle.loads(call)
        return pickle.dumps((function(*arguments, **keywords), None))
    except Exception as error:
        trace = traceback.format_exc()
        error.add_note(f"In a worker:\n{trace}")
        try:
            pickle.loads(answer := pickle.dumps((None, error)))
        except Exception:
            return pickle.dumps((None, RuntimeError(trace)))
        return answer


def _serve(pipe: Any) -> None:
    _follow_parent()
    with suppress(EOFError, OSError):
        while call := pipe.recv_bytes():
            pipe.send_bytes(_answer(call))


class _Worker:
    def __init__(self, method: str) -> None:
        context: Any = multiprocessing.get_context(method)
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()

    def stop(self) -> None:
        """Asks the worker to end, so that it removes its temporary files. It is killed if it does not."""
        with suppress(OSError):
            self.pipe.send_bytes(b"")
        self.process.join(EXIT_SECONDS)
        self.process.kill()
        self.pipe.close()


class ProcessPool(Executor):
    """A pool of `size` processes. A worker that dies is replaced, and its call is tried again."""

    def __init__(self, size: int, start: str | None = None) -> None:
        """`start` is multiprocessing's start method. A program that has threads already must not fork."""
        self._restart = start or "spawn"  # there are threads by then, so a fork could deadlock
        self._calls: SimpleQueue[tuple[Future[Any], tuple[Any, ...]] | None] = SimpleQueue()
        self._closed, self._closing = False, threading.Lock()
        self._workers = [_Worker(start or FIRST_START) for _ in range(size)]
        self._idle = [True] * size
        for place in range(size):
            threading.Thread(target=self._feed, args=(place,), daemon=True).start()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        with self._closing:
            if self._closed:
                raise RuntimeError("the workers have been stopped")
            self._calls.put((future, (function, arguments, keywords)))
        return future

    def _feed(self, place: int) -> None:
        while item := self._calls.get():
            future, call = item
            try:
                value, error = pickle.loads(self._perform(place, pickle.dumps(call)))
            except Exception as failure:
                value, error = None, failure
            if error is None:
                future.set_result(value)
            else:
                future.set_exception(error)

    def _perform(self, place: int, call: bytes) -> bytes:
        for _ in range(ATTEMPTS):
            self._idle[place] = False
            if self._closed:
                raise RuntimeError("the workers have been stopped")
            if self._workers[place].pipe.closed:
                self._workers[place] = _Worker(self._restart)
            pipe = self._workers[place].pipe
            try:
                pipe.send_bytes(call)
                return pipe.recv_bytes()
            except (EOFError, OSError):
                self._workers[place].process.kill()
                pipe.close()
            finally:
                self._idle[place] = True
        raise ChildProcessError(
            f"a worker died {ATTEMPTS} times on the same task; if memory is short, build with fewer --jobs"
        )

    def kill(self) -> None:
        """Kills all workers. It waits for no lock, so a signal handler may call it."""
        self._closed = True
        for worker in self._workers:
            worker.process.kill()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the workers. Calls that are not done fail."""
        with self._closing:
            self._closed = True
            for _ in self._workers:
                self._calls.put(None)
        for worker, idle in zip(self._workers, self._idle, strict=True):
            if idle:
                worker.stop()
        self.kill()
