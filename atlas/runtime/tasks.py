"""Hands pure functions to the workers, unless the cache has their results."""

import math
import tempfile
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from atlas.plant.errors import InputError
from atlas.runtime.cache import MISSING, Cache, code_hash, digest
from atlas.runtime.interrupts import Interruptible
from atlas.runtime.log import logged
from atlas.runtime.watch import UNWATCHED, Watch
from atlas.runtime.workers import collect_seldom


class Task(NamedTuple):
    """A call of a pure function. `key` must cover all that the arguments say; the cache adds the code's hash."""

    key: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    label: str = ""  # what it works on, for the progress bar and the log
    explains: bool = False  # whether its log says how a verdict came about

    @property
    def draws(self) -> bool:
        """Whether the task makes pages, and so depends on the report's code and needs no engine."""
        return self.function.__module__.startswith(("atlas.report", "atlas.pipeline.publish"))

    @property
    def full_key(self) -> str:
        return digest(code_hash(self.draws), self.function.__module__, self.function.__qualname__, self.key)


@cache
def _load_engine() -> None:
    """Each loop is compiled by one worker, and the others wait and read its work from disk."""
    from atlas.engine.batch.simulation import compile_batch_loop
    from atlas.engine.simulation import compile_kernel

    folder, pending = Path(tempfile.gettempdir()), {"general": compile_kernel, "batch": compile_batch_loop}
    for timeout in 0, -1:  # first the loop that no other worker is compiling
        for name in list(pending):
            with suppress(OSError), FileLock(folder / f"surge-atlas-{code_hash(False)[:16]}-{name}.lock", timeout):
                pending.pop(name)()


def _perform(task: Task, code: str, logs: bool) -> tuple[Any, list[str]]:
    """Runs a task in a worker. Its log is returned with the result, since the worker may be on another machine."""
    if code_hash(task.draws) != code:
        raise InputError(
            "a worker has another version of surge-atlas or its libraries; install the same on all, and build again"
        )
    collect_seldom()
    if not task.draws:
        _load_engine()
    lines: list[str] = []
    with logged(task.label, lines.append if logs else None):
        return task.function(*task.arguments), lines


class Tasks:
    """Starts tasks on a pool, answers them from the cache where it can, and stores their results."""

    def __init__(
        self,
        pool: Executor,
        store: Cache | None,
        progress: Callable[[int, int], None],
        watch: Watch = UNWATCHED,
        width: float = math.inf,
    ) -> None:
        """`progress` is told how many tasks were added and how many were done. The pool runs `width` at once."""
        self.pool, self.store, self.progress, self.watch, self.width = pool, store, progress, watch, width
        self.computed: list[str] = []  # the functions that ran, for tests and benchmarks
        self._labels: dict[Future[Any], str] = {}  # of the unfinished tasks
        self._naming = threading.Lock()

    def _logs(self, task: Task) -> bool:
        """Whether a task's log is wanted. It then runs even if the cache has its result, which comes without a log."""
        return task.explains and self.watch.log is not None

    def _name(self, future: Future[Any], label: str) -> None:
        """Notes a task's label for the progress bar; an empty one removes it. The oldest label is shown."""
        with self._naming:
            if label:
                self._labels[future] = label
            else:
                self._labels.pop(future, None)
            if self.watch.label:
                self.watch.label(next(iter(self._labels.values()), ""))

    def cached(self, task: Task) -> Future[Any] | None:
        """A finished future if the cache has the task's result; else None."""
        if not self.store or self._logs(task) or (known := self.store.get(task.full_key)) is MISSING:
            return None
        finished: Future[Any] = Interruptible()
        finished.set_result(known)
        return finished

    def start(self, task: Task) -> Future[Any]:
        if known := self.cached(task):
            return known
        key = task.full_key
        finished: Future[Any] = Interruptible()

        def keep(future: Future[Any]) -> None:
            try:  # a callback's error is only logged, so whatever fails here must reach those who wait
                self._name(finished, "")
                self.progress(0, 1)
                value, lines = future.result()
                if lines and self.watch.log:
                    self.watch.log("\n".join(lines))
                if self.store:
                    self.store.put(key, value)
            except BaseException as error:
                finished.set_exception(error)
            else:
                finished.set_result(value)

        self.computed.append(task.function.__qualname__)
        self._name(finished, task.label)
        self.progress(1, 0)
        self.pool.submit(_perform, task, code_hash(task.draws), self._logs(task)).add_done_callback(keep)
        return finished

    def run(self, tasks: Sequence[Task]) -> list[Any]:
        return [future.result() for future in [self.start(task) for task in tasks]]
