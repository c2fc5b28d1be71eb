"""The processes that simulate. Work that nobody waits for any more is ended by killing its process."""

import multiprocessing
import multiprocessing.util
import shutil
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar, cast

from atlas.runtime.cache import code_hash
from atlas.runtime.processes import ProcessPool

T = TypeVar("T")
START = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
DIED = (
    "A worker process died three times on this calculation. Your edits are kept. "
    "If memory is short, close other programs or start the page with --jobs 1. Then try again."
)


class SupersededError(Exception):
    """A later request has taken this one's place."""


class Workers:
    """Starts pools of workers, and keeps track of them so that all can be killed."""

    def __init__(self) -> None:
        self._pools: set[ProcessPool] = set()
        self._scratch = ""
        self.is_ready = False  # the engine is loaded, and compiled if it had to be

    def warm_up(self) -> None:
        """Loads the engine in the background, while the user looks at the plant."""
        code_hash(False)  # as the workers find it, whatever is installed later
        if START == "forkserver":
            multiprocessing.set_forkserver_preload(["atlas.live.warm"])
            self._scratch = multiprocessing.util.get_temp_dir() or ""
        threading.Thread(target=lambda: self.stop(self.start(1)), daemon=True).start()

    def start(self, size: int) -> ProcessPool:
        self._pools.add(pool := ProcessPool(size, START))
        self.is_ready = True
        return pool

    def stop(self, pool: ProcessPool) -> None:
        pool.shutdown()
        self._pools.discard(pool)

    def kill(self) -> None:
        """Kills every worker. It waits for no lock, so a signal handler may call it."""
        for pool in list(self._pools):
            pool.kill()
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)


class Lane:
    """One worker, for which only the latest call counts."""

    def __init__(self, workers: Workers) -> None:
        self._workers, self._lock = workers, threading.RLock()
        self._pool: ProcessPool | None = None
        self._call: Future[Any] = Future()
        self._key = ""

    def cancel(self, unless: str | None = None) -> None:
        with self._lock:
            if self._pool and not self._call.done() and self._key != unless:
                pool, self._pool = self._pool, None
                self._workers.stop(pool)

    def start(self, key: str, function: Callable[..., T], *arguments: Any) -> Callable[[], T]:
        """Starts a call, and returns a function that waits for its result.

        One under way with the same `key` is joined.
        """
        with self._lock:
            self.cancel(unless=key)
            if not self._pool or self._call.done():
                self._pool = self._pool or self._workers.start(1)
                self._call, self._key = self._pool.submit(function, *arguments), key
            pool, call = self._pool, self._call

        def result() -> T:
            if call.exception() and pool is not self._pool:
                raise SupersededError
            return cast(T, call.result())

        return result
